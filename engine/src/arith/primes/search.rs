//! The first prime after a random start: a sieve, Fermat's test on all lanes, and then a full test.

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::sieve::{Window, odd_primes_below};
use super::steps::{at_once, pause};
use super::{Kind, is_own_prime_in_steps};
use crate::arith::algorithm::{Worker, parallel};
use crate::arith::choice::Driver;
use crate::arith::number::{Divisor, Nat, words_for};
use crate::arith::threads;

/// From here on, there are primes of every kind whose two top bits are set.
pub(crate) const MIN_PRIME_BITS: u32 = 8;

/// Sieving further takes longer than the tests that it saves, at every size.
const MAX_SIEVE_LIMIT: u64 = 1 << 26;

pub(crate) struct Search {
    bits: u32,
    kind: Kind,
    driver: Driver,
    small_primes: Vec<u32>,
    /// What must divide p - 1.
    factor: Option<Nat>,
}

impl Search {
    pub(crate) fn new(bits: u32, kind: Kind, driver: Driver) -> Self {
        // Deep enough that a further prime would cost what it saves. It stays below every
        // (p - 1)/2, so that no candidate is struck out for being a small prime itself.
        let limit = match kind {
            Kind::Safe => u64::from(bits).pow(3) / 256,
            Kind::Any | Kind::Blum => u64::from(bits).pow(2) / 16,
        };
        let small_primes = odd_primes_below(limit.min(MAX_SIEVE_LIMIT) as u32);
        Self {
            bits,
            kind,
            driver,
            small_primes,
            factor: None,
        }
    }

    /// For Blum primes p such that `factor`, a far shorter prime, divides p - 1.
    pub(crate) fn with_factor(self, factor: &Nat) -> Self {
        let factor = Some(factor.clone());
        Self { factor, ..self }
    }

    /// A prime that `suits`, with its two top bits set. `tested` hears the size of each batch.
    ///
    /// Released keys depend on the bytes that this draws, and on its taking the first prime.
    pub(crate) fn find(
        &self,
        rng: &mut dyn CryptoRng,
        suits: &dyn Fn(&Nat) -> bool,
        tested: &mut dyn FnMut(usize),
    ) -> Nat {
        at_once(self.find_in_steps(rng, suits, tested))
    }

    pub(super) async fn find_in_steps(
        &self,
        rng: &mut dyn CryptoRng,
        suits: &dyn Fn(&Nat) -> bool,
        tested: &mut dyn FnMut(usize),
    ) -> Nat {
        loop {
            if let Some(prime) = self.first_from(self.random_start(rng), suits, tested).await {
                return prime;
            }
        }
    }

    /// With its two top bits set.
    fn random_start(&self, rng: &mut dyn CryptoRng) -> Nat {
        let mut bytes = Zeroizing::new(vec![0; self.bits.div_ceil(8) as usize]);
        rng.fill_bytes(&mut bytes);
        bytes.reverse();
        let lower = Nat::from_be_bytes(&bytes).extract(0, self.bits - 2);
        lower
            .add(&Nat::from(3).shl(self.bits - 2))
            .resized(words_for(self.bits))
    }

    /// `None` if the numbers of this length run out.
    async fn first_from(
        &self,
        mut start: Nat,
        suits: &dyn Fn(&Nat) -> bool,
        tested: &mut dyn FnMut(usize),
    ) -> Option<Nat> {
        let (bits, is_safe) = (self.bits as usize, self.kind == Kind::Safe);
        let shift = if self.kind == Kind::Any { 1 } else { 2 };
        start.words_mut()[0] |= (1 << shift) - 1;
        let factor = self.factor.as_ref();
        if let Some(factor) = factor {
            // A near number of the form 2·`factor`·k + 1, for an odd k.
            let (multiple, _) = start
                .div_rem(&factor.shl(shift))
                .expect("a prime is not zero");
            let odd = multiple.shl(1).add(&Nat::from(3));
            start = within(&odd.mul(factor).shl(1).add(&Nat::from(1)), self.bits)?;
        }
        // Some three times the distance to the next prime, and batches that seldom run past it.
        let (len, groups) = if is_safe {
            (bits * bits / 2, 4)
        } else {
            (bits, 1)
        };
        let lanes = self.driver.wide_ring(&[Divisor::new(&start)]).lanes();
        let batch_size = groups * lanes * threads::available();
        let at = |start: &Nat, index: usize| {
            let distance = Nat::from((index as u64) << shift);
            within(
                &start.add(
                    &factor
                        .map(|factor| distance.mul(factor))
                        .unwrap_or(distance),
                ),
                self.bits,
            )
        };
        loop {
            let window = Window {
                start: &start,
                shift,
                factor,
                len,
            };
            let survivors = window.survivors(&self.small_primes, is_safe).await;
            for batch in survivors.chunks(batch_size) {
                let batch: Vec<Nat> = batch
                    .iter()
                    .map_while(|&index| at(&start, index as usize))
                    .collect();
                let passed = parallel::flat_map(batch.len(), lanes, &|own| {
                    pass_fermat(&batch[own], self.driver)
                });
                tested(batch.len());
                for (p, passed) in batch.into_iter().zip(passed) {
                    if passed && suits(&p) && self.is_wanted(&p).await {
                        return Some(p);
                    }
                }
                pause().await;
            }
            start = at(&start, len)?;
        }
    }

    async fn is_wanted(&self, p: &Nat) -> bool {
        let half = p.extract(1, self.bits - 1);
        (self.kind != Kind::Safe || is_own_prime_in_steps(&half, self.driver).await)
            && is_own_prime_in_steps(p, self.driver).await
    }
}

/// `None` if it has more than `bits`.
fn within(number: &Nat, bits: u32) -> Option<Nat> {
    number
        .fits(bits)
        .to_bool()
        .then(|| number.resized(words_for(bits)))
}

/// Whether 2^(p-1) is 1 modulo p, for one candidate p in each lane.
fn pass_fermat(candidates: &[Nat], driver: Driver) -> Vec<bool> {
    let moduli: Vec<Divisor> = candidates.iter().map(Divisor::new).collect();
    let (ring, one) = (driver.wide_ring(&moduli), Nat::from(1));
    let mut worker = Worker::new(&ring);
    let twos = worker.load(moduli.iter().map(|p| p.lift(&Nat::from(2), 1)));
    let orders: Vec<Nat> = candidates.iter().map(|p| p.wrapping_sub(&one)).collect();
    let powers = worker.power(&twos, &orders.iter().collect::<Vec<_>>(), moduli[0].bits());
    let powers = worker.store(&powers, candidates.len());
    powers
        .iter()
        .map(|x| x.low().equals(&one).to_bool())
        .collect()
}
