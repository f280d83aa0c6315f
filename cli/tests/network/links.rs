//! Links that are slow or break, and players that fall silent behind an open one.

use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use paillier_net::status::Stage;

use crate::support::{Message, Process, Relay, Script, World};

/// The broadcast takes three times `--timeout`, and each answer twice.
#[test]
fn a_session_completes_at_8_kib_a_second() {
    let world = World::new(2);
    let provider = world.serve("--timeout 4");
    let log = world.completes_with(provider, world.join_slowly(200), World::values(1..=200));
    assert!(!log.contains("discarded"), "{log}");
}

#[test]
fn a_broken_download_goes_on_where_it_stopped() {
    const PIECE: usize = 5000;
    let world = World::new(2);
    let passed = Arc::new(Mutex::new(0));
    let counted = passed.clone();
    let (_relay, provider) = Relay::before_provider(&world, "", move |passage| {
        let reply = passage.forward()?;
        let mut bytes = reply.to_bytes();
        if passage.is("GET /v1/broadcast") {
            bytes.truncate(bytes.len() - reply.body.len().saturating_sub(PIECE));
            *counted.lock().unwrap() += reply.body.len().min(PIECE);
        }
        Ok(bytes)
    });
    let join = |player, values| {
        let (invite, values) = (world.invite_name(player), World::values(values));
        Process::spawn(&mut world.join_command(&invite, &values, "--retry-for 1"))
    };
    world.completes_with(
        provider,
        [join(1, 1..=99), join(2, 100..=100)],
        World::values(1..=100),
    );
    let session = world
        .invite(1)
        .parameters
        .to_session(world.key().public_key());
    assert_eq!(
        *passed.lock().unwrap(),
        2 * session.unwrap().broadcast_len(2, 100)
    );
}

#[test]
fn any_part_of_a_message_can_be_asked_for() {
    let world = World::new(2);
    let _provider = world.serve("");
    let script = Script::new(&world, 1);
    script.submit();
    let whole = &script.submission[..];
    for (range, code, part) in [
        ("bytes=0-", 206, whole),
        ("bytes=7-9", 206, &whole[7..10]),
        ("bytes=7-18446744073709551615", 206, &whole[7..]),
        ("bytes=9999-", 416, &[]),
        ("bytes=9-7", 200, whole),
        ("bytes=-5", 200, whole),
    ] {
        let head = format!("{}Range: {range}\r\n", script.head("GET submission"));
        let reply = script.link().exchange(
            &Message {
                head,
                body: Vec::new(),
            }
            .to_bytes(),
        );
        assert_eq!((reply.code(), &reply.body[..]), (code, part), "{range}");
    }
}

/// It is judged by what it sends: the dropout comes while its connection is still open.
#[test]
fn a_suspended_player_is_dropped_when_its_silence_has_lasted_the_timeout() {
    let world = World::new(2);
    let mut provider = world.serve("--timeout 3");
    let script = Script::with_copies(&world, 1, 160);
    script.submit();
    let other = world.join(2);
    script.wait_for(Stage::Answering, 1);
    // A connection is kept for a further 10 s, to carry this much.
    let request = script.head("GET submission") + "Range: bytes=0-\r\n\r\n";
    let mut link = script.link();
    link.exchange(request.as_bytes());
    provider.wait_for("attempt 1 is discarded: no answer from player 1");
    link.exchange(&script.encode("GET status", &[])).is(200, "");
    drop(link);
    let values = [vec![World::value(1); 160], World::values(2..=2)].concat();
    world.completes_with(provider, [other], values);
}

#[test]
fn a_new_attempt_leaves_out_a_player_who_answered_and_then_went() {
    let world = World::new(3);
    let mut provider = world.serve("--timeout 6");
    let scripts = [1, 2].map(|player| Script::new(&world, player));
    scripts.iter().for_each(Script::submit);
    let stayer = world.join(3);
    let [_, leaver] = &scripts;
    let answer = leaver.answer_to(1);
    // Its last word comes well after the first player's.
    thread::sleep(Duration::from_secs(3));
    leaver.request("PUT answer/1", &answer).is(204, "");
    assert!(
        provider
            .wait_for("attempt 2: shuffling")
            .ends_with("with player 3")
    );
    world.completes(provider, [stayer]);
}
