//! What a session demands of its participants, and what they can find out before they send.

use std::fs;

use paillier_net::invite::Invite;
use paillier_net::serve::record::Record;

use crate::formats::open;
use crate::support::{Process, World};

#[test]
fn a_survey_does_not_start_with_too_few_contributors_or_a_deadline_without_a_quorum() {
    let world = World::new(2);
    for (flags, complaint) in [
        ("--contributors 1", "at least 3"),
        ("--contributors 2", "at least 3"),
        ("--contributors 9 --min-contributors 2", "at least 3"),
        ("--contributors 9 --deadline 1", "needs --min-contributors"),
        (
            "--contributors 9 --deadline 1 --min-players 5",
            "needs --min-contributors",
        ),
    ] {
        let log = world.start_serve(flags).exits_with(2);
        assert!(log.contains(complaint), "{flags}: {log}");
        assert!(!world.path("dir").exists(), "{flags}");
    }
}

#[test]
fn round_1_does_not_close_with_too_few_contributors() {
    for (quorum, needed) in [("", 3), ("--min-contributors 4", 4)] {
        let world = World::new(2);
        let flags = format!("--contributors 5 {quorum} --min-players 3 --decimals 0");
        let provider = world.serve(&flags);
        let terms = world.send("contributor-1", "1", "").succeeds();
        assert!(terms.contains(&format!("no fewer than {needed} contributors")));
        assert!(terms.contains("up to 2 of those") && !terms.contains("only contributor"));
        for player in ["player-1", "player-2"] {
            world.send(player, "5", "--leave").succeeds();
        }
        provider.kill();
        let closing = format!("{flags} --deadline 0.1");
        (world.start_serve(&closing)).fails_with(&format!("only 1 of the {needed} contributors"));
        (world.start_serve("--contributors 5 --min-contributors 1 --min-players 3 --decimals 0"))
            .fails_with(&format!("with --min-contributors {needed}"));

        let provider = world.serve(&flags);
        let mut expected = ["1", "5", "5"].map(String::from).to_vec();
        for number in 2..=needed {
            world
                .send(&format!("contributor-{number}"), "2", "")
                .succeeds();
            expected.push("2".to_owned());
        }
        provider.kill();
        world.start_serve(&closing).fails_with("no player answered");
        let provider = world.serve(&flags);
        world.send("player-1", "5", "").succeeds();
        world.completes_with(provider, [], expected);
    }
}

#[test]
fn a_dry_run_shows_the_terms_and_the_values_and_sends_nothing() {
    let world = World::new(3);
    let _provider = world.serve("--contributors 5 --min-players 6 --field n:0 --field why:text");
    let terms = world
        .send("contributor-1", "why;n\nso;7", "--dry-run")
        .succeeds();
    for words in [
        "up to 3 of those may be players",
        "no fewer than 3 contributors",
        "nothing was sent",
    ] {
        assert!(terms.contains(words), "{terms}");
    }
    for who in ["contributor-1", "player-1"] {
        let printed =
            world.run(&world.sending(who, "why;n\nso;1.000", "--dry-run --decimal-mark comma"));
        assert_eq!(printed, "n,why\n1000,so\n");
        world
            .send(who, "why,n\nso,1.000", "")
            .fails_with("--decimal-mark");
    }
    assert_eq!(world.stored_messages(), 0);
    assert!(!world.path("state").exists());
}

#[test]
fn what_could_only_fail_later_fails_at_the_start() {
    let world = World::new(2);
    world.run("keygen team --bits 1024 --allow-insecure --shares 2 --threshold 2");
    world.start_serve("--key team.pub").fails_with("has shares");
    world.start_serve("--min-contributors 1").exits_with(2);
    assert!(!world.path("dir").exists());

    let _provider = world.serve("--publish 9 --decimals 0");
    world
        .send("player-1", "1", "-o missing/r.csv")
        .fails_with("cannot write");
    world
        .send("player-1", "1.000", "")
        .fails_with("--decimal-mark");
    assert_eq!(world.stored_messages(), 0);
    assert_eq!(
        world.run(&world.sending("player-1", "[2, 1e3]", "--dry-run")),
        "2\n1000\n"
    );
}

#[test]
fn a_field_has_all_the_room_of_a_long_key() {
    for (key, digits) in [
        ("--bits 2048 --degree 3", 1700),
        ("--bits 3072 --degree 2", 1700),
    ] {
        let world = World::with_key(2, key);
        let _provider = world.serve("--field x:2");
        let file = format!("x\n{}", "9".repeat(digits));
        world.send("player-1", file, "--leave").succeeds();
    }
}

const RANGES: &str = "--field rating:0:1..5 --field hours:1 --contributors 3 --min-contributors 3";

#[test]
fn a_value_outside_its_range_is_refused_and_left_out_if_sent_anyway() {
    let world = World::new(2);
    let provider = world.serve(RANGES);
    let refusal = world
        .send("contributor-1", "rating,hours\n55,1", "")
        .fails_with("outside");
    assert!(refusal.contains("in the range 1..5"));
    world.two_more("rating,hours\n2,1");
    let _ = [("contributor-1", 1), ("player-1", 4), ("player-2", 5)]
        .map(|(who, rating)| world.send(who, format!("rating,hours\n{rating},1"), ""))
        .map(Process::succeeds);
    provider.succeeds();
    assert!(!world.decrypted("").1.contains("someone"));

    // Under a narrower range, the 5 is what a cheat would have sent.
    let output = fs::read_to_string(world.path("dir/shuffled.jsonl")).unwrap();
    assert!(output.contains("\"version\":3"));
    world.write("dir/shuffled.jsonl", output.replace("1..5", "1..4"));
    let (table, notes) = world.decrypted("");
    let hours = "hours,1\n".repeat(5);
    assert_eq!(
        table,
        format!("field,value\nrating,1\nrating,2\nrating,2\nrating,4\n{hours}")
    );
    assert!(
        notes.contains("1 of the 10 entries") && notes.contains("from 4 to 5 cells"),
        "{notes}"
    );
}

/// The samples are of a session with the fields of [`RANGES`] and one contributor, under the sample key.
#[test]
fn the_samples_of_version_3_are_read_and_written_as_they_are() {
    let invite = open::<Invite>(include_bytes!("samples/ranges/invite.json"));
    let record = open::<Record>(include_bytes!("samples/ranges/session.json"));
    assert_eq!(invite.parameters, record.parameters);
    assert_eq!(invite.parameters.settings.min_contributors, 1);

    let world = World::of_sample("");
    let session = |invite: &Invite| {
        let session = invite.parameters.to_session(world.key().public_key());
        hex::encode(session.unwrap().id())
    };
    assert_eq!(
        session(&invite),
        "1c9c3fcc2c3e2cb1e6024cd790f3a890fcd0d10b260e1c49b0e5f61bc807e015"
    );
    assert_eq!(
        world.run("decrypt key ranges/shuffled.jsonl"),
        "field,value\nrating,1\nrating,4\nrating,5\nhours,1\nhours,1\nhours,1\n"
    );
}
