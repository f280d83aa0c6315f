//! `join` on a terminal, which util-linux's `script` gives it.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::support::World;

const FIELDS: &str = "--field hours:1 --field rating:0 --field dept:0 --field comment:text";
const QUESTION: &str = "Send it? [y/N]";

/// Runs `join` for `who`, with the rest of a shell's line. Returns its status and the screen.
fn on_terminal(world: &World, who: &str, rest: &str, typed: &str) -> (i32, String) {
    let join = world.bare_command("join");
    let line = format!("\"$PAILLIER\" join dir/invites/{who}.json --allow-insecure {rest}");
    let mut script = Command::new("timeout");
    script.args([
        "120",
        "script",
        "--quiet",
        "--return",
        "--command",
        &line,
        "/dev/null",
    ]);
    script
        .env("PAILLIER", join.get_program())
        .env("SHELL", "/bin/sh");
    script
        .env("XDG_STATE_HOME", world.path("state"))
        .env("no_proxy", "*");
    script.current_dir(world.path(""));
    let mut child = script
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(typed.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let screen = String::from_utf8(output.stdout).unwrap();
    (output.status.code().unwrap(), screen.replace('\r', ""))
}

#[test]
fn each_cell_is_shown_beside_its_field_and_only_a_yes_sends_it() {
    let world = World::new(2);
    let _provider = world.serve(&format!("{FIELDS} --contributors 3"));
    world.write("row.csv", "hours,rating,dept,comment\n38,5,3,IT\x1b[J\n");
    let senders = [
        ("contributor-1", "--key key.pub"),
        ("player-1", "--key key --leave"),
    ];
    for (stored, (who, flags)) in senders.into_iter().enumerate() {
        let join = |typed| on_terminal(&world, who, &format!("{flags} row.csv"), typed);
        for typed in ["n\n", "\n", "\x04"] {
            let (status, screen) = join(typed);
            let cells = "  hours: 38\n  rating: 5\n  dept: 3\n  comment: IT\\u{1b}[J\n";
            assert!(
                screen.contains(cells) && screen.contains(QUESTION),
                "{screen}"
            );
            assert!(
                status == 1 && screen.contains("nothing was sent"),
                "{screen}"
            );
            assert_eq!(world.stored_messages(), stored);
        }
        assert_eq!(join("y\n").0, 0);
        assert_eq!(world.stored_messages(), stored + 1);

        // A run that only resumes has nothing to ask.
        let (status, screen) = join("");
        assert!(status == 0 && screen.contains("count once"), "{screen}");
        assert!(!screen.contains(QUESTION));
    }
}

#[test]
fn values_on_standard_input_are_asked_about_too_and_stay_out_of_a_log() {
    let world = World::new(2);
    let _provider = world.serve("");
    world.write("values", "31.4159\n".repeat(12));
    let rest = "--key key --leave < values 2> log";
    let (status, screen) = on_terminal(&world, "player-1", rest, "no\n");
    assert!(
        screen.contains("row 10 of 12 was read as\n  value: 31.4159\n"),
        "{screen}"
    );
    assert_eq!((status, world.stored_messages()), (1, 0));
    assert_eq!(on_terminal(&world, "player-1", rest, "Yes\n").0, 0);
    let log = std::fs::read_to_string(world.path("log")).unwrap();
    assert!(
        log.contains("submitted") && !log.contains("31.4159"),
        "{log}"
    );

    let (status, screen) = on_terminal(&world, "player-2", &format!("--yes {rest}"), "");
    assert_eq!((status, &*screen, world.stored_messages()), (0, "", 2));
}
