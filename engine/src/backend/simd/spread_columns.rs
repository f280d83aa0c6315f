//! REDC for one or two numbers in signed limbs, with neighbouring limbs side by side in a vector.
//!
//! A vector holds S limbs of each number, and so a `Column` holds S neighbouring columns. Limb i
//! of one factor, in every position, meets the other factor loaded i limbs lower. That factor is
//! *prepared*: it has a vector of zeros at each end.

use bytemuck::cast_slice;

use super::limbs::{Column, Limbs, Vector};
use super::product::{Digit, Pair, Reduce};
use super::shuffle::{Shuffle, load};
use crate::buffer::Buffer;
use crate::secrecy;

/// Vectors of columns in a tile: enough independent sums to hide the multiplier's latency.
const TILE: usize = 4;

/// For `N` numbers. All three digits are prepared.
pub(super) struct SpreadColumns<L, const N: usize> {
    limbs: L,
    modulus: Buffer,
    inverse: Buffer,
    /// The limbs of m from the top down.
    mirrored: Buffer,
}

/// What one vector of columns hands to the next. Only the top position of each part matters.
struct Carries<L: Limbs> {
    upper: Vector<L>,
    excess: Vector<L>,
}

/// Runs `$body` for tiles of `$t` vectors from `$at` that cover `0..$len`: single ones where
/// `$single`, and otherwise full ones.
macro_rules! tiles_of_4_1 {
    ($len:expr, |$at:ident, $t:ident| single_if $single:expr, $body:block) => {
        let mut $at = 0;
        while $at < $len {
            if $single {
                const $t: usize = 1;
                $body
                $at += $t;
            } else {
                const $t: usize = TILE;
                $body
                $at += $t;
            }
        }
    };
}

impl<L: Limbs, const N: usize> Reduce<L> for SpreadColumns<L, N> {
    const LANES: usize = N;

    fn new(limbs: L, modulus: Digit<L>, inverse: Digit<L>) -> Self {
        const { assert!(L::SIGNED, "carries do not ripple here") };
        let len = modulus.len() * Self::WORDS;
        let [modulus, inverse, mut mirrored] = [modulus, inverse, modulus].map(|digit| {
            let mut prepared = Buffer::zeroed(len + 2 * Self::WORDS);
            prepared[Self::WORDS..][..len].copy_from_slice(cast_slice(digit));
            prepared
        });
        mirrored.as_chunks_mut::<N>().0.reverse();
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

    fn prepared_len(len: usize) -> usize {
        len + 2
    }

    fn prepare<'a>(&self, digit: Digit<'a, L>, scratch: &'a mut [Vector<L>]) -> Digit<'a, L> {
        let (prepared, zero) = (
            &mut scratch[..digit.len() + 2],
            bytemuck::Zeroable::zeroed(),
        );
        (prepared[0], prepared[digit.len() + 1]) = (zero, zero);
        prepared[1..=digit.len()].copy_from_slice(digit);
        prepared
    }

    fn products<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        pairs: [Pair<L>; PAIRS],
        q: &mut [Vector<L>],
        carried: bool,
    ) {
        self.limbs.vectorize(
            #[inline(always)]
            move || self.reduce(z, pairs, q, carried),
        );
    }

    fn square(&self, z: &mut [Vector<L>], pair: Pair<L>, q: &mut [Vector<L>]) {
        self.products(z, [pair], q, false);
    }
}

impl<L: Limbs, const N: usize> SpreadColumns<L, N> {
    const WORDS: usize = size_of::<Vector<L>>() / 8;
    const S: usize = Self::WORDS / N;

    #[inline(always)]
    fn reduce<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        mut pairs: [Pair<L>; PAIRS],
        q: &mut [Vector<L>],
        carried: bool,
    ) {
        let (limbs, len) = (self.limbs, z.len());
        for (a, b) in &mut pairs {
            (*a, *b) = (&a[..len], &b[..len + 2]);
        }
        let (q, modulus) = (&mut q[..len], &cast_slice(&self.modulus)[..len + 2]);
        let inverse = &cast_slice(&self.inverse)[..len + 2];

        // z holds t modulo R until the last pass.
        let mut carries = self.no_carries();
        tiles_of_4_1!(len, |at, T| single_if at < len % TILE, {
            let mut tile = [limbs.empty(); T];
            for index in 0..PAIRS {
                self.add_low(&mut tile, pairs[index], at);
            }
            if carried {
                for (column, &limb) in tile.iter_mut().zip(&q[at..][..T]) {
                    column.low = limbs.sub(column.low, limb);
                }
            }
            self.settle(tile, &mut z[at..], &mut carries);
        });

        let mut q_carries = self.no_carries();
        tiles_of_4_1!(len, |at, T| single_if at < len % TILE, {
            let mut tile = [limbs.empty(); T];
            self.add_low(&mut tile, (z, inverse), at);
            self.settle(tile, &mut q[at..], &mut q_carries);
        });

        carries.upper = limbs.add(carries.upper, self.carry_of_lower_half(z[len - 1], q));

        tiles_of_4_1!(len, |at, T| single_if at + TILE > len, {
            let mut tile = [limbs.empty(); T];
            for index in 0..PAIRS {
                self.add_high(&mut tile, pairs[index], at);
            }
            self.add_high(&mut tile, (q, modulus), at);
            self.settle(tile, &mut z[at..], &mut carries);
        });
    }

    /// Adds vectors `at..at + T` of the product.
    #[inline(always)]
    fn add_low<const T: usize>(&self, tile: &mut [Column<L>; T], (a, b): Pair<L>, at: usize) {
        let (a, b) = (&a[..at + T], &b[..at + T + 1]);
        for u in (1..T).rev() {
            self.add_rows(&mut tile[u..], &a[at + u], &b[..T - u + 1], false);
        }
        self.add_band(tile, &a[..=at], b);
    }

    /// Adds vectors `at..at + T` of the product's upper half.
    #[inline(always)]
    fn add_high<const T: usize>(&self, tile: &mut [Column<L>; T], (a, b): Pair<L>, at: usize) {
        let (starts, ends) = (&a[at..][..T], &b[b.len() - T - 1..][..T + 1]);
        for u in 0..T {
            self.add_rows(&mut tile[..=u], &starts[u], &ends[T - u - 1..], true);
        }
        self.add_band(tile, &a[at + T..], &b[at + 1..]);
    }

    /// Adds the rows of each vector of `a`: the last against the start of `b`, and so on upwards.
    #[inline(always)]
    fn add_band<const T: usize>(&self, tile: &mut [Column<L>; T], a: Digit<L>, b: Digit<L>) {
        let b = &b[..a.len() + T];
        for (start, rows) in a.iter().rev().enumerate() {
            // SAFETY: `start` is below `a.len()`, so the window ends within `b` as it was cut
            // above. Safe forms leave a second exit in this, the innermost loop.
            #[allow(unsafe_code)]
            let window = unsafe { b.get_unchecked(start..start + T + 1) };
            self.add_rows(tile, rows, window, false);
        }
    }

    /// Adds to `tile[t]` the S limbs of `rows` times `b[t + 1]` and what lies below it. `at_end`
    /// says that the last vector of `b` is zero.
    #[inline(always)]
    fn add_rows(&self, tile: &mut [Column<L>], rows: &Vector<L>, b: Digit<L>, at_end: bool) {
        let rows: &[[u64; N]] = cast_slice::<_, u64>(std::slice::from_ref(rows))
            .as_chunks()
            .0;
        let (b, columns): (&[u64], _) = (cast_slice(b), tile.len());
        for s in 0..Self::S {
            let row = self.limbs.simd().repeat(&rows[s]);
            for t in 0..columns - usize::from(at_end && s == 0) {
                let window = load(&b[(t + 1) * Self::WORDS - s * N..]);
                self.limbs.add_product(&mut tile[t], row, window);
            }
        }
    }

    #[inline(always)]
    fn no_carries(&self) -> Carries<L> {
        Carries {
            upper: self.limbs.splat(0),
            excess: self.limbs.splat(0),
        }
    }

    /// Moves each column's upper part to the next, and then what still exceeds a limb. That leaves
    /// limbs slightly too large, which the bounds allow for.
    #[inline(always)]
    fn settle<const T: usize>(
        &self,
        tile: [Column<L>; T],
        out: &mut [Vector<L>],
        carries: &mut Carries<L>,
    ) {
        let (limbs, simd, out) = (self.limbs, self.limbs.simd(), &mut out[..T]);
        for t in 0..T {
            let (upper, mut lower) = (limbs.upper(tile[t]), limbs.empty());
            lower.low = tile[t].low;
            let mut excess = simd.slide(carries.upper, upper, N);
            let cut = limbs.settle(lower, &mut excess);
            out[t] = limbs.add_carry(cut, simd.slide(carries.excess, excess, N));
            *carries = Carries { upper, excess };
        }
    }

    /// What (t mod R) + q·m carries into column L, in every position, found as in `stacked`.
    #[inline(always)]
    fn carry_of_lower_half(&self, top_limbs: Vector<L>, q: Digit<L>) -> Vector<L> {
        let (limbs, mirrored) = (self.limbs, &self.mirrored[Self::WORDS..]);
        let (mut top, mut below) = (limbs.empty(), limbs.empty());
        top.low = limbs.simd().slide(top_limbs, top.low, N);
        let next = mirrored[N..].chunks_exact(Self::WORDS);
        for ((&q, m), next) in q.iter().zip(mirrored.chunks_exact(Self::WORDS)).zip(next) {
            limbs.add_product(&mut top, q, load(m));
            limbs.add_upper_part(&mut below, q, load(next));
        }
        let (mut lower, mut carry) = (limbs.empty(), limbs.splat(0));
        lower.low = self.sum_across(limbs.add_carry(top.low, limbs.upper(below)));
        limbs.settle(lower, &mut carry);
        limbs.add(carry, self.sum_across(limbs.upper(top)))
    }

    /// Gives every position the sum over its number's positions.
    #[inline(always)]
    fn sum_across(&self, mut vector: Vector<L>) -> Vector<L> {
        for step in 0..Self::S.ilog2() {
            let rotated = self.limbs.simd().slide(vector, vector, N << step);
            vector = self.limbs.add(vector, rotated);
        }
        vector
    }
}
