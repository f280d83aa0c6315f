//! Checked answers: their bytes, and the players who cheat.
//!
//! `samples/checked-v2.hex` is a session under the first two test keys, in which three players
//! submit -5 and 6, 7, and 8. It holds their submissions, the broadcast and their answers.

use num_bigint::BigUint;
use paillier_engine::Backend;
use paillier_shuffle::{Answering, Broadcast, Error, Fault, Variant};

use crate::observer::{DIGESTS, FIRST_NUMBER, LISTS, Observer};
use crate::support::{
    KEYS, Players, Setup, first_attempt, from_hex, id, integers, patched, refused, seeded,
};

/// Changes an answer, given its sender's and another player's honest ones.
type Cheat = fn(&Observer, &[u8], &[u8]) -> Vec<u8>;

const CHEATS: [(&str, Cheat); 7] = [
    ("changes a value", |observer, own, _| {
        edited(observer, own, |slots| {
            slots[0][0] = observer.key_1.add(&slots[0][0], &1_u8.into());
        })
    }),
    ("swaps in another's value", |observer, own, other| {
        edited(observer, own, |slots| {
            slots[1] = observer.answer(other).remove(0);
        })
    }),
    ("sends another's slots", |observer, own, other| {
        observer.with_slots(own, &observer.answer(other))
    }),
    ("doubles a value", |observer, own, _| {
        edited(observer, own, |slots| slots[1] = slots[0].clone())
    }),
    ("adds here and subtracts there", |observer, own, _| {
        edited(observer, own, |slots| {
            slots[0][2] = observer.key_1.add(&slots[0][2], &1000_u32.into());
            slots[1][2] = observer.key_1.subtract(&slots[1][2], &1000_u32.into());
        })
    }),
    ("reorders its slots", |observer, own, _| {
        edited(observer, own, |slots| slots.swap(0, 1))
    }),
    ("sends a false digest", |_, own, _| {
        patched(own, DIGESTS, &[!own[DIGESTS]])
    }),
];

fn edited(observer: &Observer, answer: &[u8], edit: impl Fn(&mut [[BigUint; 3]])) -> Vec<u8> {
    let mut slots = observer.answer(answer);
    edit(&mut slots);
    observer.with_slots(answer, &slots)
}

/// Each player has two values, and so two slots. Returns the values in order.
fn begin(setup: &Setup, seed: u64) -> (Players, Answering, Vec<i64>) {
    let rng = &mut seeded(seed);
    let values: Vec<i64> = (0..2 * setup.session.players() as i64).collect();
    let hands: Vec<_> = values.chunks(2).map(|two| integers(two.to_vec())).collect();
    let players = setup.submit(&hands, rng);
    let attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    (players, attempt, values)
}

/// Everyone answers, and each of `cheats` is applied to the answer at its index.
fn answer(
    setup: &Setup,
    players: &mut Players,
    attempt: &mut Answering,
    cheats: &[(usize, Cheat)],
) {
    let count = setup.session.players();
    let honest: Vec<_> = (0..count)
        .map(|index| players.answer(index, &attempt.message(), &mut seeded(0)))
        .collect();
    for (index, own) in honest.iter().enumerate() {
        let message = match cheats.iter().find(|(cheater, _)| *cheater == index) {
            Some((_, cheat)) => cheat(&Observer::new(setup), own, &honest[(index + 1) % count]),
            None => own.clone(),
        };
        assert_eq!(attempt.answer_len(id(index)), Some(message.len()));
        attempt.accept(id(index), &message).unwrap();
    }
}

#[test]
fn among_three_a_cheater_is_named_and_the_next_attempt_is_right() {
    let (setup, rng) = (Setup::checked(3), &mut seeded(1));
    for (seed, (name, cheat)) in (0..).zip(CHEATS) {
        for cheater in 0..3 {
            let (mut players, mut attempt, values) = begin(&setup, seed);
            answer(&setup, &mut players, &mut attempt, &[(cheater, cheat)]);
            let refusal = attempt.finish(rng).unwrap_err();
            assert_eq!(refusal.error, Error::Dissent(vec![id(cheater)]), "{name}");

            let others: Vec<_> = (0..3).filter(|&i| i != cheater).map(id).collect();
            let attempt = refusal.state.abandon().broadcast(&others, rng).unwrap();
            let output = players.complete(attempt, rng);
            assert_eq!(setup.decrypt_sorted(&output), values, "{name}");
        }
    }
}

#[test]
fn between_two_a_cheater_stops_the_attempt_and_no_input_is_lost() {
    let (setup, rng) = (Setup::checked(2), &mut seeded(1));
    for (seed, (name, cheat)) in (0..).zip(CHEATS) {
        let (mut players, mut attempt, values) = begin(&setup, seed);
        answer(&setup, &mut players, &mut attempt, &[(1, cheat)]);
        let refusal = attempt.finish(rng).unwrap_err();
        assert_eq!(refusal.error, Error::NoMajority, "{name}");
        let again = refusal.state.finish(rng).unwrap_err();
        assert_eq!(again.error, Error::NoMajority, "{name}");

        let closed = again.state.abandon();
        let attempt = closed.broadcast(&[id(0), id(1)], rng).unwrap();
        let output = players.complete(attempt, rng);
        assert_eq!(setup.decrypt_sorted(&output), values, "{name}");
    }
}

#[test]
fn without_checks_the_same_cheats_spoil_the_output_unnoticed() {
    let setup = Setup::new(Variant::Keyed, 3);
    for (name, cheat) in &CHEATS[..5] {
        let (mut players, mut attempt, values) = begin(&setup, 1);
        answer(&setup, &mut players, &mut attempt, &[(1, *cheat)]);
        let output = attempt.finish(&mut seeded(1)).unwrap();
        assert_ne!(setup.decrypt_sorted(&output), values, "{name}");
    }
}

#[test]
fn a_majority_is_more_than_half() {
    let (first, last) = (CHEATS[0].1, CHEATS[6].1);
    for (count, expected) in [
        (3, Error::NoMajority),
        (4, Error::NoMajority),
        (5, Error::Dissent(vec![id(0), id(2)])),
    ] {
        let setup = Setup::checked(count);
        let (mut players, mut attempt, _) = begin(&setup, 1);
        answer(&setup, &mut players, &mut attempt, &[(0, first), (2, last)]);
        assert_eq!(attempt.finish(&mut seeded(1)).unwrap_err().error, expected);
    }
}

#[test]
fn a_whole_answer_of_another_player_does_not_pass_for_ones_own() {
    let setup = Setup::checked(3);
    let (mut players, mut attempt, _) = begin(&setup, 1);
    let copy: Cheat = |_, own, other| patched(other, FIRST_NUMBER, &own[FIRST_NUMBER..][..4]);
    answer(&setup, &mut players, &mut attempt, &[(1, copy)]);
    let refusal = attempt.finish(&mut seeded(1)).unwrap_err();
    assert_eq!(refusal.error, Error::Dissent(vec![id(1)]));
    assert_eq!(
        refusal.to_string(),
        "most answers agree, but not that of player 2"
    );
}

#[test]
fn every_backend_gives_the_pinned_answers_and_so_does_the_textbook() {
    let messages: Vec<_> = from_hex(include_str!("samples/checked-v2.hex")).collect();
    let (submissions, broadcast, answers) = (&messages[..3], &messages[3], &messages[4..]);
    for backend in Backend::available() {
        let mut setup = Setup::checked(3);
        setup.players_key = setup.players_key.with_backend(backend).unwrap();
        let mut collecting = setup.provider().open();
        for (index, (submission, pinned)) in submissions.iter().zip(answers).enumerate() {
            collecting.accept(id(index), submission).unwrap();
            let (state, _) = setup.player(index).resume(submission).unwrap();
            let opened = state.open_tickets(Broadcast::decode(&setup.session, broadcast).unwrap());
            let (_, answer) = opened.unwrap().answer(&mut seeded(9)).unwrap();
            assert!(answer == *pinned, "{backend}");
            let textbook = Observer::new(&setup).checked_answer(broadcast, id(index).0, submission);
            assert!(textbook == *pinned);
        }
    }
}

#[test]
fn full_size_keys_of_either_order_give_the_textbook_answers() {
    for (key_1, key_2) in [(&KEYS[2], &KEYS[3]), (&KEYS[3], &KEYS[0])] {
        let mut setup = Setup::with_keys(Variant::Keyed, 2, key_1, key_2);
        setup.session = setup.session.with_checked_answers().unwrap();
        let (players, attempt, _) = begin(&setup, 1);
        let (broadcast, submission) = (attempt.message(), &players.submissions[0]);
        let textbook = Observer::new(&setup).checked_answer(&broadcast, 1, submission);
        for backend in Backend::available() {
            setup.players_key = key_1.with_backend(backend).unwrap();
            let (state, _) = setup.player(0).resume(submission).unwrap();
            let opened = state.open_tickets(Broadcast::decode(&setup.session, &broadcast).unwrap());
            let (_, answer) = opened.unwrap().answer(&mut seeded(9)).unwrap();
            assert!(answer == textbook, "{backend}");
        }
    }
}

/// More slots than are disguised at a time.
#[test]
fn no_slot_shares_its_noise_with_another_or_with_an_earlier_attempt() {
    let (setup, rng) = (Setup::checked(2), &mut seeded(1));
    let mut players = setup.submit(&[integers(0..520), integers([520])], rng);
    let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    let mut answers = vec![players.answer(0, &attempt.message(), rng)];
    attempt = attempt.abandon().broadcast(&[id(0), id(1)], rng).unwrap();
    answers.extend(players.answer_all(&mut attempt, rng));
    let output = attempt.finish(rng).unwrap();
    assert!(setup.decrypt_sorted(&output).into_iter().eq(0..=520));

    let observer = Observer::new(&setup);
    let slots = answers.iter().flat_map(|answer| observer.answer(answer));
    let mut masks: Vec<_> = slots.map(|[_, _, mask]| mask).collect();
    masks.sort();
    assert!(masks.len() > 780 && masks.windows(2).all(|two| two[0] != two[1]));
}

#[test]
fn it_takes_the_keyed_variant_two_players_and_every_digest() {
    let paper = Setup::new(Variant::Paper, 3).session.with_checked_answers();
    assert_eq!(paper.unwrap_err(), Error::CheckedNeedsKeyed);

    let (setup, rng) = (Setup::checked(3), &mut seeded(1));
    let (mut players, mut attempt, _) = begin(&setup, 1);
    let unchecked = Setup::new(Variant::Keyed, 3);
    assert_ne!(unchecked.session.digest(), setup.session.digest());
    assert_eq!(
        (unchecked.provider().open()).accept(id(0), &players.submissions[0]),
        refused(0, Fault::Version(2))
    );

    let answer = players.answer(0, &attempt.message(), rng);
    let short = [&answer[..LISTS], &[0, 0, 0, 1], &answer[DIGESTS + 32..]].concat();
    let (found, expected) = (1, 2);
    assert_eq!(
        attempt.accept(id(0), &short),
        refused(0, Fault::Vouches { found, expected })
    );
    for len in [LISTS, DIGESTS, DIGESTS + 32, answer.len() - 1] {
        let cut = attempt.accept(id(0), &answer[..len]);
        assert_eq!(cut, refused(0, Fault::Truncated));
    }

    let alone = patched(&attempt.message(), FIRST_NUMBER, &[0, 0, 0, 1]);
    let refusal = Broadcast::decode(&setup.session, &alone).unwrap_err();
    assert!(matches!(
        refusal,
        Error::Broadcast(Fault::Count { min: 2, .. })
    ));
    let refusal = attempt.abandon().broadcast(&[id(0)], rng).unwrap_err();
    let (found, needed) = (1, 2);
    assert_eq!(refusal.error, Error::TooFewPlayers { found, needed });
}

#[test]
fn two_players_cannot_share_a_ticket() {
    let setup = Setup::checked(3);
    let submissions = setup.submit_each(&[1, 2], &mut seeded(1)).submissions;
    let mut collecting = setup.provider().open();
    collecting.accept(id(0), &submissions[0]).unwrap();
    let copy = patched(&submissions[0], FIRST_NUMBER, &[0, 0, 0, 2]);
    assert_eq!(
        collecting.accept(id(1), &copy),
        refused(1, Fault::TicketTaken)
    );
    collecting.accept(id(1), &submissions[1]).unwrap();
    assert_eq!(collecting.values(), 2);
}
