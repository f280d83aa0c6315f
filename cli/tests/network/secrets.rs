//! What a player, or whoever has passed an invite on, cannot learn about another player.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use paillier_net::status::Stage;

use crate::support::{Link, Message, Process, Script, World, files_under, wait_until};

fn everything_is_refused(snoop: &Script) {
    let forged = format!("Paillier-Receipt: {}\r\n", "ab".repeat(32));
    for route in [
        "GET submission",
        "GET broadcast/1",
        "PUT answer/1",
        "POST abort",
    ] {
        for more in ["", &forged, "Range: bytes=0-\r\n"] {
            let (head, body) = (snoop.head(route) + more, Vec::new());
            let request = Message { head, body }.to_bytes();
            snoop.link().exchange(&request).is(403, "receipt");
        }
    }
}

#[test]
fn a_used_invite_yields_no_input() {
    let world = World::new(2);
    let provider = world.serve("");
    world.submitted(1..=1).remove(0).kill();
    let snoop = Script::without_receipt(&world, 1);
    everything_is_refused(&snoop);
    provider.kill();

    let provider = world.serve("");
    everything_is_refused(&snoop);
    let second = world.join(2);
    snoop.wait_for(Stage::Answering, 1);
    everything_is_refused(&snoop);
    world.completes(provider, [world.join(1), second]);
}

#[test]
fn a_second_user_of_an_invite_is_told_the_same_whatever_its_values() {
    let world = World::new(2);
    let provider = world.serve("");
    let mut players = world.submitted(1..=1);
    let copy = world.edited_invite(1, |_| {});
    let [equal, different] = [1, 2].map(|values_of| {
        let log = world
            .join_by(&copy, values_of, "")
            .fails_with("invite has been used");
        assert!(!log.contains("submitted"), "{log}");
        log.lines().last().unwrap().to_owned()
    });
    assert_eq!(equal, different);
    players.push(world.join(2));
    world.completes(provider, players);
}

#[test]
fn the_holder_of_a_used_invite_does_not_stand_in_for_its_player() {
    let world = World::new(2);
    let provider = world.serve("--timeout 2");
    world.submitted(1..=1).remove(0).kill();
    let (snoop, second) = (Script::without_receipt(&world, 1), world.join(2));
    let (request, pin) = (
        snoop.encode("GET status", &[]),
        world.invite(1).certificate_sha256,
    );
    wait_until(|| {
        // This fails once the provider has gone.
        let _ = Link::open(world.address(), pin).and_then(|mut link| {
            link.send(&request)?;
            link.receive()
        });
        world.path("dir/shuffled.jsonl").exists()
    });
    world.completes(provider, [second]);
}

#[test]
fn a_receipt_can_be_named_and_serves_one_invite() {
    let world = World::new(2);
    let provider = world.serve("");
    let mut first = world.join_by(&world.invite_name(1), 1, "--receipt mine");
    first.wait_for("submitted");
    first.kill();
    let mode = fs::metadata(world.path("mine"))
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o777, 0o600);

    world.join(1).fails_with("--receipt");
    (world.join_by(&world.invite_name(2), 2, "--receipt mine")).fails_with("another invite");
    let moved = world.edited_invite(1, |_| {});
    world.completes(
        provider,
        [world.join_by(&moved, 1, "--receipt mine"), world.join(2)],
    );
}

#[test]
fn a_piped_invite_keeps_its_receipt_in_the_state_directory() {
    let world = World::new(2);
    let provider = world.serve("");
    let join = || {
        let inner = world.join_command("/dev/fd/3", &World::values(1..=1), "");
        let script = format!("exec \"$@\" 3< <(cat {})", world.invite_name(1));
        let mut shell = Command::new("bash");
        shell
            .args(["-c", &script, "bash"])
            .arg(inner.get_program())
            .args(inner.get_args());
        shell.env_clear().env("XDG_STATE_HOME", world.path("state"));
        let mut player = Process::spawn(shell.current_dir(world.path("")));
        player.wait_for("submitted");
        player
    };
    join().kill();
    assert_eq!(files_under(&world.path("state/paillier")).len(), 1);
    world.completes(provider, [join(), world.join(2)]);
}

#[test]
fn statuses_are_the_same_whatever_the_others_have_sent() {
    let seen = [1, 37].map(|copies| {
        let world = World::new(3);
        let provider = world.serve("");
        let (first, watcher) = (Script::new(&world, 1), Script::new(&world, 3));
        first.submit();
        let mut seen = vec![watcher.status()];
        Script::with_copies(&world, 2, copies).submit();
        seen.push(watcher.status());
        provider.kill();

        // A round that stops at its deadline can open again.
        let _provider = world.serve("--deadline 0.1");
        first.wait_for(Stage::Stopped, 0);
        (seen, first.status().progress)
    });
    assert_eq!(seen[0], seen[1]);
}
