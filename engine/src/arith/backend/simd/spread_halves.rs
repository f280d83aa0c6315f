//! REDC for one number on IFMA, with neighbouring limbs side by side, half a product at a time.
//!
//! Limb s of vector r of one digit, in every position, meets *window* k of the other: its vector k
//! moved up by s limbs. That adds to vector r + k of the product. The loop runs over s, so that all
//! else is unrolled and the columns stay in registers. Carries ripple only where the multiplier
//! needs limbs again: in t modulo R, in q, and in the result.

use std::hint::black_box;

use bytemuck::cast_slice;
use pulp::{Simd, u64x8};

use super::limbs::{Column, Cut, Limbs, Size};
use super::permute::Permute;
use super::product::{Pair, Reduce};
use super::ripple::{Full, LIMB_BITS, WORDS, ripple};
use super::slide::{Slide, load};
use crate::arith::buffer::Buffer;
use crate::arith::secrecy;

/// The lengths of a digit, in vectors, for which there is code. Others are padded.
const LENGTHS: [usize; 4] = [3, 5, 8, 10];
const _: () = assert!(Cut::new(Size::LARGEST, LIMB_BITS, 1).limbs <= 10 * WORDS);

/// Eight words from position 8 - w on move a vector up by w words, over the one below it.
const MOVING: [u64; 2 * WORDS] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
/// Eight words from position 8 - w on keep all of a vector but its lowest w.
const KEEPING: [u64; 2 * WORDS] = [0, 0, 0, 0, 0, 0, 0, 0, !0, !0, !0, !0, !0, !0, !0, !0];
/// Each half of a vector in the even positions, and the vector above it in the odd ones.
const SPREADING: [[u64; WORDS]; 2] = [[0, 8, 1, 8, 2, 8, 3, 8], [4, 8, 5, 8, 6, 8, 7, 8]];

/// Runs `$body` with the instructions enabled, and `$len` as the constant `$v`.
macro_rules! by_length {
    ($limbs:expr, $len:expr, |$v:ident| $body:expr) => {
        by_length!($limbs, $len, $v, $body, 0 1 2 3)
    };
    ($limbs:expr, $len:expr, $v:ident, $body:expr, $($index:literal)*) => {
        match $len {
            $(len if len == LENGTHS[$index] => {
                const $v: usize = LENGTHS[$index];
                $limbs.vectorize(#[inline(always)] || $body)
            })*
            _ => unreachable!("`cut` gives one of the lengths"),
        }
    };
}

/// The optimizer leaves the outer of two long loops rolled, and the columns then go to memory.
macro_rules! unrolled {
    (for $k:ident in 0..=$last:ident $body:block) => {
        unrolled!($k, $last, $body, 0 1 2 3 4 5 6 7 8 9 10)
    };
    ($k:ident, $last:ident, $body:block, $($index:literal)*) => {$(
        if const { $index < $last + 1 } {
            let $k: usize = $index;
            $body
        }
    )*};
}

pub(super) struct SpreadHalves {
    limbs: Full,
    modulus: Buffer,
    inverse: Buffer,
    /// The limbs of m from the top down, and a vector of zeros.
    mirrored: Buffer,
}

impl Reduce<Full> for SpreadHalves {
    const LANES: usize = 1;

    fn cut(size: Size) -> Cut {
        let fits = |&vectors: &usize| vectors * WORDS >= Full::cut(size, 1).limbs;
        Full::cut(
            size,
            WORDS * LENGTHS.into_iter().find(fits).expect("m is not too long"),
        )
    }

    fn new(limbs: Full, modulus: &[u64x8], inverse: &[u64x8]) -> Self {
        let [modulus, inverse] = [modulus, inverse].map(|d| Buffer::copy_of(cast_slice(d)));
        let mut mirrored = Buffer::zeroed(modulus.len() + WORDS);
        mirrored[WORDS..].copy_from_slice(&modulus);
        mirrored.reverse();
        Self {
            limbs,
            modulus,
            inverse,
            mirrored,
        }
    }

    fn mark_secret(&self) {
        for digit in [&self.modulus, &self.inverse, &self.mirrored] {
            secrecy::mark_secret(digit);
        }
    }

    /// Also the columns of t.
    fn work_len(len: usize) -> usize {
        3 * len
    }

    fn products<const PAIRS: usize>(
        &self,
        z: &mut [u64x8],
        pairs: [Pair<Full>; PAIRS],
        work: &mut [u64x8],
        carried: bool,
    ) {
        let (q, t) = work.split_at_mut(z.len());
        self.sum_products(t, &pairs, carried.then_some(q));
        self.reduce(z, q, t);
    }

    fn square(&self, z: &mut [u64x8], (a, _): Pair<Full>, work: &mut [u64x8]) {
        let (limbs, (q, t)) = (self.limbs, work.split_at_mut(z.len()));
        by_length!(limbs, z.len(), |V| {
            let (t, mut below) = (&mut t[..2 * V], limbs.splat(0));
            t.fill(limbs.splat(0));
            Half::<V, false>::square(limbs, a).add_to(&mut t[..V], &mut below);
            Half::<V, true>::square(limbs, a).add_to(&mut t[V..], &mut below);
        });
        self.reduce(z, q, t);
    }
}

impl SpreadHalves {
    /// Writes the columns of the sum of the products to `t`, less any `carried` q.
    #[inline(never)]
    fn sum_products(&self, t: &mut [u64x8], pairs: &[Pair<Full>], carried: Option<&[u64x8]>) {
        let limbs = self.limbs;
        by_length!(limbs, pairs[0].0.len(), |V| {
            let t = &mut t[..2 * V];
            t.fill(limbs.splat(0));
            if let Some(q) = carried {
                // -q is (R - 1 - q) + 1 - R. The lower half is then positive, and its carry pays
                // for the R.
                for (sum, &limb) in t.iter_mut().zip(&q[..V]) {
                    *sum = limbs.sub(limbs.full(), limb);
                }
                let one = load(&[1, 0, 0, 0, 0, 0, 0, 0]);
                (t[0], t[V]) = (limbs.add(t[0], one), limbs.sub(t[V], one));
            }
            for &pair in pairs {
                let mut below = limbs.splat(0);
                Half::<V, false>::product(limbs, pair).add_to(&mut t[..V], &mut below);
                Half::<V, true>::product(limbs, pair).add_to(&mut t[V..], &mut below);
            }
        });
    }

    /// `z = (t + q·m) / R`.
    #[inline(never)]
    fn reduce(&self, z: &mut [u64x8], q: &mut [u64x8], t: &[u64x8]) {
        let limbs = self.limbs;
        by_length!(limbs, z.len(), |V| {
            let ([lower, upper], zero) = (
                &t[..2 * V].as_chunks::<V>().0.as_array().expect("two"),
                limbs.splat(0),
            );
            // z holds t modulo R until the end.
            ripple::<1, V>(limbs, z, *lower);
            let mut sums = [zero; V];
            Half::<V, false>::product(limbs, (z, cast_slice(&self.inverse)))
                .add_to(&mut sums, &mut { zero });
            ripple::<1, V>(limbs, q, sums);
            let (mut sums, mut carry) = (*upper, self.carry_of_lower_half(lower[V - 1], &q[..V]));
            Half::<V, true>::product(limbs, (q, cast_slice(&self.modulus)))
                .add_to(&mut sums, &mut carry);
            ripple::<1, V>(limbs, z, sums);
        });
    }

    /// What the lower half of t + q·m carries into column L, in every position.
    ///
    /// That half is a multiple of R. All that lies below column L - 1 adds under 2^12 to it, so
    /// rounding gives the exact carry.
    #[inline(always)]
    fn carry_of_lower_half(&self, top_sums: u64x8, q: &[u64x8]) -> u64x8 {
        let (limbs, simd) = (self.limbs, self.limbs.simd());
        let mirrored = &self.mirrored[..(q.len() + 1) * WORDS];
        let (mut top, mut below) = (limbs.empty(), limbs.empty());
        top.low = simd.slide(limbs.add(top_sums, limbs.rounding()), top.low, 1);
        for (k, &q) in q.iter().enumerate() {
            limbs.add_product(&mut top, q, load(&mirrored[k * WORDS..]));
            limbs.add_upper_part(&mut below, q, load(&mirrored[k * WORDS + 1..]));
        }
        top.low = limbs.add(top.low, below.high);
        for step in 0..WORDS.ilog2() {
            let (high, low) = (top.high, top.low);
            let rotated = [
                simd.slide(high, high, 1 << step),
                simd.slide(low, low, 1 << step),
            ];
            top = top.plus(limbs, Column::from(rotated));
        }
        let mut carry = limbs.splat(0);
        limbs.settle(top, &mut carry);
        carry
    }
}

/// The columns of the lower or upper half of a product of digits of `V` vectors.
struct Half<const V: usize, const UPPER: bool> {
    limbs: Full,
    /// Even and odd rows have sums of their own where there are registers for them, since a column
    /// would otherwise wait for the multiplier.
    sums: [[Column<Full>; V]; 2],
}

impl<const V: usize, const UPPER: bool> Half<V, UPPER> {
    const SETS: usize = if V <= 6 { 2 } else { 1 };

    #[inline(always)]
    fn product(limbs: Full, (a, b): Pair<Full>) -> Self {
        let (mut half, a, b) = (Self::empty(limbs), &a[..V], &b[..V]);
        for s in rolled(WORDS) {
            unrolled!(for k in 0..=V {
                let window = half.window(b, k, s);
                for r in 0..V {
                    half.add_row(a, [r, s], k, window);
                }
            });
        }
        half.merged()
    }

    /// Each product of two different limbs is made once, and doubled. Limbs s and s + 4 of vector r
    /// meet the higher ones from position 2s + 1 on, in window r and in window r + 1.
    #[inline(always)]
    fn square(limbs: Full, a: &[u64x8]) -> Self {
        let (mut half, simd, a) = (Self::empty(limbs), limbs.simd(), &a[..V]);
        for s in rolled(WORDS / 2) {
            let higher = load(&KEEPING[WORDS - 1 - 2 * s..]);
            unrolled!(for k in 0..=V {
                for later in 0..2 {
                    let window = half.window(a, k, s + 4 * later);
                    for r in 0..V.min(k + 1 - later) {
                        let kept = if r + later == k {
                            simd.and_u64s(window, higher)
                        } else {
                            window
                        };
                        half.add_row(a, [r, s + 4 * later], k, kept);
                    }
                }
            });
        }
        let mut half = half.merged();
        for (at, column) in (if UPPER { V } else { 0 }..).zip(&mut half.sums[0]) {
            let vectors = [a[at / 2], limbs.splat(0)];
            let spread = simd.permute(cast_slice(&vectors), load(&SPREADING[at % 2]));
            *column = column.plus(limbs, *column);
            limbs.add_product(column, spread, spread);
        }
        half
    }

    #[inline(always)]
    fn empty(limbs: Full) -> Self {
        let sums = [[limbs.empty(); V]; 2];
        Self { limbs, sums }
    }

    #[inline(always)]
    fn window(&self, b: &[u64x8], k: usize, s: usize) -> u64x8 {
        let below = if k > 0 { b[k - 1] } else { self.limbs.splat(0) };
        let own = if k < V { b[k] } else { self.limbs.splat(0) };
        (self.limbs.simd()).permute(cast_slice(&[below, own]), load(&MOVING[WORDS - s..]))
    }

    /// Adds limb s of vector r of `a` times window k, if that lies in this half.
    #[inline(always)]
    fn add_row(&mut self, a: &[u64x8], [r, s]: [usize; 2], k: usize, window: u64x8) {
        if (r + k >= V) == UPPER {
            let limb = self.limbs.simd().splat_u64s(cast_slice(a)[r * WORDS + s]);
            (self.limbs).add_product(&mut self.sums[r % Self::SETS][(r + k) % V], limb, window);
        }
    }

    #[inline(always)]
    fn merged(mut self) -> Self {
        for t in 0..if Self::SETS > 1 { V } else { 0 } {
            self.sums[0][t] = self.sums[0][t].plus(self.limbs, self.sums[1][t]);
        }
        self
    }

    /// Each upper part joins the next column. The top position of `below` goes into the first.
    #[inline(always)]
    fn add_to(self, sums: &mut [u64x8], below: &mut u64x8) {
        let limbs = self.limbs;
        for t in 0..V {
            let Column { high, low } = self.sums[0][t];
            sums[t] = limbs.add(limbs.add(sums[t], low), limbs.simd().slide(*below, high, 1));
            *below = high;
        }
    }
}

/// `0..count`, in a loop that the optimizer does not unroll.
#[inline(always)]
fn rolled(count: usize) -> std::ops::Range<usize> {
    0..black_box(count).min(count)
}
