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

/// Runs the command with an `fsync` that has this body in C.
#[cfg(target_os = "linux")]
fn with_fsync(desk: &Desk, body: &str, arguments: &str) -> Run {
    let headers = ["errno", "signal", "sys/stat"].map(|name| format!("#include <{name}.h>\n"));
    let source = format!("{}int fsync(int fd) {{ {body} }}", headers.concat());
    desk.write("fault.c", source);
    let mut cc = desk.command("cc");
    cc.args(["-shared", "-fPIC", "fault.c", "-o", "fault.so"]);
    Run::from(cc.output().unwrap()).succeeds();
    let mut command = desk.command(BINARY);
    command.env("LD_PRELOAD", desk.path("fault.so"));
    command.args(arguments.split(' ')).output().unwrap().into()
}

#[cfg(target_os = "linux")]
#[test]
fn a_whole_file_counts_as_written_and_one_that_the_disk_lost_does_not() {
    let keygen = "keygen k --bits 2048";
    for body in [
        "struct stat s; fstat(fd, &s); errno = EIO; return S_ISDIR(s.st_mode) ? -1 : 0;",
        "errno = ENOTSUP; return -1;",
    ] {
        let desk = Desk::new();
        with_fsync(&desk, body, keygen).succeeds();
        assert_eq!(desk.pipe("7", &["encrypt k.pub", "decrypt k"]), "7\n");
    }
    let desk = Desk::new();
    with_fsync(&desk, "errno = EIO; return -1;", keygen).fails(&["cannot write k"]);
    assert_eq!(desk.names(), ["fault.c", "fault.so", "key", "key.pub"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_half_made_key_says_how_to_go_on() {
    let desk = Desk::new();
    let keygen = "keygen t --shares 3 --threshold 2 --bits 1024 --allow-insecure";
    let kill = "static int calls; if (++calls == 5) raise(SIGKILL); return 0;";
    assert_eq!(with_fsync(&desk, kill, keygen).status, None);
    desk.run(keygen, "")
        .fails(&["t.share-1", "t.pub does not", "interrupted", ".partial-*"]);
    for share in ["t.share-1", "t.share-2"] {
        fs::remove_file(desk.path(share)).unwrap();
    }
    desk.run(keygen, "").succeeds();
    let run = desk.run(keygen, "");
    assert!(!run.stderr.contains("interrupted"), "{run:?}");
    run.fails(&["already exists"]);
}
