//! What unit tests share: seeded randomness, and num-bigint as the independent reference.

use num_bigint::BigUint;
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use crate::arith::number::{Digits, Divisor, Nat};

pub(crate) fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn big(x: &Nat) -> BigUint {
    BigUint::from_bytes_be(&x.to_be_bytes(8 * x.len()))
}

pub(crate) fn nat(x: &BigUint) -> Nat {
    Nat::from_words(&x.to_u64_digits())
}

/// The value of `x`, after checking that all digits are reduced.
pub(crate) fn value_of(x: &Digits, m: &Divisor) -> BigUint {
    let (digits, m) = (x.iter().rev().map(big), big(m.value()));
    assert!(
        digits.clone().all(|digit| digit < m),
        "a digit is not reduced"
    );
    digits.fold(BigUint::ZERO, |upper, digit| upper * &m + digit)
}

/// Odd moduli of exactly `bits`: the largest, the smallest and a random one.
pub(crate) fn moduli(bits: u32, rng: &mut ChaCha8Rng) -> [Divisor; 3] {
    let one = BigUint::from(1u8);
    let smallest = (&one << (bits - 1)) + &one;
    let random = big(&Nat::random(bits, rng)) | &smallest;
    [(&one << bits) - &one, smallest, random].map(|m| Divisor::new(&nat(&m)))
}
