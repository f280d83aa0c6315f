//! The Montgomery product of two-digit numbers, and how it follows from the REDC of one digit.

use super::limbs::{Cut, Limbs, Vector};
use super::shuffle::Shuffle;

pub(super) type Digit<'a, L> = &'a [Vector<L>];

/// Two digits to multiply. The second has been through [`Reduce::prepare`].
pub(super) type Pair<'a, L> = (Digit<'a, L>, Digit<'a, L>);

/// The products of [`Kernel`](crate::backend::Kernel) on one arrangement of limbs in vectors.
/// Loops depend on the number of limbs alone.
pub(super) trait Multiply<L: Limbs>: Send + Sync + 'static {
    /// The numbers in a group.
    const LANES: usize;

    fn cut(bits: u32) -> Cut;

    /// From the moduli of the lanes, and -1/m modulo R for each.
    fn new(limbs: L, cut: Cut, modulus: Digit<L>, inverse: Digit<L>) -> Self;
    fn mark_secret(&self);

    /// Vectors of scratch, for digits of `len` vectors.
    fn scratch_len(len: usize) -> usize;
    fn mul(&self, out: &mut [Vector<L>], x: Digit<L>, y: Digit<L>, scratch: &mut [Vector<L>]);
    fn square(&self, out: &mut [Vector<L>], x: Digit<L>, scratch: &mut [Vector<L>]);
}

/// REDC of one digit.
pub(super) trait Reduce<L: Limbs>: Send + Sync + 'static {
    const LANES: usize;
    /// A digit has a multiple of this many limbs.
    const STEP: usize = size_of::<Vector<L>>() / 8 / Self::LANES;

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

    fn cut(bits: u32) -> Cut {
        L::cut(bits, R::STEP)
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

    fn scratch_len(len: usize) -> usize {
        R::work_len(len) + len + 2 * R::prepared_len(len)
    }

    fn mul(&self, out: &mut [Vector<L>], x: Digit<L>, y: Digit<L>, scratch: &mut [Vector<L>]) {
        let Self { reduce, len, .. } = self;
        let ((x0, x1), (y0, y1)) = (x.split_at(*len), y.split_at(*len));
        let (z0, z1) = out.split_at_mut(*len);
        let (work, scratch) = scratch.split_at_mut(R::work_len(*len));
        let (first, second) = scratch.split_at_mut(R::prepared_len(*len));
        let y0 = reduce.prepare(y0, first);
        let y1 = (!y1.is_empty()).then(|| reduce.prepare(y1, second));
        reduce.products(z0, [(x0, y0)], work, false);
        match y1 {
            _ if z1.is_empty() => {}
            None => reduce.products(z1, [(x1, y0)], work, true),
            Some(y1) => reduce.products(z1, [(x1, y0), (x0, y1)], work, true),
        }
    }

    fn square(&self, out: &mut [Vector<L>], x: Digit<L>, scratch: &mut [Vector<L>]) {
        let Self { limbs, reduce, len } = self;
        let ((z0, z1), (x0, x1)) = (out.split_at_mut(*len), x.split_at(*len));
        let (work, scratch) = scratch.split_at_mut(R::work_len(*len));
        let (twice_x1, scratch) = scratch.split_at_mut(*len);
        let prepared = reduce.prepare(x0, scratch);
        reduce.square(z0, (x0, prepared), work);
        double::<L, Self>(*limbs, twice_x1, x1);
        reduce.products(z1, [(twice_x1, prepared)], work, true);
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
