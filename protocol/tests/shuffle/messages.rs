//! Pinned samples of version 1, and the parsers under random damage.
//!
//! Each sample is a whole session under the first two test keys: player 1 submits -5 and 6, and
//! player 2 submits 7. It holds both submissions, the broadcast and both answers, one in each line.

use std::cell::RefCell;

use paillier_shuffle::{Broadcast, Collecting, Fault, Variant};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use sha2::{Digest, Sha256};

use crate::observer::{BODY, FIRST_NUMBER, LISTS, Observer};
use crate::support::{
    Setup, VARIANTS, first_attempt, from_hex, id, integers, patched, refused, seeded,
};

struct Sample {
    setup: Setup,
    submissions: [Vec<u8>; 2],
    broadcast: Vec<u8>,
    answers: [Vec<u8>; 2],
}

impl Sample {
    fn open(variant: Variant) -> Self {
        let text = match variant {
            Variant::Paper => include_str!("samples/paper-v1.hex"),
            _ => include_str!("samples/keyed-v1.hex"),
        };
        let mut lines = from_hex(text);
        let mut next = || lines.next().unwrap();
        Self {
            setup: Setup::new(variant, 2),
            submissions: [next(), next()],
            broadcast: next(),
            answers: [next(), next()],
        }
    }

    fn collected(&self) -> Collecting {
        let mut collecting = self.setup.provider().open();
        for (index, submission) in self.submissions.iter().enumerate() {
            collecting.accept(id(index), submission).unwrap();
        }
        collecting
    }
}

#[test]
fn players_read_the_pinned_messages_and_pick_the_pinned_entries() {
    for sample in VARIANTS.map(Sample::open) {
        let (session, observer) = (&sample.setup.session, Observer::new(&sample.setup));
        assert_eq!(sample.broadcast.len(), session.broadcast_len(2, 3));
        let seen = observer.broadcast(&sample.broadcast);
        for (index, hand) in [integers([-5, 6]), integers([7])].iter().enumerate() {
            let (submission, pinned) = (&sample.submissions[index], &sample.answers[index]);
            assert_eq!(submission.len(), session.submission_len(hand.len()));
            let (state, values) = sample.setup.player(index).resume(submission).unwrap();
            assert_eq!(&values, hand);

            let broadcast = Broadcast::decode(session, &sample.broadcast).unwrap();
            let opened = state.open_tickets(broadcast).unwrap();
            assert_eq!(pinned.len(), session.answer_len(opened.slots()));
            let (_, answer) = opened.answer(&mut seeded(1)).unwrap();
            assert_eq!(answer[..LISTS], pinned[..LISTS]);
            assert_eq!(
                observer.picks(&seen, &answer),
                observer.picks(&seen, pinned)
            );
        }
    }
}

#[test]
fn the_provider_reads_the_pinned_messages() {
    for sample in VARIANTS.map(Sample::open) {
        let rng = &mut seeded(2);
        let mut attempt = first_attempt(sample.collected(), rng);
        assert_eq!(attempt.message()[..BODY], sample.broadcast[..BODY]);
        // Step 2.10 needs nothing of its own broadcast, so the answers only need new labels.
        for player in attempt.awaited() {
            let len = sample
                .setup
                .session
                .answer_len(attempt.slots(player).unwrap());
            let answer = sample
                .answers
                .iter()
                .find(|answer| answer.len() == len)
                .unwrap();
            let answer = patched(answer, FIRST_NUMBER, &player.0.to_be_bytes());
            let answer = patched(&answer, BODY, &Sha256::digest(attempt.message()));
            attempt.accept(player, &answer).unwrap();
        }
        assert_eq!(
            sample.setup.decrypt_sorted(&attempt.finish(rng).unwrap()),
            [-5, 6, 7]
        );
    }
}

/// Flips bits, mostly in the fields that steer a parser, and perhaps changes the length.
fn damage(message: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let offset = prop_oneof![0..LISTS, FIRST_NUMBER..BODY, 0..message.len()];
    let flips = prop::collection::vec((offset, 1..=u8::MAX), 1..4);
    (flips, prop::option::weighted(0.3, any::<Index>())).prop_map(move |(flips, resize)| {
        let mut damaged = message.clone();
        flips
            .into_iter()
            .for_each(|(offset, bits)| damaged[offset] ^= bits);
        damaged.resize(
            resize.map_or(message.len(), |len| len.index(2 * message.len())),
            1,
        );
        damaged
    })
}

fn check_damaged(message: &[u8], property: impl Fn(&[u8]) -> Result<(), TestCaseError>) {
    let config = Config {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let strategy = damage(message.to_vec()).prop_filter("undamaged", |damaged| damaged != message);
    TestRunner::new(config)
        .run(&strategy, |damaged| property(&damaged))
        .unwrap();
}

/// Damage to a ciphertext cannot be seen. Any other must be.
fn same_frame(damaged: &[u8], message: &[u8], frame: usize) -> bool {
    damaged.len() == message.len() && damaged[..frame] == message[..frame]
}

#[test]
fn a_damaged_submission_is_taken_whole_or_not_at_all_and_never_resumed() {
    for Sample {
        setup,
        submissions: [message, _],
        ..
    } in VARIANTS.map(Sample::open)
    {
        let (provider, player) = (setup.provider(), setup.player(0));
        check_damaged(&message, |damaged| {
            let mut collecting = provider.open();
            let accepted = collecting.accept(id(0), damaged).is_ok();
            prop_assert!(!accepted || same_frame(damaged, &message, BODY));
            prop_assert_eq!(collecting.values(), if accepted { 2 } else { 0 });
            prop_assert!(player.resume(damaged).is_err());
            Ok(())
        });
    }
}

#[test]
fn a_damaged_broadcast_is_refused_or_has_another_digest() {
    for Sample {
        setup,
        broadcast: message,
        ..
    } in VARIANTS.map(Sample::open)
    {
        let original = Broadcast::decode(&setup.session, &message).unwrap();
        check_damaged(&message, |damaged| {
            if let Ok(broadcast) = Broadcast::decode(&setup.session, damaged) {
                let announced = setup
                    .session
                    .broadcast_len(broadcast.players(), broadcast.values());
                prop_assert_eq!(damaged.len(), announced);
                prop_assert_eq!(&damaged[..FIRST_NUMBER], &message[..FIRST_NUMBER]);
                prop_assert_ne!(broadcast.digest(), original.digest());
            }
            Ok(())
        });
    }
}

#[test]
fn a_damaged_answer_is_refused_unless_only_its_ciphertexts_changed() {
    let (setup, rng) = (Setup::new(Variant::Keyed, 2), &mut seeded(3));
    let mut players = setup.submit_each(&[1, 2], rng);
    let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    let message = players.answer_all(&mut attempt, rng).remove(0);
    // With an answer already held, one that passes every other check is reported as a repeat.
    let attempt = RefCell::new(attempt);
    check_damaged(&message, |damaged| {
        let outcome = attempt.borrow_mut().accept(id(0), damaged);
        prop_assert!(outcome.is_err());
        let well_formed = outcome == refused(0, Fault::Repeated);
        prop_assert!(!well_formed || same_frame(damaged, &message, LISTS));
        Ok(())
    });
    assert_eq!(
        setup.decrypt_sorted(&attempt.into_inner().finish(rng).unwrap()),
        [1, 2]
    );
}
