//! Striking out the candidates that have a small factor.

use crypto_bigint::{Limb, NonZero};
use zeroize::Zeroizing;

use super::steps::pause;
use crate::arith::algorithm::parallel;
use crate::arith::number::Nat;
use crate::arith::threads;

/// Primes that are worth waking a thread for.
const PRIMES_PER_TASK: usize = 1 << 14;

/// By the sieve of Eratosthenes.
pub(crate) fn odd_primes_below(limit: u32) -> Vec<u32> {
    // Bit i stands for 2i + 1.
    let odds = limit as usize / 2;
    let (mut composite, mut primes) = (vec![0_u64; odds.div_ceil(64)], Vec::new());
    for index in 1..odds {
        if composite[index / 64] >> (index % 64) & 1 == 0 {
            let prime = 2 * index + 1;
            primes.push(prime as u32);
            for multiple in (prime.saturating_mul(prime) / 2..odds).step_by(prime) {
                composite[multiple / 64] |= 1 << (multiple % 64);
            }
        }
    }
    primes
}

/// The candidates `start` + i·2^`shift`, for i below `len`. With a `factor`, which no small prime
/// divides, they lie that many times as far apart.
pub(super) struct Window<'a> {
    pub(super) start: &'a Nat,
    pub(super) shift: u32,
    pub(super) factor: Option<&'a Nat>,
    pub(super) len: usize,
}

impl Window<'_> {
    /// The i whose candidates none of `primes` divides, nor with `halves` their (p - 1)/2.
    pub(super) async fn survivors(&self, primes: &[u32], halves: bool) -> Zeroizing<Vec<u32>> {
        let tasks = threads::available().min(primes.len().div_ceil(PRIMES_PER_TASK).max(1));
        let mut parts = vec![Zeroizing::new(vec![false; self.len]); tasks];
        for round in primes.chunks(tasks * PRIMES_PER_TASK) {
            let shares = Vec::from_iter(round.chunks(round.len().div_ceil(tasks)));
            parallel::for_each_chunk(&mut parts[..shares.len()], 1, &|task, part| {
                self.strike(&mut part[0], shares[task], halves);
            });
            pause().await;
        }
        let survives = |&index: &usize| !parts.iter().any(|struck| struck[index]);
        let mut survivors =
            Zeroizing::new(Vec::with_capacity((0..self.len).filter(survives).count()));
        survivors.extend((0..self.len).filter(survives).map(|index| index as u32));
        survivors
    }

    fn strike(&self, struck: &mut [bool], primes: &[u32], halves: bool) {
        // Two primes share one long division.
        for pair in primes.chunks(2) {
            let product = NonZero::<Limb>::new_unwrap(Limb(
                pair.iter().map(|&prime| u64::from(prime)).product(),
            ));
            let remainder = self.start.as_uint().rem_limb(product).0;
            let factor = self
                .factor
                .map(|factor| factor.as_uint().rem_limb(product).0);
            for prime in pair.iter().map(|&prime| u64::from(prime)) {
                let halve = |x: u64, _| (x + x % 2 * prime) / 2;
                let missing = prime - remainder % prime;
                // The prime divides (p - 1)/2 where p leaves 1.
                for residue in 0..=u64::from(halves) {
                    let steps = factor.map_or(missing + residue, |factor| {
                        divide(missing + residue, factor, prime)
                    });
                    let first = (0..self.shift).fold(steps, halve);
                    let first = first.checked_sub(prime).unwrap_or(first);
                    for index in (first as usize..self.len).step_by(prime as usize) {
                        struck[index] = true;
                    }
                }
            }
        }
    }
}

/// x/`divisor` modulo a `prime` of up to 32 bits, by Fermat's little theorem.
fn divide(x: u64, divisor: u64, prime: u64) -> u64 {
    let (mut quotient, mut power, mut exponent) = (x % prime, divisor % prime, prime - 2);
    while exponent > 0 {
        if exponent % 2 == 1 {
            quotient = quotient * power % prime;
        }
        (power, exponent) = (power * power % prime, exponent / 2);
    }
    quotient
}
