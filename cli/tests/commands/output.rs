//! New files, in awkward places and when the command is interrupted.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use rustix::process::geteuid;

use crate::support::{BINARY, Desk, Run};

#[test]
fn keys_can_go_into_a_directory_that_cannot_be_read() {
    let desk = Desk::new();
    let set_mode =
        |name, mode| fs::set_permissions(desk.path(name), Permissions::from_mode(mode)).unwrap();
    fs::create_dir(desk.path("drop")).unwrap();
    set_mode("drop", 0o333);
    let mut command = desk.command(BINARY);
    // The superuser may read anything, and another user may not reach the build directory.
    if geteuid().is_root() {
        set_mode("", 0o755);
        assert!(
            desk.command("cp")
                .args([BINARY, "paillier"])
                .status()
                .unwrap()
                .success()
        );
        command = desk.command("./paillier");
        command.uid(65534);
    }
    let output = command
        .args(["keygen", "drop/k", "--bits", "2048"])
        .output();
    set_mode("drop", 0o700);
    Run::from(output.unwrap()).succeeds();
    assert_eq!(
        desk.pipe("7", &["encrypt drop/k.pub", "decrypt drop/k"]),
        "7\n"
    );
}

#[test]
fn an_interrupted_command_leaves_no_file() {
    let desk = Desk::new();
    let mut command = desk.command(BINARY);
    let mut child = command
        .args(["encrypt", "key", "-o", "out"])
        .spawn()
        .unwrap();
    // More than a pipe holds, so the command is reading by the end, and has begun its file.
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all("1\n".repeat(200_000).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(desk.names(), ["key", "key.pub"]);
}

#[test]
fn a_place_that_cannot_be_written_is_refused_before_the_input_is_read() {
    let desk = Desk::new();
    for command in [
        "decrypt key -o missing/x",
        "decrypt key -o new/",
        "decrypt key -o key/x",
    ] {
        desk.run(command, "").fails(&["cannot write"]);
    }
}
