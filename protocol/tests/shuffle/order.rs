//! Either side's randomness alone makes the order uniform, so neither side knows it.

use std::collections::HashMap;
use std::convert::Infallible;
use std::hash::Hash;

use paillier_engine::rand_core::{Rng, TryCryptoRng, TryRng, utils};
use paillier_shuffle::Variant;
use rand_chacha::ChaCha8Rng;
use sha2::{Digest, Sha256};

use crate::observer::{BODY, Observer};
use crate::support::{Setup, first_attempt, id, patched, seeded};

const VALUES: [i64; 3] = [10, 20, 30];
const RUNS: u64 = 120;

/// Pearson's test that six outcomes are equally likely.
fn assert_six_uniform<T: Eq + Hash>(outcomes: impl IntoIterator<Item = T>) {
    let mut counts: HashMap<T, f64> = HashMap::new();
    outcomes
        .into_iter()
        .for_each(|outcome| *counts.entry(outcome).or_default() += 1.0);
    assert_eq!(counts.len(), 6, "some orders never come");
    let expected = counts.values().sum::<f64>() / 6.0;
    let statistic: f64 = counts
        .values()
        .map(|seen| (seen - expected).powi(2) / expected)
        .sum();
    // The 99.9% point of chi-square with five degrees of freedom.
    assert!(
        statistic < 20.52,
        "chi-square is {statistic} for {:?}",
        counts.values()
    );
}

/// The provider draws the same π1, π2 and seed in every run; only the players' tickets vary.
fn assert_uniform_with_a_fixed_provider(setup: Setup, answering: usize) {
    let remaining: Vec<_> = (0..answering).map(id).collect();
    let mut first_blindings = None;
    assert_six_uniform((0..RUNS).map(|run| {
        let rng = &mut seeded(run);
        let mut players = setup.submit_each(&VALUES, rng);
        let closed = players.collected_by(&setup.provider()).close().unwrap();
        let attempt = closed.broadcast(&remaining, &mut seeded(u64::MAX)).unwrap();

        let entries = Observer::new(&setup).broadcast(&attempt.message()).entries;
        let blindings: Vec<_> = entries.into_iter().map(|[_, blinding]| blinding).collect();
        assert_eq!(
            *first_blindings.get_or_insert_with(|| blindings.clone()),
            blindings
        );
        setup.decrypt(&players.complete(attempt, rng))
    }));
}

#[test]
fn the_order_is_uniform_with_pi2_held_fixed() {
    assert_uniform_with_a_fixed_provider(Setup::new(Variant::Paper, 3), 3);
}

#[test]
fn the_order_is_uniform_with_pi2_held_fixed_and_one_player_answering_for_all() {
    assert_uniform_with_a_fixed_provider(Setup::new(Variant::Keyed, 3), 1);
}

#[test]
fn the_order_is_uniform_with_pi2_held_fixed_and_few_shufflers() {
    assert_uniform_with_a_fixed_provider(Setup::new(Variant::Keyed, 3), 2);
}

#[test]
fn the_order_is_uniform_with_pi2_held_fixed_and_checked_answers() {
    assert_uniform_with_a_fixed_provider(Setup::checked(3), 2);
}

/// The tickets stay the same, and the seed is overwritten on its way to the players.
#[test]
fn the_order_is_uniform_with_the_ranks_held_fixed() {
    let setup = Setup::new(Variant::Keyed, 3);
    let (observer, provider) = (Observer::new(&setup), setup.provider());
    let mut players = setup.submit_each(&VALUES, &mut seeded(u64::MAX));
    let mut first_ranks = None;
    let run = |run| {
        let rng = &mut seeded(run);
        let mut attempt = first_attempt(players.collected_by(&provider), rng);
        let (sent, received) = (
            attempt.message(),
            patched(&attempt.message(), BODY, &[0; 32]),
        );
        let seen = observer.broadcast(&received);
        let ranks: Vec<_> = players
            .submissions
            .iter()
            .map(|s| observer.ranks(&seen, s))
            .collect();
        assert_eq!(*first_ranks.get_or_insert_with(|| ranks.clone()), ranks);

        for index in 0..3 {
            let answer = players.answer(index, &received, rng);
            attempt
                .accept(id(index), &patched(&answer, BODY, &Sha256::digest(&sent)))
                .unwrap();
        }
        (setup.decrypt(&attempt.finish(rng).unwrap()), seen.tickets)
    };
    let (outputs, ticket_lists): (Vec<_>, Vec<_>) = (0..RUNS).map(run).unzip();
    assert_six_uniform(outputs);
    // π1 is uniform too.
    assert_six_uniform(ticket_lists);
}

/// A provider's generator whose π1 and seed are the same in every run, for two shufflers.
struct FixedRanks(ChaCha8Rng);

impl TryRng for FixedRanks {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    /// The seed takes 32 bytes, and a permutation 32 for each item.
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        match bytes.len() {
            32 | 64 => seeded(0).fill_bytes(bytes),
            _ => self.0.fill_bytes(bytes),
        }
        Ok(())
    }
}

impl TryCryptoRng for FixedRanks {}

#[test]
fn the_order_is_uniform_with_the_ranks_of_few_shufflers_held_fixed_checked_or_not() {
    for setup in [Setup::new(Variant::Keyed, 3), Setup::checked(3)] {
        let (observer, provider) = (Observer::new(&setup), setup.provider());
        let mut players = setup.submit_each(&VALUES, &mut seeded(u64::MAX));
        let mut first_ranks = None;
        assert_six_uniform((0..RUNS).map(|run| {
            let closed = players.collected_by(&provider).close().unwrap();
            let attempt = closed.broadcast(&[id(0), id(2)], &mut FixedRanks(seeded(run)));
            let attempt = attempt.unwrap();
            let seen = observer.broadcast(&attempt.message());
            let ranks = [0, 2].map(|index| observer.ranks(&seen, &players.submissions[index]));
            assert_eq!(*first_ranks.get_or_insert_with(|| ranks.clone()), ranks);
            setup.decrypt(&players.complete(attempt, &mut seeded(0)))
        }));
    }
}
