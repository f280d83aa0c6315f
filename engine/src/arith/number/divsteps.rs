//! Inverses and common factors by the division steps of Bernstein and Yang (2019).
//!
//! A step takes (δ, f, g), with f odd, to (1 - δ, g, (g - f)/2) if δ > 0 and g is odd, and otherwise
//! to (1 + δ, f, (g + (g mod 2)·f)/2). From (1, m, x) it ends with g = 0 and f = ±gcd(m, x).
//! crypto-bigint has the same method, but takes several times as long.

use std::hint::black_box;

use bytemuck::cast_slice_mut;
use crypto_bigint::Choice;

use super::Nat;
use crate::arith::buffer::Buffer;

/// The width of a limb, and the steps that the lowest limbs decide. Only a top limb has a sign.
const BITS: u32 = 62;
const LIMB: i64 = (1 << BITS) - 1;

/// Each batch of steps makes d and e at most m larger in size, and there are under 2^8 batches.
const GROWTH_BITS: u32 = 8;

/// 2^62 times the next (f, g), by rows. The sizes in a row add up to at most 2^62.
type Matrix = [[i64; 2]; 2];

/// For `x` below an odd `m` of `bits`: whether it is a unit, and if `INVERTS`, a number that is then
/// its inverse modulo m. With `VARTIME` it stops as soon as g is zero.
pub(super) fn run<const INVERTS: bool, const VARTIME: bool>(
    x: &Nat,
    m: &Nat,
    bits: u32,
) -> (Choice, Nat) {
    // Theorem 11.2 of the paper.
    let batches = ((49 * bits + 80) / 17).div_ceil(BITS);
    assert!(batches < 1 << GROWTH_BITS);
    let len = (bits + GROWTH_BITS).div_ceil(BITS) as usize;
    let mut memory = Buffer::zeroed(5 * len);
    let mut numbers = cast_slice_mut::<_, i64>(&mut memory).chunks_exact_mut(len);
    // Modulo m, d·x is f and e·x is g.
    let [modulus, f, g, d, e] = [m, m, x, &Nat::from(0), &Nat::from(1)].map(|value| {
        let limbs = numbers.next().expect("one for each");
        for (limb, at) in limbs.iter_mut().zip(0..) {
            *limb = value.window(at * BITS, BITS) as i64;
        }
        limbs
    });
    let (inverse, mut delta) = (negated_word_inverse(m.word(0)) as i64, 1);
    for _ in 0..batches {
        if VARTIME && g.iter().all(|&limb| limb == 0) {
            break;
        }
        let matrix = steps(&mut delta, f[0], g[0]);
        apply::<false>(matrix, [f, g], modulus, inverse);
        if INVERTS {
            apply::<true>(matrix, [d, e], modulus, inverse);
        }
    }
    let [mut f, mut d] = [f, d].map(|limbs| {
        let mut value = Nat::zero(m.len() + 1);
        value.set_limbs(BITS, limbs.iter().map(|&limb| limb.into()));
        value
    });
    d.negate_if(f.top_bit());
    f.negate_if(f.top_bit());
    d.add_assign_if(&m.shl(GROWTH_BITS), Choice::TRUE);
    (f.equals(&Nat::from(1)), d)
}

/// -1/`odd` modulo 2^64.
pub(crate) fn negated_word_inverse(odd: u64) -> u64 {
    // Newton's step x·(2 + m·x) doubles the correct bits, and x = 1 has one.
    (0..6).fold(1, |x: u64, _| {
        x.wrapping_mul(odd.wrapping_mul(x).wrapping_add(2))
    })
}

/// One batch, from the lowest limbs of f and g.
fn steps(delta: &mut i64, f: i64, g: i64) -> Matrix {
    // Hidden from the optimizer, which would turn a known mask into a branch.
    let (one, sign) = black_box((1, 63));
    let (mut upper, mut lower) = ([f, 1, 0], [g, 0, 1]);
    for _ in 0..BITS {
        let (is_positive, is_odd) = (
            delta.wrapping_neg() >> sign,
            (lower[0] & one).wrapping_neg(),
        );
        let swaps = is_positive & is_odd;
        for (upper, lower) in upper.iter_mut().zip(&mut lower) {
            *lower = lower.wrapping_add((*upper ^ is_positive).wrapping_sub(is_positive) & is_odd);
            *upper = upper.wrapping_add(*lower & swaps);
        }
        *delta = (*delta ^ swaps).wrapping_sub(swaps).wrapping_add(1);
        // The matrix doubles the row of f, since it cannot halve that of g.
        (lower[0], upper[1], upper[2]) = (lower[0] >> 1, upper[1] << 1, upper[2] << 1);
    }
    [[upper[1], upper[2]], [lower[1], lower[2]]]
}

/// Multiplies by the matrix and divides by 2^62. For f and g that is exact, and `MODULO` makes it
/// so with a multiple of m.
#[inline(always)]
fn apply<const MODULO: bool>(matrix: Matrix, [a, b]: [&mut [i64]; 2], m: &[i64], inverse: i64) {
    let times = |x: i64, y: i64| i128::from(x).wrapping_mul(y.into());
    let (b, m) = (&mut b[..a.len()], &m[..a.len()]);
    let multiples = matrix.map(|[u, v]| {
        let lowest = times(u, a[0]).wrapping_add(times(v, b[0])) as i64;
        if MODULO {
            lowest.wrapping_mul(inverse) & LIMB
        } else {
            0
        }
    });
    let mut sums = [0_i128; 2];
    for at in 0..a.len() {
        for (sum, ([u, v], multiple)) in sums.iter_mut().zip(matrix.into_iter().zip(multiples)) {
            let products = times(u, a[at]).wrapping_add(times(v, b[at]));
            *sum = (*sum >> BITS)
                .wrapping_add(products)
                .wrapping_add(times(multiple, m[at]));
        }
        if at > 0 {
            [a[at - 1], b[at - 1]] = sums.map(|sum| sum as i64 & LIMB);
        }
    }
    let top = a.len() - 1;
    [a[top], b[top]] = sums.map(|sum| (sum >> BITS) as i64);
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::super::Divisor;
    use super::*;
    use crate::arith::testing::{big, moduli, nat, seeded};

    fn check(m: &Divisor, x: &BigUint) {
        let expected = x.modinv(&big(m.value()));
        let found = [m.invert(&nat(x)), m.invert_vartime(&nat(x))];
        assert!(
            found
                .iter()
                .all(|found| found.as_ref().map(big) == expected),
            "{} bits",
            m.bits()
        );
        assert_eq!(m.is_unit(&nat(x)), expected.is_some());
    }

    #[test]
    fn every_short_number_has_its_inverse_or_none() {
        for m in (3..300).step_by(2) {
            let divisor = Divisor::new(&Nat::from(m));
            (0..=m).for_each(|x| check(&divisor, &x.into()));
        }
    }

    #[test]
    fn long_numbers_have_theirs_at_every_length() {
        let (mut rng, one) = (seeded(1), BigUint::from(1u8));
        for bits in (9..400)
            .chain((400..4096).step_by(61))
            .chain([1024, 2048, 3072, 4096])
        {
            let factor = big(&Nat::random(bits / 2, &mut rng)) | &one;
            let multiple = Divisor::new(&nat(&(&factor * ((&one << (bits / 2)) - 1u8))));
            for m in moduli(bits, &mut rng).iter().chain([&multiple]) {
                let (whole, random) = (big(m.value()), big(&Nat::random(bits, &mut rng)));
                let powers = [0, 1, bits / 2, bits - 2].map(|shift| &one << shift);
                let others = [
                    &whole - 1u8,
                    &whole - 2u8,
                    &whole >> 1,
                    random,
                    factor.clone(),
                ];
                powers.iter().chain(&others).for_each(|x| check(m, x));
            }
        }
    }
}
