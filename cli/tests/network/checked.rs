//! A shuffler who cheats, between real processes. The protocol crate's tests have every cheat.

use paillier_net::status::Stage;

use crate::support::{Process, Script, World, wait_until};

/// Changes an answer of two slots, which end it.
type Cheat = fn(&World, &mut [u8]);

const CHEATS: [Cheat; 4] = [
    |world, answer| add(world, answer, 0, 1),
    |world, answer| {
        add(world, answer, 0, 500);
        add(world, answer, 1, -500);
    },
    |world, answer| {
        let (last, len) = (slot_start(world, answer, 1), slot_len(world));
        answer.copy_within(last.., last - len);
    },
    // The first digest.
    |_, answer| answer[82] ^= 1,
];

fn slot_len(world: &World) -> usize {
    3 * world.key().public_key().ciphertext_len()
}

fn slot_start(world: &World, answer: &[u8], slot: usize) -> usize {
    answer.len() - (2 - slot) * slot_len(world)
}

fn add(world: &World, answer: &mut [u8], slot: usize, amount: i64) {
    let (key, start) = (
        world.key().public_key().clone(),
        slot_start(world, answer, slot),
    );
    let bytes = &mut answer[start..][..key.ciphertext_len()];
    let changed = key.ciphertext_from_bytes(bytes).unwrap().add_plain(amount);
    bytes.copy_from_slice(&changed.unwrap().to_bytes());
}

fn twice(player: u32) -> Vec<String> {
    vec![World::value(player); 2]
}

/// Everyone has two values, and the last of `players` cheats in attempt 1.
fn cheat_among(world: &World, players: u32, cheat: Cheat) -> (Script, Vec<Process>) {
    let cheater = Script::with_copies(world, players, 2);
    cheater.submit();
    let honest = (1..players)
        .map(|id| world.join_with(id, &twice(id)))
        .collect();
    let mut answer = cheater.answer_to(1);
    cheat(world, &mut answer);
    cheater.request("PUT answer/1", &answer).is(204, "");
    (cheater, honest)
}

#[test]
fn among_three_the_cheater_is_named_and_the_output_is_right() {
    for cheat in CHEATS {
        let world = World::new(3);
        let provider = world.serve("--checked");
        let (cheater, honest) = cheat_among(&world, 3, cheat);
        cheater.wait_for(Stage::Complete, 2);
        assert!(cheater.status().group.unwrap().is_named);
        cheater.request("POST goodbye", &[]).is(204, "");
        for log in honest.into_iter().map(Process::succeeds) {
            assert!(
                log.contains("the majority rejected the answers of 1 shuffler"),
                "{log}"
            );
        }
        let log = world.completes_with(provider, [], (1..=3).flat_map(twice).collect());
        assert!(
            world
                .decrypted("")
                .1
                .contains("rejected the answers of 1 of the shufflers")
        );
        assert!(
            log.contains("agree that player 3 answered wrongly"),
            "{log}"
        );
        assert!(
            log.contains("attempt 2: shuffling 6 values with players 1-2"),
            "{log}"
        );
    }
}

#[test]
fn between_two_there_is_no_output_and_no_input_is_lost() {
    for cheat in CHEATS {
        let world = World::new(2);
        let provider = world.serve("--checked");
        let (cheater, mut honest) = cheat_among(&world, 2, cheat);
        honest.remove(0).fails_with("answers disagree");
        cheater.request("POST goodbye", &[]).is(204, "");
        provider.fails_with("players 1-2 disagree");
        assert!(!world.path("dir/shuffled.jsonl").exists());

        let provider = world.serve("--checked");
        let players = [1, 2].map(|id| world.join_with(id, &twice(id)));
        world.completes_with(provider, players, (1..=2).flat_map(twice).collect());
    }
}

#[test]
fn one_who_was_named_is_not_asked_after_a_restart() {
    let world = World::new(3);
    let mut provider = world.serve("--checked");
    let scripts = [1, 2, 3].map(|id| Script::with_copies(&world, id, 2));
    scripts.iter().for_each(Script::submit);
    for (index, script) in scripts.iter().enumerate() {
        let mut answer = script.answer_to(1);
        if index == 2 {
            CHEATS[0](&world, &mut answer);
        }
        script.request("PUT answer/1", &answer).is(204, "");
    }
    provider.wait_for("checked answers need two players");
    provider.kill();

    let provider = world.serve("--checked");
    let mut named = world.join_with(3, &twice(3));
    named.wait_for("submitted");
    let players = [1, 2].map(|id| world.join_with(id, &twice(id)));
    assert!(named.succeeds().contains("rejected this player's answer"));
    let log = world.completes_with(provider, players, (1..=3).flat_map(twice).collect());
    assert!(
        log.contains("attempt 2: shuffling 6 values with players 1-2"),
        "{log}"
    );
}

#[test]
fn an_abort_costs_one_attempt_and_no_input() {
    ["--checked", "--title T", ""]
        .into_iter()
        .for_each(outlives_an_abort);
}

fn outlives_an_abort(flags: &str) {
    let world = World::new(3);
    let provider = world.serve(flags);
    let spoiler = Script::new(&world, 3);
    spoiler.submit();
    spoiler.request("POST abort", &[]).is(409, "");
    let players = world.submitted(1..=2);
    spoiler.wait_for(Stage::Answering, 1);
    spoiler.request("POST abort", &[]).is(204, "");
    spoiler.request("POST abort", &[]).is(409, "");
    let log = world.completes(provider, players);
    assert!(
        log.contains("player 3 says that the broadcast is wrong"),
        "{log}"
    );
}

#[test]
fn one_of_two_who_stays_and_never_answers_gets_two_chances() {
    let world = World::new(2);
    let provider = world.serve("--checked");
    let idler = Script::new(&world, 2);
    idler.submit();
    world
        .join_by(&world.invite_name(1), 1, "--leave")
        .succeeds();
    provider.kill();

    let honest = world.join(1);
    let provider = world.serve("--checked --deadline 4");
    wait_until(|| idler.status().progress.stage == Stage::Stopped);
    idler.request("POST goodbye", &[]).is(204, "");
    let log = provider.fails_with("no two players answered");
    assert_eq!(log.matches("is discarded").count(), 2, "{log}");
    honest.fails_with("stopped");
    assert_eq!(world.stored_messages(), 2);
}
