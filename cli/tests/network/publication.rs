//! The result goes back to the players.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::support::{Process, SURVEY, World};

const TABLE: &str = "hours,rating,comment\n30,3,b\n35,3,c\n40,5,a\n,,\n,,\n";

fn read(world: &World, name: &str) -> String {
    fs::read_to_string(world.path(name)).unwrap()
}

#[test]
fn players_get_the_table_and_their_places_now_or_later_until_the_time_is_up() {
    let world = World::new(3);
    let flags = format!("{SURVEY} --linked --publish 3600 --contributors 3 --min-players 5");
    let provider = world.serve(&flags);
    world.answer("player-1", "40,5,a", "--leave").succeeds();
    world.answer("player-2", "30,3,b", "--leave").succeeds();
    world.answer("contributor-1", "35,3,c", "").succeeds();
    world.two_more("hours,rating,comment\n,,");
    world.request("player-3", "GET result", &[]).is(404, "");
    provider.kill();
    (world.start_serve(&format!("{flags} --deadline 0.1"))).fails_with("no player answered");

    let mut provider = world.serve(&flags);
    let fetch = |who, row: &str, file| {
        let rows = format!("hours,rating,comment\n{row}");
        world.run(&world.sending(who, rows, &format!("-o {file}")))
    };
    assert_eq!(
        fetch("player-2", "30,3,b", "now.csv"),
        "field,count,min,q1,median,q3,max,mean\n\
         hours,3,30,32.5,35,37.5,40,35\n\
         rating,3,3,3,3,4,5,3.666667\n\n\
         hours: your 30 is in place 1 of 3, from the lowest\n\
         rating: your 3 shares places 1 to 2 of 3, from the lowest\n"
    );
    assert_eq!(read(&world, "now.csv"), TABLE);
    let mode = fs::metadata(world.path("now.csv"))
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o777, 0o600);

    provider.wait_for("publishing");
    assert_eq!(world.stored_messages(), 0);
    world
        .request("player-3", "GET result", &[])
        .is(403, "whose values are in it");
    for is_restarted in [false, true] {
        if is_restarted {
            provider.kill();
            provider = world.serve(&flags);
        }
        world
            .request("player-1", "GET result", &[])
            .is(403, "receipt");
        assert!(fetch("player-1", "40,5,a", "later.csv").contains("your 40 is in place 3 of 3"));
        assert_eq!(read(&world, "later.csv"), TABLE);
        assert!(fetch("player-1", "40,5,a", "later.xlsx").contains("your 40 is in place 3 of 3"));
        assert!(
            fs::read(world.path("later.xlsx"))
                .unwrap()
                .starts_with(b"PK")
        );
        world.answer("player-1", "40,5,a", "").succeeds();
        world
            .answer("player-1", "41,5,a", "")
            .fails_with("lacks some of these values");
    }
    world.write("taken.csv", "mine");
    world
        .answer("player-1", "40,5,a", "-o taken.csv")
        .fails_with("already exists");
    assert_eq!(read(&world, "taken.csv"), "mine");

    provider.kill();
    let mut record: Value = serde_json::from_str(&read(&world, "dir/session.json")).unwrap();
    record["published_until"] = (record["published_until"].as_u64().unwrap() - 3602).into();
    world.write("dir/session.json", record.to_string());
    assert!(!world.start_serve(&flags).succeeds().contains("publishing"));
    // To the provider, that was the same as a clock that is ahead.
    world.serve(&flags).wait_for("publishing");
}

#[test]
fn a_clock_that_was_ahead_does_not_prolong_a_publication() {
    let world = World::new(2);
    let mut provider = world.serve("--publish 3");
    let _ = [world.join(1), world.join(2)].map(Process::succeeds);
    provider.wait_for("publishing");
    provider.kill();
    let mut record: Value = serde_json::from_str(&read(&world, "dir/session.json")).unwrap();
    record["published_until"] = (record["published_until"].as_u64().unwrap() + 31_000_000).into();
    world.write("dir/session.json", record.to_string());
    world.start_serve("--publish 3").succeeds();
    assert_eq!(
        world.kept_files(),
        ["serve.lock", "session.json", "shuffled.jsonl"]
    );
}

#[test]
fn a_short_publication_reaches_those_who_wait_and_plain_numbers_come_sorted() {
    let world = World::new(2);
    let provider = world.serve("--publish 1 --decimals 1");
    world.write("taken", "");
    world
        .send("player-1", "1", "-o taken")
        .fails_with("already exists");
    assert_eq!(world.stored_messages(), 0);

    let players = [
        ("player-1", "10\n-2.5\n3", "-o one"),
        ("player-2", "9", "-o two"),
    ];
    let _ = players
        .map(|(who, file, flags)| world.send(who, file, flags))
        .map(Process::succeeds);
    provider.succeeds();
    for name in ["one", "two"] {
        assert_eq!(read(&world, name), "-2.5\n3\n9\n10\n");
    }
}
