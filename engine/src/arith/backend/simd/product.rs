//! The Montgomery product of numbers of several digits, and how it follows from the REDC of one digit.

use std::array;

use super::limbs::{Cut, Limbs, Size, Vector};
use super::slide::Slide;
use crate::arith::buffer::Buffer;
use crate::arith::number::MAX_DIGITS;

pub(super) type Digit<'a, L> = &'a [Vector<L>];

/// Two digits to multiply. The second has been through [`Reduce::prepare`].
pub(super) type Pair<'a, L> = (Digit<'a, L>, Digit<'a, L>);

/// What Barrett's method multiplies by, to divide by m.
pub(super) struct Reciprocal {
    /// The limbs of the dividend that are left out, which are together worth under m/8.
    pub(super) skipped: usize,
    /// -⌊R·2^(W·`skipped`)/m⌋, with a vector of zeros at each end.
    pub(super) negated: Buffer,
}

/// The products of [`Kernel`](crate::backend::Kernel) on one arrangement of limbs in vectors.
/// Loops depend on the number of limbs alone.
pub(super) trait Multiply<L: Limbs>: Send + Sync + 'static {
    /// The numbers in a group.
    const LANES: usize;
    /// The most digits that it holds.
    const DIGITS: usize = MAX_DIGITS;
    /// Whether it has `plain_mul`.
    const DIVIDES: bool = false;

    fn cut(size: Size) -> Cut;

    /// From the moduli of the lanes, and -1/m modulo R for each.
    fn new(limbs: L, cut: Cut, modulus: Digit<L>, inverse: Digit<L>) -> Self;
    fn mark_secret(&self);

    /// Vectors of scratch, for `digits` of `len` vectors.
    fn scratch_len(len: usize, digits: usize) -> usize;
    fn mul(&self, out: &mut [Vector<L>], x: Digit<L>, y: Digit<L>, scratch: &mut [Vector<L>]);
    fn square(&self, out: &mut [Vector<L>], x: Digit<L>, scratch: &mut [Vector<L>]);

    fn plain_mul(
        &self,
        _: &mut [Vector<L>],
        _: [Digit<L>; 2],
        _: &Reciprocal,
        _: &mut [Vector<L>],
    ) {
        unreachable!("it does not divide");
    }
}

/// REDC of one digit.
pub(super) trait Reduce<L: Limbs>: Send + Sync + 'static {
    const LANES: usize;
    /// Whether it has `remainders`.
    const DIVIDES: bool = false;

    /// A digit fills whole vectors.
    fn cut(size: Size) -> Cut {
        L::cut(size, size_of::<Vector<L>>() / 8 / Self::LANES)
    }

    fn new(limbs: L, modulus: Digit<L>, inverse: Digit<L>) -> Self;
    fn mark_secret(&self);

    /// The vectors of `work`, which starts with q, for a digit of `len`.
    fn work_len(len: usize) -> usize {
        len
    }

    /// The vectors of scratch that `prepare` needs for a digit of `len`.
    fn prepared_len(_len: usize) -> usize {
        0
    }

    fn prepare<'a>(&self, digit: Digit<'a, L>, _scratch: &'a mut [Vector<L>]) -> Digit<'a, L> {
        digit
    }

    /// `z = (t + q·m) / R`, where t is the sum of the products. If `carried`, the q that the
    /// digit below left is first taken from t.
    fn products<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        pairs: [Pair<L>; PAIRS],
        work: &mut [Vector<L>],
        carried: bool,
    );

    /// As `products`, with `z = t + q·m` for the q that leaves it below m in size.
    fn remainders<const PAIRS: usize>(
        &self,
        _: &mut [Vector<L>],
        _: [Pair<L>; PAIRS],
        _: &Reciprocal,
        _: &mut [Vector<L>],
    ) {
        unreachable!("it does not divide");
    }

    /// `products` for a first digit times itself.
    fn square(&self, z: &mut [Vector<L>], pair: Pair<L>, work: &mut [Vector<L>]);
}

/// Reduces one digit after the other.
pub(super) struct ByDigit<L, R> {
    limbs: L,
    reduce: R,
    /// Vectors in a digit.
    len: usize,
}

impl<L: Limbs, R: Reduce<L>> Multiply<L> for ByDigit<L, R> {
    const LANES: usize = R::LANES;
    const DIVIDES: bool = R::DIVIDES;

    fn cut(size: Size) -> Cut {
        R::cut(size)
    }

    fn new(limbs: L, _: Cut, modulus: Digit<L>, inverse: Digit<L>) -> Self {
        Self {
            limbs,
            reduce: R::new(limbs, modulus, inverse),
            len: modulus.len(),
        }
    }

    fn mark_secret(&self) {
        self.reduce.mark_secret();
    }

    fn scratch_len(len: usize, digits: usize) -> usize {
        R::work_len(len) + (digits - 1) * len + digits * R::prepared_len(len)
    }

    fn mul(&self, out: &mut [Vector<L>], x: Digit<L>, y: Digit<L>, scratch: &mut [Vector<L>]) {
        let (work, scratch) = scratch.split_at_mut(R::work_len(self.len));
        let (x, is_short) = (|k| self.digit(x, k), y.len() == self.len);
        let y = self.prepared(&y[..y.len().min(out.len())], scratch);
        for (k, z) in out.chunks_mut(self.len).enumerate() {
            let pair = |i| (x(k - i), y[i]);
            let reduce = &self.reduce;
            match if is_short { 0 } else { k } {
                0 => reduce.products::<1>(z, array::from_fn(pair), work, k > 0),
                1 => reduce.products::<2>(z, array::from_fn(pair), work, true),
                2 => reduce.products::<3>(z, array::from_fn(pair), work, true),
                _ => reduce.products::<MAX_DIGITS>(z, array::from_fn(pair), work, true),
            }
        }
    }

    fn plain_mul(
        &self,
        out: &mut [Vector<L>],
        [x, y]: [Digit<L>; 2],
        by: &Reciprocal,
        scratch: &mut [Vector<L>],
    ) {
        let (work, scratch) = scratch.split_at_mut(R::work_len(self.len));
        let (reduce, y) = (&self.reduce, self.prepared(y, scratch));
        for (k, z) in out.chunks_mut(self.len).enumerate() {
            let pair = |i| (self.digit(x, k - i), y[i]);
            match k {
                0 => reduce.remainders::<1>(z, array::from_fn(pair), by, work),
                1 => reduce.remainders::<2>(z, array::from_fn(pair), by, work),
                2 => reduce.remainders::<3>(z, array::from_fn(pair), by, work),
                _ => reduce.remainders::<MAX_DIGITS>(z, array::from_fn(pair), by, work),
            }
        }
    }

    fn square(&self, out: &mut [Vector<L>], x: Digit<L>, scratch: &mut [Vector<L>]) {
        let Self { limbs, reduce, len } = self;
        let (work, scratch) = scratch.split_at_mut(R::work_len(*len));
        let (doubles, scratch) = scratch.split_at_mut(out.len() - len);
        for (twice, digit) in doubles.chunks_mut(*len).zip(x[*len..].chunks(*len)) {
            double::<L, Self>(*limbs, twice, digit);
        }
        // Each product of two different digits is made once, with the higher one doubled.
        let y = self.prepared(
            &x[..if out.len() > 2 * len { 2 * len } else { *len }],
            scratch,
        );
        let (x, twice) = (|k| self.digit(x, k), |k: usize| self.digit(doubles, k - 1));
        for (k, z) in out.chunks_mut(*len).enumerate() {
            match k {
                0 => reduce.square(z, (x(0), y[0]), work),
                1 => reduce.products(z, [(twice(1), y[0])], work, true),
                2 => reduce.products(z, [(twice(2), y[0]), (x(1), y[1])], work, true),
                _ => reduce.products(z, [(twice(3), y[0]), (twice(2), y[1])], work, true),
            }
        }
    }
}

const _: () = assert!(MAX_DIGITS == 4, "`ByDigit` has an arm for each digit");

impl<L: Limbs, R: Reduce<L>> ByDigit<L, R> {
    #[inline(always)]
    fn digit<'a>(&self, number: Digit<'a, L>, k: usize) -> Digit<'a, L> {
        &number[k * self.len..][..self.len]
    }

    /// Each digit of `number`, ready to be the second of a pair.
    #[inline(always)]
    fn prepared<'a>(
        &self,
        number: Digit<'a, L>,
        mut scratch: &'a mut [Vector<L>],
    ) -> [Digit<'a, L>; MAX_DIGITS] {
        let mut digits = [&number[..0]; MAX_DIGITS];
        for (prepared, digit) in digits.iter_mut().zip(number.chunks(self.len)) {
            let own;
            (own, scratch) = scratch.split_at_mut(R::prepared_len(self.len));
            *prepared = self.reduce.prepare(digit, own);
        }
        digits
    }
}

/// `out = 2·digit`, for a digit below R/2 as `M` arranges it.
pub(super) fn double<L: Limbs, M: Multiply<L>>(limbs: L, out: &mut [Vector<L>], digit: Digit<L>) {
    limbs.vectorize(
        #[inline(always)]
        move || {
            let mut below = limbs.splat(0);
            for (twice, &vector) in out.iter_mut().zip(digit) {
                *twice = limbs.doubled(vector, limbs.simd().slide(below, vector, M::LANES));
                below = vector;
            }
        },
    );
}
