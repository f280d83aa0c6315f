//! Processes that are killed and run again.

use std::fs;
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use paillier_net::status::Stage;

use crate::support::{Process, Relay, Script, World};

#[test]
fn the_provider_of_ninety_six_is_killed_in_each_round() {
    for variant in ["keyed", "paper"] {
        let world = World::new(96);
        let flags = format!("--variant {variant} --shufflers all");
        let provider = world.serve(&flags);
        let mut players = world.submitted(1..=40);
        // These are caught at any point of joining.
        players.extend((41..=95).map(|player| world.join(player)));
        players[40].wait_for("submitted");
        provider.kill();

        let mut provider = world.serve(&flags);
        players[0].freeze();
        players.push(world.join(96));
        provider.wait_for("attempt 1: 95 of 96 have answered; waiting for player 1");
        provider.kill();
        assert!(!world.path("dir/shuffled.jsonl").exists());

        players[0].thaw();
        let log = world.completes(world.serve(&flags), players);
        assert!(log.contains("attempt 2: shuffling 96 values"), "{log}");
    }
}

#[test]
fn an_acknowledged_input_outlives_its_player_and_the_provider() {
    let world = World::new(2);
    let provider = world.serve("");
    Script::new(&world, 1).submit();
    provider.kill();
    world.completes(world.serve("--timeout 1"), [world.join(2)]);
}

#[test]
fn joining_again_counts_a_value_once() {
    for variant in ["keyed", "paper"] {
        let world = World::new(2);
        let provider = world.serve(&format!("--variant {variant}"));
        world.submitted(1..=1).remove(0).kill();

        for other in [World::values(2..=2), World::values(1..=2)] {
            let log = world
                .join_with(1, &other)
                .fails_with("has been used to send other values");
            assert!(!log.contains("submitted"), "{log}");
        }
        let mut players = vec![world.join(1), world.join(1)];
        for player in &mut players {
            player.wait_for("they count once");
        }
        players.pop().unwrap().kill();
        players.push(world.join(2));
        let log = world.completes(provider, players);
        assert!(!log.contains("discarded"), "{log}");
    }
}

#[test]
fn a_kill_between_the_output_and_the_cleanup_is_made_good() {
    let world = World::new(2);
    let hiding = Arc::new(AtomicBool::new(true));
    let hide = hiding.clone();
    let (relay, provider) = Relay::before_provider(&world, "", move |passage| {
        let reply = passage.forward()?;
        match hide.load(Ordering::SeqCst) && reply.text().contains("\"complete\"") {
            true => Err(ErrorKind::BrokenPipe.into()),
            false => Ok(reply.to_bytes()),
        }
    });
    let (waiting, script) = (world.join(1), Script::new(&world, 2));
    script.submit();
    script.wait_for(Stage::Answering, 1);
    let dir = world.path("dir");
    let restore = world.snapshot();
    script.finish(1);
    provider.kill();
    let output = fs::read(dir.join("shuffled.jsonl")).unwrap();

    restore();
    world.write("dir/.partial-draft", "half a file");
    hiding.store(false, Ordering::SeqCst);
    world.completes(world.serve(&relay.url_flag()), [waiting]);
    assert_eq!(fs::read(dir.join("shuffled.jsonl")).unwrap(), output);
}

#[test]
fn a_complete_session_is_not_run_again() {
    let world = World::new(2);
    world.completes(world.serve(""), [world.join(1), world.join(2)]);
    let output = fs::read(world.path("dir/shuffled.jsonl")).unwrap();

    assert!(!world.start_serve("").succeeds().contains("listening"));
    assert_eq!(fs::read(world.path("dir/shuffled.jsonl")).unwrap(), output);
    fs::remove_file(world.path("dir/shuffled.jsonl")).unwrap();
    world
        .start_serve("")
        .fails_with("its output has been moved");
}

#[test]
fn a_start_that_was_cut_short_is_done_over() {
    let world = World::new(2);
    world.serve("").kill();
    let (published, unpublished) = (world.path("dir/invites"), world.path("dir/.invites"));
    let session = || world.invite(1).parameters.session;
    let first = session();

    // Killed before the invites appeared: the same ones appear now.
    fs::rename(&published, &unpublished).unwrap();
    world.serve("").kill();
    assert_eq!(session(), first);

    // Killed before the record was written: nobody has seen that session.
    fs::rename(&published, &unpublished).unwrap();
    fs::remove_file(world.path("dir/session.json")).unwrap();
    let provider = world.serve("");
    assert_ne!(session(), first);
    world.completes(provider, [world.join(1), world.join(2)]);
}

#[test]
fn a_damaged_or_missing_input_is_not_passed_over() {
    let world = World::new(2);
    let provider = world.serve("");
    let scripts = [1, 2].map(|player| Script::new(&world, player));
    scripts.iter().for_each(Script::submit);
    scripts[0].wait_for(Stage::Answering, 1);
    provider.kill();

    let path = world.path("dir/transcript/player-2.submission");
    let whole = fs::read(&path).unwrap();
    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 1;
    fs::write(&path, damaged).unwrap();
    world
        .start_serve("")
        .fails_with("player-2.submission is damaged");
    fs::remove_file(&path).unwrap();
    world
        .start_serve("")
        .fails_with("is not as it was when round 1 closed");

    fs::write(&path, whole).unwrap();
    world.completes(world.serve(""), [world.join(1), world.join(2)]);
}

#[test]
fn an_input_that_cannot_be_stored_is_not_acknowledged() {
    let world = World::new(2);
    let provider = world.serve("");
    let obstacle = world.path("dir/transcript/player-1.submission");
    fs::create_dir(&obstacle).unwrap();
    let player = world.join_by(&world.invite_name(1), 1, "--retry-for 0");
    provider.fails_with("cannot write dir/transcript/player-1.submission");
    assert!(!player.fails_with("cannot reach").contains("submitted"));

    fs::remove_dir(&obstacle).unwrap();
    world.completes(world.serve(""), [world.join(1), world.join(2)]);
}

#[test]
fn a_player_gives_up_on_a_provider_that_stays_away() {
    let world = World::new(2);
    let provider = world.serve("");
    let mut player = world.join_by(&world.invite_name(1), 1, "--retry-for 1");
    player.wait_for("submitted");
    provider.kill();
    player.fails_with("The provider has this player's values");
}

/// A provider in its first attempt, with two scripts that have submitted.
fn in_round_two(world: &World) -> (Process, [Script; 2]) {
    let provider = world.serve("");
    let scripts = [1, 2].map(|player| Script::new(world, player));
    scripts.iter().for_each(Script::submit);
    scripts[0].wait_for(Stage::Answering, 1);
    (provider, scripts)
}

#[test]
fn the_inputs_stay_while_the_output_is_not_this_sessions_own_and_whole() {
    let world = World::new(2);
    world.completes(world.serve(""), [world.join(1), world.join(2)]);
    let earlier = fs::read_to_string(world.path("dir/shuffled.jsonl")).unwrap();
    let earlier_session = hex::encode(world.invite(1).parameters.session);
    fs::remove_dir_all(world.path("dir")).unwrap();
    in_round_two(&world).0.kill();

    world.write("two", "1\n2\n");
    let ours = earlier.replace(
        &earlier_session,
        &hex::encode(world.invite(1).parameters.session),
    );
    for output in [
        "",
        &ours[..ours.len() - 100],
        &ours[..=ours.find('\n').unwrap()],
        &earlier,
        &world.run("encrypt key two --decimals 6"),
    ] {
        world.write("dir/shuffled.jsonl", output);
        world
            .start_serve("")
            .fails_with("the inputs are kept; move it away");
    }
    fs::remove_file(world.path("dir/shuffled.jsonl")).unwrap();
    world.completes(world.serve(""), [world.join(1)]);
}

#[test]
fn the_transcript_goes_though_nothing_can_be_written_after_the_output() {
    let world = World::new(2);
    let (provider, scripts) = in_round_two(&world);
    let dir = world.path("dir");
    let restore = world.snapshot();
    fs::remove_file(dir.join("session.json")).unwrap();
    fs::create_dir(dir.join("session.json")).unwrap();
    scripts[0]
        .request("PUT answer/1", &scripts[0].answer_to(1))
        .is(204, "");
    scripts[1].finish(1);
    scripts[0].request("POST goodbye", &[]).is(204, "");
    assert!(
        provider
            .succeeds()
            .contains("cannot write dir/session.json")
    );
    assert!(!dir.join("transcript").exists());

    // The same when the provider was killed before it could delete, and no file can grow.
    fs::remove_dir(dir.join("session.json")).unwrap();
    restore();
    world.start_serve_limited("-f 0", "").succeeds();
    assert!(!dir.join("transcript").exists());
    assert_eq!(world.output().len(), 2);
}
