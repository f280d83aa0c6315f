//! This build together with a released one, which `ci/release` builds and names in
//! `PAILLIER_RELEASE`. It runs `only_first` with the first release, and `from_second` with the others.

use std::path::PathBuf;
use std::{env, fs, mem};

use paillier_net::status::Stage;

use crate::support::{Process, Script, World};

/// Runs `commands` with the released `paillier`.
fn released<T>(world: &mut World, commands: impl FnOnce(&World) -> T) -> T {
    let release: PathBuf = env::var_os("PAILLIER_RELEASE")
        .expect("set by ci/release")
        .into();
    let todays = mem::replace(&mut world.program, release);
    let result = commands(world);
    world.program = todays;
    result
}

#[test]
#[ignore = "needs the release; ci/release runs it"]
fn either_provider_serves_both_kinds_of_player() {
    for variant in ["--variant keyed", "--variant paper"] {
        for provider_is_released in [true, false] {
            let mut world = World::new(2);
            let provider = match provider_is_released {
                true => released(&mut world, |world| world.serve(variant)),
                false => world.serve(variant),
            };
            // Each is also stopped, and carries on.
            released(&mut world, |world| world.submitted(1..=1));
            let mut old = released(&mut world, |world| world.join(1));
            old.wait_for("count once");
            old.freeze();
            let mut new = world.join(2);
            new.wait_for("submitted");
            new.kill();
            old.thaw();
            world.completes(provider, [old, world.join(2)]);
            assert_eq!(released(&mut world, World::output), world.output());
        }
    }
}

#[test]
#[ignore = "needs the release; ci/release runs it"]
fn a_session_that_the_release_began_is_finished() {
    for stopped_in_round_2 in [false, true] {
        let mut world = World::new(3);
        let (provider, mut players) = released(&mut world, |world| {
            (world.serve(""), world.submitted(1..=2))
        });
        // This player moves to today's `join`.
        players.pop();
        if stopped_in_round_2 {
            let script = Script::new(&world, 3);
            script.submit();
            script.wait_for(Stage::Answering, 1);
        }
        provider.kill();
        let provider = world.serve("");
        players.extend([world.join(2), world.join(3)]);
        world.completes(provider, players);
    }
}

#[test]
#[ignore = "needs the release; ci/release runs it"]
fn an_output_that_the_release_wrote_before_it_was_killed_is_kept() {
    let mut world = World::new(2);
    let provider = released(&mut world, |world| world.serve(""));
    let (player, script) = (world.join(1), Script::new(&world, 2));
    script.submit();
    script.wait_for(Stage::Answering, 1);
    let dir = world.path("dir");
    let restore = world.snapshot();
    script.finish(1);
    world.completes(provider, [player]);
    let output = fs::read(dir.join("shuffled.jsonl")).unwrap();

    restore();
    world.write("one", "1");
    world.write(
        "dir/shuffled.jsonl",
        world.run("encrypt key one --decimals 6"),
    );
    world.start_serve("").fails_with("the inputs are kept");
    world.write("dir/shuffled.jsonl", &output);
    world.completes(world.serve(""), []);
    assert_eq!(fs::read(dir.join("shuffled.jsonl")).unwrap(), output);
}

/// It is silent while it downloads, here for three times `--timeout`.
#[test]
#[ignore = "needs the release; ci/release runs it"]
fn the_releases_join_completes_over_a_slow_link() {
    let mut world = World::new(2);
    let provider = world.serve("--timeout 4");
    let players = released(&mut world, |world| world.join_slowly(200));
    world.completes_with(provider, players, World::values(1..=200));
}

#[test]
#[ignore = "needs the release; ci/release runs it"]
fn keys_and_ciphertext_files_pass_both_ways() {
    let mut world = World::new(2);
    world.write("values", "12.34\n-0.5\n");
    released(&mut world, |world| {
        world.run("keygen old --bits 2048");
        world.run("encrypt old.pub values -o old.jsonl");
    });
    world.run("encrypt old values -o new.jsonl");
    world.run("sum old.pub old.jsonl new.jsonl -o sum.jsonl");
    assert_eq!(world.run("decrypt old old.jsonl"), "12.34\n-0.5\n");
    assert_eq!(
        released(&mut world, |world| world.run("decrypt old sum.jsonl")),
        "23.68\n"
    );
}

#[test]
#[ignore = "needs the release; ci/release runs it"]
fn the_releases_join_serves_as_one_of_few_shufflers_or_sits_out() {
    let mut world = World::new(6);
    let provider = world.serve("");
    let players = released(&mut world, |world| world.submitted(1..=6));
    assert!(
        world
            .completes(provider, players)
            .contains("3 of 3 have answered")
    );
}

mod only_first {
    use super::*;

    #[test]
    #[ignore = "needs the release; ci/release runs it"]
    fn the_release_refuses_terms_and_tables_rather_than_misread_them() {
        let mut world = World::new(2);
        let provider = world.serve("--field a:0");
        released(&mut world, |world| world.join(1).fails_with("\"version\""));
        let players = ["player-1", "player-2"].map(|who| world.send(who, "a\n1", ""));
        let _ = players.map(Process::succeeds);
        provider.succeeds();
        released(&mut world, |world| {
            world
                .start("decrypt key dir/shuffled.jsonl")
                .fails_with("version 2")
        });
    }

    #[test]
    #[ignore = "needs the release; ci/release runs it"]
    fn a_player_is_told_that_the_releases_provider_keeps_no_receipts() {
        let mut world = World::new(2);
        let provider = released(&mut world, |world| world.serve(""));
        let mut first = world.join(1);
        first.wait_for("keeps no receipts");
        world.completes(provider, [first, world.join(2)]);
    }
}

mod from_second {
    use super::*;
    use crate::support::SURVEY;

    #[test]
    #[ignore = "needs the release; ci/release runs it"]
    fn a_survey_that_either_began_is_finished_by_the_other() {
        let flags = format!("{SURVEY} --linked --contributors 2 --checked --title Staff");
        let contribute = |world: &World| world.answer("contributor-1", "1,1,a", "").succeeds();
        let begin = |world: &World| {
            let provider = world.serve(&flags);
            contribute(world);
            provider.kill();
        };
        let resume = |world: &World| {
            let provider = world.serve(&flags);
            // By the receipt that the other wrote.
            assert!(contribute(world).contains("count once"));
            provider
        };
        for release_begins in [true, false] {
            let mut world = World::new(2);
            let provider = if release_begins {
                released(&mut world, begin);
                resume(&world)
            } else {
                begin(&world);
                released(&mut world, resume)
            };
            let old = released(&mut world, |world| world.answer("player-1", "3,3,c", ""));
            let new = world.answer("player-2", "4,4,d", "");
            world.answer("contributor-2", "2.5,2,b", "").succeeds();
            let _ = [old, new, provider].map(Process::succeeds);
            let table = "hours,rating,comment\n1,1,a\n2.5,2,b\n3,3,c\n4,4,d\n";
            assert_eq!(world.decrypted("").0, table);
            assert_eq!(released(&mut world, |world| world.decrypted("").0), table);
        }
    }

    #[test]
    #[ignore = "needs the release; ci/release runs it"]
    fn shares_parts_and_keys_of_higher_degree_pass_both_ways() {
        let mut world = World::new(2);
        world.write("values", "12.34\n-0.5\n");
        released(&mut world, |world| {
            world.run("keygen team --bits 2048 --degree 2 --shares 3 --threshold 2");
            world.run("encrypt team.pub values -o terms");
            world.run("sum team.pub terms --reproducible -o total");
            world.run("open team.share-1 total --context audit -o old");
        });
        let total = fs::read_to_string(world.path("total")).unwrap();
        assert_eq!(world.run("sum team.pub terms --reproducible"), total);
        world.run("open team.share-3 total --context audit -o new");
        let combine = |world: &World| world.run("combine team.pub total old new --context audit");
        assert_eq!(combine(&world), "11.84\n");
        assert_eq!(released(&mut world, combine), "11.84\n");
    }
}
