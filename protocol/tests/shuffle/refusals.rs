//! Bad input gets an error that names the cause, and the session then completes as if it had
//! never come.

use paillier_engine::{Encrypt, Error as EngineError, Integer};
use paillier_shuffle::{
    Abort, Broadcast, Error, Fault, MAX_PLAYERS, MAX_VALUES, MessageKind, Player, PlayerId,
    Provider, Session, Variant,
};
use sha2::{Digest, Sha256};

use crate::observer::{BODY, FIRST_NUMBER, LISTS, SECOND_NUMBER};
use crate::support::{
    KEYS, Setup, VARIANTS, first_attempt, id, integers, patched, refused, seeded,
};

/// Damage that any kind of message can suffer, each with its fault. A ciphertext starts at `offset`.
fn damaged(message: &[u8], offset: usize) -> Vec<(Vec<u8>, Fault)> {
    let out_of_range = Fault::Ciphertext {
        offset,
        cause: EngineError::CiphertextOutOfRange,
    };
    let mut cases = vec![
        ([message, &[0]].concat(), Fault::TrailingBytes),
        (patched(message, 0, b"HTTP"), Fault::NotAMessage),
        (patched(message, 4, &[2]), Fault::Version(2)),
        (patched(message, 5, &[9]), Fault::NotAMessage),
        (patched(message, 6, &[0; 32]), Fault::OtherSession),
        (
            patched(message, SECOND_NUMBER, &(MAX_VALUES as u32).to_be_bytes()),
            Fault::Truncated,
        ),
        (patched(message, offset, &[0; 256]), out_of_range.clone()),
        (patched(message, offset, &[0xff; 256]), out_of_range),
    ];
    cases.extend((0..message.len()).map(|len| (message[..len].to_vec(), Fault::Truncated)));
    cases
}

fn out_of_turn(expected: MessageKind, found: MessageKind) -> Fault {
    Fault::OutOfTurn { expected, found }
}

#[test]
fn sessions_outside_the_limits_are_refused() {
    let (key_1, key_2) = (KEYS[0].public_key(), KEYS[1].public_key());
    let session = |players| Session::new([0; 32], Variant::Paper, players, key_1, key_2);
    for found in [0, 1] {
        assert_eq!(
            session(found),
            Err(Error::TooFewPlayers { found, needed: 2 })
        );
    }
    assert_eq!(
        session(MAX_PLAYERS + 1),
        Err(Error::TooManyPlayers(MAX_PLAYERS + 1))
    );
    assert_eq!(
        Session::new([0; 32], Variant::Paper, 2, key_1, key_1),
        Err(Error::SameKeys)
    );

    let four = || session(4).unwrap();
    for outcome in [
        four().with_min_players(1),
        four().with_min_players(5),
        four().with_max_values(3),
        four().with_max_values(MAX_VALUES + 1),
    ] {
        assert!(
            matches!(outcome, Err(Error::Parameter { .. })),
            "{outcome:?}"
        );
    }
    assert_eq!(four().submission_len(usize::MAX), usize::MAX);
}

#[test]
fn a_party_needs_the_sessions_key_and_a_number_in_it() {
    let session = Setup::new(Variant::Paper, 2).session;
    assert_eq!(
        Provider::new(&session, &KEYS[0]).unwrap_err(),
        Error::WrongKey
    );
    assert_eq!(
        Player::new(&session, id(0), &KEYS[1]).unwrap_err(),
        Error::WrongKey
    );
    for player in [PlayerId(0), PlayerId(3)] {
        assert_eq!(
            Player::new(&session, player, &KEYS[0]).unwrap_err(),
            Error::UnknownPlayer(player)
        );
    }
}

#[test]
fn a_value_too_large_to_be_hidden_is_refused() {
    let (player, rng) = (Setup::new(Variant::Paper, 2).player(0), &mut seeded(1));
    for sign in [1, -1] {
        let error = player
            .submit(&[Integer::from(5), &Integer::from(sign) << 766], rng)
            .unwrap_err();
        assert_eq!(
            error,
            Error::ValueTooLarge {
                index: 1,
                bits: 766
            }
        );
        assert!(
            error
                .to_string()
                .starts_with("value 2 is too large for the shuffle to hide it")
        );
    }
    assert_eq!(player.submit(&[], rng).unwrap_err(), Error::NoValues);
    assert_eq!(player.operations().encryptions, 0);
}

#[test]
fn bad_submissions_are_refused() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 2), &mut seeded(2));
        let mut players = setup.submit_each(&[1, 2], rng);
        let [first, second] = [
            players.submissions[0].clone(),
            players.submissions[1].clone(),
        ];
        let mut collecting = setup.provider().open();

        let mut cases = damaged(&first, BODY);
        cases.push((second.clone(), Fault::OtherSender(id(1))));
        for found in [0, u32::MAX] {
            let fault = Fault::Count {
                what: "values",
                found: found as usize,
                min: 1,
                max: MAX_VALUES,
            };
            cases.push((patched(&first, SECOND_NUMBER, &found.to_be_bytes()), fault));
        }
        for (message, fault) in cases {
            assert_eq!(collecting.accept(id(0), &message), refused(0, fault));
        }
        assert_eq!(
            collecting.accept(id(2), &first),
            refused(2, Fault::NotInvited)
        );
        assert_eq!(collecting.values(), 0);

        collecting.accept(id(0), &first).unwrap();
        collecting.accept(id(1), &second).unwrap();
        let error = collecting.accept(id(1), &second).unwrap_err();
        assert_eq!(
            error.to_string(),
            "the message from player 2 was refused: it repeats a message that was already accepted"
        );
        let attempt = first_attempt(collecting, rng);
        assert_eq!(
            setup.decrypt_sorted(&players.complete(attempt, rng)),
            [1, 2]
        );
    }
}

#[test]
fn a_submission_made_with_another_key_or_parameter_is_refused() {
    let agreed = || Setup::new(Variant::Paper, 3);
    let mut collecting = agreed().provider().open();
    for other in [
        Setup::with_keys(Variant::Paper, 3, &KEYS[2], &KEYS[1]),
        Setup::with_keys(Variant::Paper, 3, &KEYS[0], &KEYS[2]),
        Setup::new(Variant::Keyed, 3),
        Setup::new(Variant::Paper, 4).adjusted(|session| session.with_min_players(3)),
        agreed().adjusted(|session| session.with_min_players(2)),
        agreed().adjusted(|session| session.with_max_values(9)),
        agreed()
            .adjusted(|s| Session::new([8; 32], s.variant(), 3, s.players_key(), s.provider_key())),
    ] {
        let message = &other.submit_each(&[1], &mut seeded(3)).submissions[0];
        assert_eq!(
            collecting.accept(id(0), message),
            refused(0, Fault::OtherSession)
        );
    }
}

#[test]
fn the_providers_inputs_must_be_under_the_players_key() {
    let (setup, rng) = (Setup::new(Variant::Keyed, 2), &mut seeded(4));
    let inputs = [&KEYS[0], &KEYS[1]].map(|key| key.encrypt(1, rng).unwrap());
    let mut collecting = setup.provider().open();
    assert_eq!(
        collecting.add_inputs(&inputs),
        Err(Error::InputOfOtherKey { index: 1 })
    );
    assert_eq!(collecting.values(), 0);
}

#[test]
fn nobody_can_take_the_last_room_of_a_player_yet_to_come() {
    let setup = Setup::new(Variant::Keyed, 3).adjusted(|session| session.with_max_values(6));
    let rng = &mut seeded(5);
    let error = setup.player(0).submit(&integers(0..5), rng).unwrap_err();
    assert_eq!(error, Error::TooManyValues { found: 5, room: 4 });

    let players = setup.submit(&[integers(0..3), integers(3..6), integers([6])], rng);
    let held = setup.players_key.encrypt_batch(&[7, 8], rng).unwrap();
    let mut collecting = setup.provider().open();
    collecting.accept(id(0), &players.submissions[0]).unwrap();
    assert_eq!(
        collecting.accept(id(1), &players.submissions[1]),
        refused(1, Fault::TooManyValues { found: 3, room: 2 })
    );
    assert_eq!(
        collecting.add_inputs(&held),
        Err(Error::TooManyValues { found: 2, room: 1 })
    );
    collecting.add_inputs(&held[..1]).unwrap();
    collecting.accept(id(2), &players.submissions[2]).unwrap();
    assert_eq!(collecting.values(), 5);
}

#[test]
fn bad_broadcasts_are_refused() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 3), &mut seeded(6));
        let mut players = setup.submit_each(&[1, 2, 3], rng);
        let attempt = first_attempt(players.collected_by(&setup.provider()), rng);
        let message = attempt.message();

        let mut cases = damaged(&message, message.len() - 256);
        let fault = out_of_turn(MessageKind::Broadcast, MessageKind::Submission);
        cases.push((players.submissions[0].clone(), fault));
        for (offset, what, found, min, max) in [
            (FIRST_NUMBER, "tickets", 0, 1, 3),
            (FIRST_NUMBER, "tickets", 4, 1, 3),
            (SECOND_NUMBER, "values", 2, 3, MAX_VALUES),
            (SECOND_NUMBER, "values", MAX_VALUES + 1, 3, MAX_VALUES),
        ] {
            let message = patched(&message, offset, &(found as u32).to_be_bytes());
            cases.push((
                message,
                Fault::Count {
                    what,
                    found,
                    min,
                    max,
                },
            ));
        }
        for (message, fault) in cases {
            assert_eq!(
                players.try_answer(0, &message, rng),
                Err(Error::Broadcast(fault))
            );
        }

        let (stranger, _) = Setup::new(variant, 4)
            .player(0)
            .submit(&integers([1]), rng)
            .unwrap();
        let error = stranger.open_tickets(Broadcast::decode(&setup.session, &message).unwrap());
        assert_eq!(error.unwrap_err(), Error::Broadcast(Fault::OtherSession));
        assert_eq!(
            setup.decrypt_sorted(&players.complete(attempt, rng)),
            [1, 2, 3]
        );
    }
}

#[test]
fn bad_answers_are_refused() {
    let (setup, rng) = (Setup::new(Variant::Keyed, 4), &mut seeded(7));
    let mut players = setup.submit_each(&[1, 2, 3, 4], rng);
    let mut collecting = players.collected_by(&setup.provider());
    let first = first_attempt(players.collected_by(&setup.provider()), rng);
    let early = [0, 3].map(|index| players.answer(index, &first.message(), rng));
    let fault = out_of_turn(MessageKind::Submission, MessageKind::Answer);
    assert_eq!(collecting.accept(id(0), &early[0]), refused(0, fault));

    let mut attempt = first.abandon().broadcast(&[id(0), id(1)], rng).unwrap();
    let answer = players.answer(0, &attempt.message(), rng);
    let relabelled = early.map(|early| patched(&early, BODY, &Sha256::digest(attempt.message())));
    let mut cases = damaged(&answer, LISTS + 256);
    cases.extend([
        (
            players.submissions[0].clone(),
            out_of_turn(MessageKind::Answer, MessageKind::Submission),
        ),
        (
            relabelled[0].clone(),
            Fault::Slots {
                found: 1,
                expected: 2,
            },
        ),
        (relabelled[1].clone(), Fault::OtherSender(id(3))),
        (patched(&answer, BODY, &[0; 32]), Fault::OtherBroadcast),
    ]);
    for (message, fault) in cases {
        assert_eq!(attempt.accept(id(0), &message), refused(0, fault));
    }
    assert_eq!(
        attempt.accept(id(3), &relabelled[1]),
        refused(3, Fault::NotInAttempt)
    );
    assert_eq!(attempt.answered(), []);

    attempt.accept(id(0), &answer).unwrap();
    assert_eq!(attempt.accept(id(0), &answer), refused(0, Fault::Repeated));
    let fresh = players.answer(0, &attempt.message(), rng);
    assert_eq!(attempt.accept(id(0), &fresh), refused(0, Fault::Repeated));
    assert_eq!(
        setup.decrypt_sorted(&players.complete(attempt, rng)),
        [1, 2, 3, 4]
    );
}

#[test]
fn equal_tickets_make_every_player_abort() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 3), &mut seeded(8));
        // The third player's generator is a copy of the first's.
        let (_, twin) = setup
            .player(2)
            .submit(&integers([3]), &mut rng.clone())
            .unwrap();
        let mut players = setup.submit_each(&[1, 2], rng);
        let mut collecting = players.collected_by(&setup.provider());
        collecting.accept(id(2), &twin).unwrap();
        let message = first_attempt(collecting, rng).message();
        for index in 0..2 {
            let outcome = players.try_answer(index, &message, rng);
            assert_eq!(outcome, Err(Error::Abort(Abort::EqualTickets)));
        }
    }
}

#[test]
fn a_player_aborts_without_its_own_ticket() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 3), &mut seeded(9));
        let mut players = setup.submit_each(&[1, 2, 3], rng);
        let closed = players.collected_by(&setup.provider()).close().unwrap();
        let message = closed.broadcast(&[id(0), id(1)], rng).unwrap().message();
        assert_eq!(
            players.try_answer(2, &message, rng),
            Err(Error::Abort(Abort::TicketMissing))
        );
    }
}

#[test]
fn a_ticket_that_spoils_its_fold_looks_like_a_missing_one() {
    let (setup, rng) = (Setup::new(Variant::Paper, 3), &mut seeded(10));
    let mut players = setup.submit_each(&[1, 2, 3], rng);
    let message = first_attempt(players.collected_by(&setup.provider()), rng).message();
    let planted = setup
        .players_key
        .encrypt(-(&Integer::from(1) << 450), rng)
        .unwrap();
    let message = patched(&message, LISTS, &planted.to_bytes());
    for index in 0..3 {
        let outcome = players.try_answer(index, &message, rng);
        assert_eq!(outcome, Err(Error::Abort(Abort::TicketMissing)));
    }
}
