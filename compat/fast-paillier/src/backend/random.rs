//! Random numbers and primes.

use paillier_engine::primes::{self, Kind};
use rand_core::RngCore;

use super::flavor::{Flavor, IsPrime};
use super::int::Int;
use crate::bridge::Generator;

/// For the sizes of prime that the engine does not make.
const ROUNDS: u32 = 25;

impl<F: Flavor> Int<F> {
    pub fn random_bits(bits: u32, rng: &mut impl RngCore) -> Self {
        Self::new(F::random_bits(bits, rng))
    }

    pub fn random_bits_signed(bits: u32, rng: &mut impl RngCore) -> Self {
        Self::new(F::random_signed(bits, rng))
    }

    pub fn random_below(self, rng: &mut impl RngCore) -> Self {
        self.random_below_ref(rng)
    }

    pub fn random_below_ref(&self, rng: &mut impl RngCore) -> Self {
        Self::new(F::random_below(self.big(), rng))
    }

    pub fn assign_random_bits(&mut self, bits: u32, rng: &mut impl RngCore) -> &mut Self {
        self.set(F::random_bits(bits, rng))
    }

    pub fn assign_random_below(&mut self, bound: &Self, rng: &mut impl RngCore) -> &mut Self {
        self.set(F::random_below(bound.big(), rng))
    }

    /// A uniform unit modulo `n`.
    pub fn sample_in_mult_group_of(rng: &mut impl RngCore, n: &Self) -> Self {
        first(|| Some(n.random_below_ref(rng)).filter(|x| x.abs_in_mult_group_of(n)))
    }

    /// A uniform unit modulo `n`, or its negative.
    pub fn sample_pm_in_mult_group_of(rng: &mut impl RngCore, n: &Self) -> Self {
        first(|| {
            let (size, mut coin) = (n.random_below_ref(rng), [0]);
            rng.fill_bytes(&mut coin);
            size.abs_in_mult_group_of(n)
                .then(|| if coin[0] % 2 == 1 { -size } else { size })
        })
    }

    /// It takes variable time, and is not the engine's test, so that it draws what the original does.
    pub fn is_probably_prime(&self, rounds: u32, rng: &mut impl RngCore) -> IsPrime {
        match self.cmp0().is_gt() {
            true => F::is_prime(self.big(), rounds, rng),
            false => IsPrime::No,
        }
    }

    /// Of exactly `bits` bits.
    pub fn generate_prime(rng: &mut impl RngCore, bits: u32) -> Self {
        Self::generate(bits, Kind::Any, rng)
    }

    /// Of exactly `bits` bits, with (p - 1)/2 prime too.
    pub fn generate_safe_prime(rng: &mut impl RngCore, bits: u32) -> Self {
        Self::generate(bits, Kind::Safe, rng)
    }

    fn generate(bits: u32, kind: Kind, rng: &mut impl RngCore) -> Self {
        if let Ok(prime) = primes::generate(bits, kind, &mut Generator(rng)) {
            return Self::new(prime);
        }
        let is_safe = kind == Kind::Safe;
        assert!(bits >= 2 + u32::from(is_safe), "there is no such prime");
        first(|| {
            let mut p = Self::random_bits(bits, rng);
            p.set_bit(bits - 1, true).set_bit(0, true);
            let mut is_prime = |x: &Self| x.is_probably_prime(ROUNDS, rng) != IsPrime::No;
            (is_prime(&p) && (!is_safe || is_prime(&(&p >> 1_u32)))).then_some(p)
        })
    }
}

fn first<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        if let Some(found) = attempt() {
            return found;
        }
    }
}
