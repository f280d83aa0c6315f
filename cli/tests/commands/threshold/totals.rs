//! `open` adds the terms itself, and opens one total for a context.

use std::fs;
use std::process::Child;
use std::sync::LazyLock;
use std::time::Instant;

use crate::support::{BINARY, Desk, Run};

const EARLY: &str = "a b c";
const LATE: &str = "a b c d";
const REFUSAL: &[&str] = &["open the same terms as before"];

/// Two of three shares, and the terms `a` to `d` with the values 1.5, 20, 300 and 4000.
fn team() -> Desk {
    static FILES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let desk = Desk::new();
        desk.pipe("", &["keygen team --shares 3 --threshold 2 --bits 2048"]);
        for (name, value) in [("a", "1.5"), ("b", "20"), ("c", "300"), ("d", "4000")] {
            let flags = format!("--context q4 --decimals 1 --author {name} -o {name}");
            desk.pipe(value, &[&format!("encrypt team.pub {flags}")]);
        }
        let names = desk.names().into_iter();
        names.map(|name| (desk.read(&name), name)).collect()
    });
    let desk = Desk::new();
    FILES.iter().for_each(|(text, name)| desk.write(name, text));
    desk
}

fn start(desk: &Desk, share: &str, terms: &str) -> Child {
    let line = format!("open {share} {terms} --context q4");
    desk.command(BINARY).args(line.split(' ')).spawn().unwrap()
}

fn finish(child: Child) -> Run {
    child.wait_with_output().unwrap().into()
}

fn open(desk: &Desk, terms: &str) -> Run {
    finish(start(desk, "team.share-1", terms))
}

#[test]
fn a_late_term_is_refused_and_the_same_terms_open_again_in_any_order() {
    let desk = team();
    let early = open(&desk, EARLY);
    assert!(early.stderr.contains("the total of 3 authors"));
    early.succeeds();
    open(&desk, LATE).fails(REFUSAL);
    desk.write("part-1", open(&desk, "c a b").succeeds());
    let joined = ["b", "c", "a"].map(|name| desk.read(name)).concat();
    desk.pipe(&joined, &["open team.share-3 --context q4 -o part-3"]);
    let steps = [
        "sum team.pub b a c --context q4",
        "combine team.pub - part-1 part-3 --context q4",
    ];
    assert_eq!(desk.pipe("", &steps), "321.5\n");
}

#[test]
fn what_is_no_proper_sum_is_refused_and_uses_nothing_up() {
    let desk = team();
    desk.pipe("", &["sum team.pub a b c --context q4 -o total"]);
    let flags = "--context q4 --decimals 1 --author A -o twin";
    desk.pipe("7", &[&format!("encrypt team.pub {flags}")]);
    for (terms, words) in [
        ("a", "at least 3 authors"),
        ("a b", "at least 3 authors"),
        ("a b a", "a term already"),
        ("a b twin", "a term already"),
        ("total", "each author's own term"),
        ("a b c d -o total", "already exists"),
    ] {
        open(&desk, terms).fails(&[words]);
    }
    desk.run("open team.share-1 a b c --context q5", "")
        .fails(&["another context"]);
    for wrong in ["a b c", "a b c --context=", "a b --unchecked"] {
        desk.run(&format!("open team.share-1 {wrong}"), "")
            .fails_as_usage(&["--context"]);
    }
    open(&desk, "a --unchecked").succeeds();
    assert!(!desk.path("team.share-1.opened").exists());
    open(&desk, EARLY).succeeds();
}

#[test]
fn of_two_runs_that_race_with_different_terms_exactly_one_releases_a_part() {
    for _ in 0..30 {
        let desk = team();
        let racers = [EARLY, "b c d"].map(|terms| start(&desk, "team.share-1", terms));
        let mut runs = racers.map(finish);
        runs.sort_by_key(|run| run.status);
        let [winner, loser] = runs;
        assert!(winner.succeeds().contains("paillier-part"));
        loser.fails(REFUSAL);
    }
}

#[test]
fn after_a_run_is_killed_at_any_point_exactly_one_total_opens() {
    const STEPS: u32 = 30;
    let (desk, began) = (team(), Instant::now());
    open(&desk, EARLY).succeeds();
    let whole = began.elapsed();
    for step in 0..=STEPS {
        let desk = team();
        let mut child = start(&desk, "team.share-1", EARLY);
        std::thread::sleep(whole * step / STEPS);
        child.kill().unwrap();
        let has_released = !finish(child).stdout.is_empty();
        let (other, same) = (open(&desk, LATE), open(&desk, EARLY));
        let (passed, refused) = match has_released || other.status != Some(0) {
            true => (same, other),
            false => (other, same),
        };
        passed.succeeds();
        refused.fails(REFUSAL);
    }
}

#[test]
fn a_damaged_record_opens_nothing_and_says_what_to_do() {
    let desk = team();
    open(&desk, EARLY).succeeds();
    let record = fs::read(desk.path("team.share-1.opened")).unwrap();
    for len in [0, 38, 70, record.len() - 1] {
        desk.write("team.share-1.opened", &record[..len]);
        open(&desk, LATE).fails(&["team.share-1.opened", "backup"]);
    }
    desk.write("team.share-1.opened", record);
    open(&desk, EARLY).succeeds();
}

#[test]
fn the_record_of_an_earlier_key_of_the_same_name_is_in_nobodys_way() {
    let desk = team();
    open(&desk, EARLY).succeeds();
    desk.pipe("", &["keygen new --shares 2 --threshold 2 --bits 2048"]);
    fs::rename(desk.path("new.share-1"), desk.path("team.share-1")).unwrap();
    for name in ["x", "y", "z"] {
        let flags = format!("--context q4 --decimals 0 --author {name} -o {name}");
        desk.pipe("1", &[&format!("encrypt new.pub {flags}")]);
    }
    open(&desk, "x y z").succeeds();
}

#[cfg(unix)]
#[test]
fn a_link_leads_to_the_shares_record_and_a_pipe_has_none() {
    let desk = team();
    std::os::unix::fs::symlink("team.share-1", desk.path("link")).unwrap();
    finish(start(&desk, "link", EARLY)).succeeds();
    open(&desk, LATE).fails(REFUSAL);
    let share = desk.read("team.share-1");
    desk.run("open /dev/stdin a b c d --context q4", share)
        .fails(&["no record can be kept"]);
}

#[cfg(unix)]
#[test]
fn a_share_in_a_read_only_directory_opens_nothing() {
    use std::os::unix::{fs::PermissionsExt, process::CommandExt};

    let desk = team();
    let set_mode =
        |name, mode| fs::set_permissions(desk.path(name), PermissionsExt::from_mode(mode));
    // Modes do not bind root, and another user may be unable to reach the build.
    let is_root = rustix::process::geteuid().is_root();
    let copied = desk.command("cp").args([BINARY, "paillier"]).status();
    assert!(copied.unwrap().success());
    let run = |mode| {
        set_mode(".", mode).unwrap();
        let mut command = desk.command(desk.path("paillier").to_str().unwrap());
        if is_root {
            command.uid(65534);
        }
        command.args("open team.share-1 a b c --context q4".split(' '));
        Run::from(command.output().unwrap())
    };
    run(0o555).fails(&["writable directory", "team.share-1"]);
    run(0o777).succeeds();
}
