//! The greatest common divisor by Lehmer's method, in variable time.
//!
//! Proofs check every public number with one. Those of num-bigint and crypto-bigint take several times as long.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

/// So many leading bits, plus a cofactor, fit an `i64`.
const LEADING_BITS: u64 = 62;

pub(super) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    while !b.is_zero() {
        (a, b) = match (a >= b).then(|| first_steps(&a, &b)).flatten() {
            Some([upper, lower]) => (&a * upper.0 + &b * upper.1, a * lower.0 + b * lower.1),
            None => (b.clone(), a % b),
        };
    }
    a
}

/// The cofactors of as many of Euclid's steps as the leading bits of `a` ≥ `b` decide, if any.
fn first_steps(a: &BigInt, b: &BigInt) -> Option<[(i64, i64); 2]> {
    let shift = a.bits().checked_sub(LEADING_BITS)?;
    let (mut x, mut y) = ((a >> shift).to_i64()?, (b >> shift).to_i64()?);
    let (mut upper, mut lower) = ((1, 0), (0, 1));
    // The true quotient lies between these two.
    while let Some(quotient) = (x + upper.0).checked_div(y + lower.0)
        && (x + upper.1).checked_div(y + lower.1) == Some(quotient)
    {
        let next = (upper.0 - quotient * lower.0, upper.1 - quotient * lower.1);
        (upper, lower, x, y) = (lower, next, y, x - quotient * y);
    }
    (upper.1 != 0).then_some([upper, lower])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_num_bigint() {
        let power = |base: i32, exponent| BigInt::from(base).pow(exponent);
        for size in (0..1500).step_by(7) {
            let (a, b, common) = (
                power(-3, size),
                power(7, size % 500) - 1,
                power(5, size % 90) + 2,
            );
            for (a, b) in [(&a * &common, &b * &common), (&a + 1, a.clone()), (b, a)] {
                assert_eq!(gcd(&a, &b), num_integer::Integer::gcd(&a, &b));
            }
        }
    }
}
