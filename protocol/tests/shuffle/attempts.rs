//! Players who leave, and parties that restart.

use paillier_engine::Integer;
use paillier_shuffle::{Broadcast, Error, Fault, Variant};

use crate::observer::{BODY, LISTS};
use crate::support::{Setup, VARIANTS, first_attempt, id, integers, patched, refused, seeded};

const VALUES: [i64; 5] = [-2, 0, 4, 4, 9];

#[test]
fn the_players_who_remain_answer_for_all_values() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 5), &mut seeded(1));
        let mut players = setup.submit_each(&VALUES, rng);
        let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
        for staying in [&[0, 2, 3][..], &[3]] {
            for &index in staying {
                let answer = players.answer(index, &attempt.message(), rng);
                attempt.accept(id(index), &answer).unwrap();
            }
            let missing = attempt.awaited();
            let refusal = attempt.finish(rng).unwrap_err();
            assert_eq!(
                refusal.error,
                Error::AnswersMissing {
                    missing: 2,
                    first: missing[0]
                }
            );
            let remaining = refusal.state.answered();
            attempt = refusal.state.abandon().broadcast(&remaining, rng).unwrap();
        }
        assert_eq!(
            [attempt.slots(id(0)), attempt.slots(id(3))],
            [None, Some(5)]
        );
        assert_eq!(
            setup.decrypt_sorted(&players.complete(attempt, rng)),
            VALUES
        );
    }
}

#[test]
fn a_late_answer_to_an_earlier_attempt_is_refused() {
    let (setup, rng) = (Setup::new(Variant::Keyed, 5), &mut seeded(2));
    let mut players = setup.submit_each(&VALUES, rng);
    let first = first_attempt(players.collected_by(&setup.provider()), rng);
    let late = players.answer(1, &first.message(), rng);
    let everyone = first.awaited();
    let mut second = first.abandon().broadcast(&everyone, rng).unwrap();

    assert_eq!(
        second.accept(id(1), &late),
        refused(1, Fault::OtherBroadcast)
    );
    assert_eq!(setup.decrypt_sorted(&players.complete(second, rng)), VALUES);
}

#[test]
fn round_1_closes_only_with_enough_players() {
    let setup = Setup::new(Variant::Keyed, 5).adjusted(|session| session.with_min_players(3));
    let rng = &mut seeded(3);
    let mut players = setup.submit_each(&[1, 2, 3], rng);
    let mut collecting = setup.provider().open();
    for index in 0..3 {
        let refusal = collecting.close().unwrap_err();
        assert_eq!(
            refusal.error,
            Error::TooFewPlayers {
                found: index,
                needed: 3
            }
        );
        collecting = *refusal.state;
        collecting
            .accept(id(index), &players.submissions[index])
            .unwrap();
    }

    let refusal = collecting.close().unwrap().broadcast(&[], rng).unwrap_err();
    assert_eq!(refusal.error, Error::NobodyLeft);
    let refusal = refusal.state.broadcast(&[id(0), id(4)], rng).unwrap_err();
    assert_eq!(refusal.error, Error::NotSubmitted(id(4)));
    let attempt = refusal
        .state
        .broadcast(&[id(2), id(0), id(2)], rng)
        .unwrap();
    assert_eq!(attempt.awaited(), [id(0), id(2)]);
    assert_eq!(
        setup.decrypt_sorted(&players.complete(attempt, rng)),
        [1, 2, 3]
    );
}

#[test]
fn a_restarted_provider_needs_only_its_key_and_the_submissions() {
    let (setup, rng) = (Setup::new(Variant::Paper, 5), &mut seeded(4));
    let mut players = setup.submit_each(&VALUES, rng);
    let mut lost = first_attempt(players.collected_by(&setup.provider()), rng);
    let answers = players.answer_all(&mut lost, rng);

    let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    assert_eq!(
        attempt.accept(id(0), &answers[0]),
        refused(0, Fault::OtherBroadcast)
    );
    assert_eq!(
        setup.decrypt_sorted(&players.complete(attempt, rng)),
        VALUES
    );
}

#[test]
fn a_restarted_player_resumes_from_its_submission_and_is_counted_once() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 2), &mut seeded(5));
        let hand = integers([-5, 6]);
        let mut players = setup.submit(&[hand.clone(), integers([7])], rng);
        let mut collecting = players.collected_by(&setup.provider());

        let restarted = setup.player(0);
        let (_, again) = restarted.submit(&hand, rng).unwrap();
        assert_eq!(
            collecting.accept(id(0), &again),
            refused(0, Fault::Conflicting)
        );
        let (state, values): (_, Vec<Integer>) = restarted.resume(&players.submissions[0]).unwrap();
        assert_eq!(values, hand);

        let mut attempt = first_attempt(collecting, rng);
        let broadcast = Broadcast::decode(&setup.session, &attempt.message()).unwrap();
        let (_, answer) = state.open_tickets(broadcast).unwrap().answer(rng).unwrap();
        attempt.accept(id(0), &answer).unwrap();
        assert_eq!(
            setup.decrypt_sorted(&players.complete(attempt, rng)),
            [-5, 6, 7]
        );
    }
}

#[test]
fn a_player_decrypts_no_submission_but_its_own() {
    let setup = Setup::new(Variant::Paper, 2);
    let players = setup.submit_each(&[1, 2], &mut seeded(6));
    let [own, other] = [&players.submissions[0], &players.submissions[1]];
    let restarted = setup.player(0);
    let resume = |message: &[u8]| restarted.resume(message).map(drop);

    assert_eq!(resume(other), refused(0, Fault::OtherSender(id(1))));
    assert_eq!(
        resume(&patched(other, 0, &own[..BODY])),
        refused(0, Fault::Altered)
    );
    assert_eq!(
        resume(&patched(own, BODY, &other[BODY..][..256])),
        refused(0, Fault::Altered)
    );
    assert_eq!(restarted.operations().decryptions, 0);
}

#[test]
fn an_answer_that_cannot_be_decrypted_is_traced_to_its_player() {
    let (setup, rng) = (Setup::new(Variant::Keyed, 2), &mut seeded(7));
    let mut players = setup.submit(&[integers([1, 2, 3]), integers([4])], rng);
    let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    let factor = setup.provider_key.primes().0.to_be_bytes(256).unwrap();
    let spoiled = patched(
        &players.answer(1, &attempt.message(), rng),
        LISTS + 256,
        &factor,
    );
    attempt.accept(id(1), &spoiled).unwrap();
    players.answer_all(&mut attempt, rng);

    let refusal = attempt.finish(rng).unwrap_err();
    assert_eq!(Err(refusal.error), refused(1, Fault::Undecryptable));
    assert_eq!(refusal.state.awaited(), [id(1)]);
    assert_eq!(
        setup.decrypt_sorted(&players.complete(*refusal.state, rng)),
        [1, 2, 3, 4]
    );
}
