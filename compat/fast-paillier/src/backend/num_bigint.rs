//! The flavor of `backend-num-bigint`.

use std::mem::swap;

use num_bigint::{BigInt, RandBigInt};
use num_integer::Integer as _;
use num_traits::{Num, One, Signed};
use rand::Rng;
use rand_core::RngCore;

use super::flavor::{Flavor, IsPrime};
use super::int::Int;

pub type Integer = Int<NumBigint>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NumBigint {}

impl Integer {
    pub fn from_num_bigint(x: BigInt) -> Self {
        Self::new(x)
    }

    #[expect(
        clippy::wrong_self_convention,
        reason = "the original has this signature"
    )]
    pub fn to_num_bigint(self) -> BigInt {
        self.big().clone()
    }
}

impl Flavor for NumBigint {
    const BYTES_OF_ZERO: &[u8] = &[0];

    fn parse(text: &str, radix: u16) -> Option<BigInt> {
        // A radix comes from stored data, and num-bigint panics on a wrong one.
        (2..=36)
            .contains(&radix)
            .then(|| BigInt::from_str_radix(text, radix.into()).ok())?
    }

    fn random_bits(bits: u32, rng: &mut impl RngCore) -> BigInt {
        rng.gen_biguint(bits.into()).into()
    }

    fn random_signed(bits: u32, rng: &mut impl RngCore) -> BigInt {
        let size = Self::random_bits(bits, rng);
        if rng.r#gen() { -size } else { size }
    }

    fn random_below(bound: &BigInt, rng: &mut impl RngCore) -> BigInt {
        match bound.magnitude().count_ones() {
            // Every draw of one bit less is below a power of two.
            1 => rng.gen_biguint(bound.bits() - 1).into(),
            _ => rng.gen_bigint_range(&BigInt::ZERO, bound),
        }
    }

    fn is_prime(positive: &BigInt, _: u32, rng: &mut impl RngCore) -> IsPrime {
        match glass_pumpkin::prime::check_with(positive.magnitude(), rng) {
            true => IsPrime::Yes,
            false => IsPrime::No,
        }
    }

    /// 0 unless `n` is odd and at least 3.
    fn other_jacobi(x: &BigInt, n: &BigInt) -> i32 {
        if n.is_even() || n.is_negative() || n.is_one() {
            return 0;
        }
        let (mut top, mut bottom, mut is_negated) = (x.mod_floor(n), n.clone(), false);
        while let Some(twos) = top.trailing_zeros() {
            top >>= twos;
            // Two is no square modulo 3 and 5 mod 8, and a swap negates if both are 3 mod 4.
            is_negated ^= twos % 2 == 1 && bottom.bit(1) != bottom.bit(2);
            is_negated ^= top.bit(1) && bottom.bit(1);
            swap(&mut top, &mut bottom);
            top %= &bottom;
        }
        i32::from(bottom.is_one()) * if is_negated { -1 } else { 1 }
    }
}
