//! What a right output does not show: that each disguise is there, and is used once.

use std::collections::HashSet;

use num_bigint::BigUint;
use paillier_shuffle::{Broadcast, Variant};

use crate::observer::{Observer, SeenBroadcast};
use crate::support::{KEYS, Setup, VARIANTS, first_attempt, integers, seeded};

/// A session of three distinct values in which both players answer two attempts.
struct Transcript {
    observer: Observer,
    submissions: Vec<Vec<u8>>,
    attempts: Vec<(SeenBroadcast, Vec<Vec<u8>>)>,
    output: Vec<BigUint>,
}

impl Transcript {
    fn record() -> Self {
        // The players' modulus is the larger, so step 2.9 holds r3 unreduced.
        let setup = Setup::with_keys(Variant::Paper, 2, &KEYS[1], &KEYS[0]);
        let (observer, rng) = (Observer::new(&setup), &mut seeded(1));
        let mut players = setup.submit(&[integers([1, 2]), integers([3])], rng);

        let mut first = first_attempt(players.collected_by(&setup.provider()), rng);
        let mut attempts = vec![(
            observer.broadcast(&first.message()),
            players.answer_all(&mut first, rng),
        )];
        let both = first.answered();
        let mut second = first.abandon().broadcast(&both, rng).unwrap();
        attempts.push((
            observer.broadcast(&second.message()),
            players.answer_all(&mut second, rng),
        ));

        let output = second.finish(rng).unwrap();
        let output = output
            .iter()
            .map(|c| BigUint::from_bytes_be(&c.to_bytes()))
            .collect();
        Self {
            observer,
            submissions: players.submissions,
            attempts,
            output,
        }
    }

    fn entries(&self) -> impl Iterator<Item = &[BigUint; 2]> {
        self.attempts
            .iter()
            .flat_map(|(broadcast, _)| &broadcast.entries)
    }

    /// Each slot's answer, with the entry that it is for.
    fn answers(&self) -> Vec<([BigUint; 3], &[BigUint; 2])> {
        let mut pairs = Vec::new();
        for (broadcast, answers) in &self.attempts {
            for answer in answers {
                let picks = self.observer.picks(broadcast, answer);
                let entries = picks.into_iter().map(|index| &broadcast.entries[index]);
                pairs.extend(self.observer.answer(answer).into_iter().zip(entries));
            }
        }
        pairs
    }
}

fn assert_distinct(what: &str, numbers: &[BigUint], count: usize) {
    assert_eq!(numbers.len(), count);
    assert_eq!(
        numbers.iter().collect::<HashSet<_>>().len(),
        count,
        "{what} is used twice"
    );
}

#[test]
fn every_ciphertext_has_noise_of_its_own() {
    let transcript = Transcript::record();
    let observer @ Observer { key_1, key_2, .. } = &transcript.observer;
    let submissions: Vec<_> = transcript
        .submissions
        .iter()
        .map(|s| observer.submission(s))
        .collect();
    let inputs: Vec<_> = submissions
        .iter()
        .flat_map(|submission| &submission.values)
        .collect();

    let mut noise = Vec::new();
    let mut note = |step: &str, added: BigUint| {
        assert_ne!(added, BigUint::from(1_u8), "step {step} adds no noise");
        noise.push(added);
    };
    inputs
        .iter()
        .for_each(|input| note("1.1", key_1.added_noise(input, &[])));
    submissions
        .iter()
        .for_each(|s| note("1.2", key_1.added_noise(&s.ticket, &[])));
    for [blinded, blinding] in transcript.entries() {
        let value = key_1.decrypt(blinded) - key_2.decrypt(blinding);
        let input = inputs[usize::try_from(value).unwrap() - 1];
        note("2.2", key_1.added_noise(blinded, &[input]));
        note("2.3", key_2.added_noise(blinding, &[]));
    }
    let answers = transcript.answers();
    for (answer, entry) in &answers {
        note("2.7", key_1.added_noise(&answer[0], &[&entry[0]]));
        note("2.8", key_2.added_noise(&answer[1], &[&entry[1]]));
        note("2.9", key_1.added_noise(&answer[2], &[]));
    }
    for (output, (answer, _)) in transcript.output.iter().zip(&answers[3..]) {
        note("2.10", key_1.added_noise(output, &[&answer[0], &answer[2]]));
    }
    assert_distinct("noise", &noise, 5 + 2 * (2 * 3 + 3 * 3) + 3);
}

#[test]
fn r3_is_new_in_every_slot_and_attempt_and_covers_the_modulus() {
    let transcript = Transcript::record();
    let Observer { key_1, key_2, .. } = &transcript.observer;
    let mut masks = Vec::new();
    for (answer, entry) in transcript.answers() {
        let r3 = key_1.decrypt(&answer[2]);
        assert_eq!(key_2.decrypt(&answer[1]), key_2.decrypt(&entry[1]) + &r3);
        assert!(r3.bits() > 1000);
        masks.push(r3);
    }
    assert_distinct("r3", &masks, 6);
}

#[test]
fn r2_and_the_seed_are_new_in_every_attempt() {
    let transcript = Transcript::record();
    let key_2 = &transcript.observer.key_2;
    let r2: Vec<_> = transcript
        .entries()
        .map(|entry| key_2.decrypt(&entry[1]))
        .collect();
    assert_distinct("r2", &r2, 6);
    assert!(
        r2.iter()
            .all(|r2| (870..=1024 - 2 - 128).contains(&r2.bits()))
    );
    assert_ne!(transcript.attempts[0].0.seed, transcript.attempts[1].0.seed);
}

/// With 3 slots of 8 a player sorts, and with 2 it counts.
#[test]
fn players_answer_for_the_ranks_of_their_slots_in_slot_order() {
    for (variant, count, values) in [
        (Variant::Paper, 3, 8),
        (Variant::Keyed, 3, 8),
        (Variant::Keyed, 6, 12),
    ] {
        let (setup, rng) = (Setup::new(variant, count), &mut seeded(2));
        let mut hands = vec![integers([0]); count - 1];
        hands.push(integers(count as i64..=values));
        let mut players = setup.submit(&hands, rng);
        let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
        let answers = players.answer_all(&mut attempt, rng);

        let observer = Observer::new(&setup);
        let broadcast = observer.broadcast(&attempt.message());
        let ranks: Vec<_> = players
            .submissions
            .iter()
            .map(|s| observer.ranks(&broadcast, s))
            .collect();
        let picks: Vec<_> = answers
            .iter()
            .map(|answer| observer.picks(&broadcast, answer))
            .collect();
        assert!(
            ranks.iter().any(|ranks| !ranks.is_sorted()),
            "choose a seed that tells the orders apart"
        );
        assert_eq!(picks, ranks);
    }
}

#[test]
fn debug_output_holds_no_long_number() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 2), &mut seeded(3));
        let (provider, players) = (setup.provider(), setup.submit_each(&[1, 2], rng));
        let collecting = players.collected_by(&provider);
        let (submitted, _) = players.handles[0].resume(&players.submissions[0]).unwrap();
        let mut text = format!(
            "{provider:?} {:?} {collecting:?} {submitted:?}",
            players.handles
        );
        let attempt = first_attempt(collecting, rng);
        let broadcast = Broadcast::decode(&setup.session, &attempt.message()).unwrap();
        text += &format!("{attempt:?} {broadcast:?}");
        text += &format!(
            "{:?} {:?}",
            submitted.open_tickets(broadcast),
            attempt.abandon()
        );
        let longest = text
            .split(|c: char| !c.is_ascii_digit())
            .map(str::len)
            .max();
        assert_eq!(longest, Some(1), "{text}");
    }
}
