//! Players who leave, or never come.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use num_bigint::BigUint;
use paillier_engine::{PublicKey, Residue};
use paillier_net::status::{Stage, Turn};

use crate::support::{Message, Relay, Script, World, wait_until};

#[test]
fn a_third_of_ninety_six_players_are_killed() {
    for variant in ["keyed", "paper"] {
        let world = World::new(96);
        let provider = world.serve(&format!("--variant {variant} --shufflers all --timeout 3"));
        let mut players = world.submitted(1..=95);
        players.drain(..32).for_each(|player| player.kill());
        players.push(world.join(96));
        world.completes(provider, players);
    }
}

/// The provider is restarted to get its deadline, so that a slow start cannot use that up.
#[test]
fn the_deadline_closes_round_one_and_drops_a_silent_player() {
    let world = World::new(4);
    let provider = world.serve("--min-players 3");
    let (silent, late) = (Script::new(&world, 1), Script::new(&world, 4));
    silent.submit();
    let players = world.submitted(2..=3);
    provider.kill();
    let mut provider = world.serve("--min-players 3 --deadline 4");
    // The provider stays for as long as this connection does.
    let mut link = silent.link();
    link.exchange(&silent.encode("GET status", &[])).is(200, "");

    provider.wait_for("attempt 1: shuffling 3 values with players 1-3");
    late.request("PUT submission", &late.submission)
        .is(409, "round 1 is closed");
    world
        .join(4)
        .fails_with("its values are not in the shuffle");
    provider.wait_for("attempt 1 is discarded: no answer from player");
    // A player who was dropped still learns that its value is in the result.
    wait_until(|| world.path("dir/shuffled.jsonl").exists());
    world.join(1).succeeds();
    drop(link);
    world.completes_with(provider, players, World::values(1..=3));
}

#[test]
fn too_few_at_the_deadline_gives_no_output_and_loses_nothing() {
    let world = World::new(3);
    let provider = world.serve("");
    let players = world.submitted(1..=2);
    provider.kill();
    let provider = world.serve("--deadline 0.5");
    for player in players {
        player.fails_with("the provider stopped at its deadline");
    }
    provider.fails_with("only 2 of the 3 players needed had joined; nothing came from player");
    assert!(!world.path("dir/shuffled.jsonl").exists());

    // The one who was missing answers for all three.
    world.completes(world.serve("--timeout 1"), [world.join(3)]);
}

#[test]
fn with_every_player_gone_the_provider_waits_for_one() {
    let world = World::new(2);
    let mut provider = world.serve("--timeout 1");
    Script::new(&world, 1).submit();
    Script::new(&world, 2).submit();
    provider.wait_for("every player has left");
    provider.kill();

    world
        .serve("--deadline 0.2")
        .fails_with("no player answered round 2");
    assert!(!world.path("dir/shuffled.jsonl").exists());

    let mut provider = world.serve("--timeout 1");
    provider.wait_for("every player has left");
    world.completes(provider, [world.join(2)]);
}

#[test]
fn a_late_answer_to_an_earlier_attempt_is_refused() {
    let world = World::new(2);
    let provider = world.serve("");
    let (first, second) = (Script::new(&world, 1), Script::new(&world, 2));
    first.submit();
    second.submit();
    let late = first.answer_to(1);
    provider.kill();

    let provider = world.serve("");
    first.wait_for(Stage::Answering, 2);
    first
        .request("PUT answer/1", &late)
        .is(409, "attempt 1 is not under way");
    first
        .request("PUT answer/2", &late)
        .is(409, "another broadcast");
    assert_eq!(first.status().turn, Turn::Due);
    world.completes(provider, [world.join(1), world.join(2)]);
}

#[test]
fn a_dropped_player_has_no_part_in_the_next_attempt() {
    let world = World::new(3);
    let provider = world.serve("");
    let scripts = [1, 2, 3].map(|player| Script::new(&world, player));
    scripts.iter().for_each(Script::submit);
    scripts[0].wait_for(Stage::Answering, 1);
    provider.kill();

    let provider = world.serve("--deadline 4");
    Script::attend(&scripts, 2);
    let [dropped, rest @ ..] = &scripts;
    for script in rest {
        script
            .request("PUT answer/2", &script.answer_to(2))
            .is(204, "");
    }
    let late = dropped.answer_to(2);
    Script::attend(&scripts, 3);
    dropped
        .request("PUT answer/2", &late)
        .is(409, "attempt 2 is not under way");
    dropped
        .request("PUT answer/3", &late)
        .is(409, "player 1 has no part");
    dropped
        .request("GET broadcast/3", &[])
        .is(409, "player 1 has no part");
    world.completes(provider, (1..=3).map(|player| world.join(player)));
}

#[test]
fn a_dropped_player_is_recalled_when_the_others_fall_silent() {
    let world = World::new(2);
    let provider = world.serve("");
    let scripts = [1, 2].map(|player| Script::new(&world, player));
    scripts.iter().for_each(Script::submit);
    scripts[0].wait_for(Stage::Answering, 1);
    provider.kill();

    let mut provider = world.serve("--deadline 3");
    Script::attend(&scripts, 2);
    let answer = scripts[0].answer_to(2);
    scripts[0].request("PUT answer/2", &answer).is(204, "");
    Script::attend(&scripts, 3);
    provider.wait_for("attempt 3: shuffling 2 values with player 1");
    let recalled = world.join(2);
    provider.wait_for("attempt 4: shuffling 2 values with player 2");
    world.completes(provider, [recalled, world.join(1)]);
}

/// Modulo n, a ciphertext is its noise. So each noise value can be read from the wire, but for
/// those that re-randomize an unknown entry, where every entry gives one candidate.
#[test]
fn no_player_sends_the_same_r3_or_noise_twice() {
    let world = World::new(3);
    let seen = Arc::new(Mutex::new(Vec::<(Message, Message)>::new()));
    let withholding = Arc::new(AtomicBool::new(true));
    let (log, withhold) = (seen.clone(), withholding.clone());
    let (relay, mut provider) = Relay::before_provider(&world, "", move |passage| {
        let reply = match passage.is("PUT /v1/answer") && withhold.load(Ordering::SeqCst) {
            true => Err(ErrorKind::BrokenPipe.into()),
            false => passage.forward(),
        };
        let recorded = reply.as_ref().unwrap_or(&passage.request).clone();
        log.lock()
            .unwrap()
            .push((passage.request.clone(), recorded));
        Ok(reply?.to_bytes())
    });
    let answers_to = |attempt: u32| -> HashSet<Vec<u8>> {
        let (seen, start) = (seen.lock().unwrap(), format!("PUT /v1/answer/{attempt} "));
        let answers = seen
            .iter()
            .filter(|(request, _)| request.head.starts_with(&start));
        answers.map(|(request, _)| request.body.clone()).collect()
    };
    let players = world.submitted(1..=3);
    for attempt in 1..=2 {
        wait_until(|| answers_to(attempt).len() == 3);
        provider.kill();
        withholding.store(attempt < 2, Ordering::SeqCst);
        provider = world.serve(&relay.url_flag());
    }
    let key = world.key();
    let session = world
        .invite(1)
        .parameters
        .to_session(key.public_key())
        .unwrap();
    world.completes(provider, players);

    // Both keys have the same size, and a message ends with its list of ciphertexts.
    let last = |message: &[u8], count: usize| -> Vec<Vec<u8>> {
        let length = key.public_key().ciphertext_len();
        message[message.len() - count * length..]
            .chunks(length)
            .map(<[u8]>::to_vec)
            .collect()
    };
    let modulus = |key: &PublicKey| key.modulus().to_string().parse::<BigUint>().unwrap();
    let moduli = [
        modulus(session.players_key()),
        modulus(session.provider_key()),
    ];
    let mut broadcasts = HashMap::new();
    let (mut masks, mut noise) = (Vec::new(), Vec::new());
    for (request, reply) in seen.lock().unwrap().iter() {
        if let Some(rest) = request.head.strip_prefix("GET /v1/broadcast/")
            && reply.body.len() == session.broadcast_len(3, 3)
        {
            broadcasts.insert(rest[..1].parse::<u32>().unwrap(), last(&reply.body, 6));
        }
    }
    for attempt in 1..=3 {
        for answer in answers_to(attempt) {
            let parts = last(&answer, 3);
            let mask = key.public_key().ciphertext_from_bytes(&parts[2]).unwrap();
            masks.push(key.decrypt::<Residue>(&mask).unwrap().0.to_string());
            noise.push(BigUint::from_bytes_be(&parts[2]) % &moduli[0]);
            for (i, entry) in broadcasts[&attempt].iter().enumerate() {
                let (part, n) = (BigUint::from_bytes_be(&parts[i % 2]), &moduli[i % 2]);
                noise.push(part * BigUint::from_bytes_be(entry).modinv(n).unwrap() % n);
            }
        }
    }
    assert_eq!(masks.iter().collect::<HashSet<_>>().len(), 3 * 3);
    assert_eq!(noise.iter().collect::<HashSet<_>>().len(), 3 * 3 * (1 + 6));
    assert!(!noise.contains(&BigUint::from(1u8)));
}
