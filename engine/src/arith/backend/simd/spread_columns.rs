//! REDC for one or two numbers in signed limbs, with neighbouring limbs side by side in a vector.
//!
//! A vector holds S limbs of each number, and so a `Column` holds S neighbouring columns. Limb i
//! of one factor, in every position, meets the other factor loaded i limbs lower. That factor is
//! *prepared*: it has a vector of zeros below it, and a tile of them above.

use bytemuck::cast_slice;

use super::limbs::{Column, Limbs, Vector};
use super::product::{Digit, Pair, Reciprocal, Reduce};
use super::slide::{Slide, load};
use crate::arith::backend::MAX_LANES;
use crate::arith::backend::select::Bitwise;
use crate::arith::buffer::Buffer;
use crate::arith::secrecy;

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

mod barrett;

impl<L: Limbs, const N: usize> Reduce<L> for SpreadColumns<L, N> {
    const LANES: usize = N;
    // It would double the code, which a WebAssembly module cannot afford.
    const DIVIDES: bool = N == 1 && !L::IS_LIGHT;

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

    /// Also, for a square, the doubled digit and both parts of every column.
    fn work_len(len: usize) -> usize {
        6 * len
    }

    fn prepared_len(len: usize) -> usize {
        1 + len + TILE
    }

    fn prepare<'a>(&self, digit: Digit<'a, L>, scratch: &'a mut [Vector<L>]) -> Digit<'a, L> {
        let (prepared, zero) = (
            &mut scratch[..Self::prepared_len(digit.len())],
            bytemuck::Zeroable::zeroed(),
        );
        prepared[0] = zero;
        prepared[1..=digit.len()].copy_from_slice(digit);
        prepared[1 + digit.len()..][..TILE].fill(zero);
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
            move || self.reduce(z, pairs, &[], q, carried),
        );
    }

    fn remainders<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        pairs: [Pair<L>; PAIRS],
        by: &Reciprocal,
        work: &mut [Vector<L>],
    ) {
        if Self::DIVIDES {
            self.limbs.vectorize(
                #[inline(always)]
                move || self.divide(z, pairs, by, work),
            );
        }
    }

    fn square(&self, z: &mut [Vector<L>], pair: Pair<L>, work: &mut [Vector<L>]) {
        self.limbs.vectorize(
            #[inline(always)]
            move || {
                let (q, rest) = work.split_at_mut(z.len());
                let (twice, columns) = rest.split_at_mut(z.len());
                let columns = &mut columns.as_chunks_mut().0[..2 * z.len()];
                self.square_columns(columns, pair, twice);
                self.reduce(z, [], columns, q, false);
            },
        );
    }
}

impl<L: Limbs, const N: usize> SpreadColumns<L, N> {
    const WORDS: usize = size_of::<Vector<L>>() / 8;
    const S: usize = Self::WORDS / N;

    /// With no `pairs`, t is given by its `columns`.
    #[inline(always)]
    fn reduce<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        mut pairs: [Pair<L>; PAIRS],
        columns: &[[Vector<L>; 2]],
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
        let mut carries = self.lower_half(z, pairs, columns, carried.then_some(q));

        let mut q_carries = self.no_carries();
        tiles_of_4_1!(len, |at, T| single_if at < len % TILE, {
            let mut tile = [limbs.empty(); T];
            self.add_low(&mut tile, (z, inverse), at);
            self.settle(tile, &mut q[at..], &mut q_carries);
        });

        carries.upper = limbs.add(carries.upper, self.carry_of_lower_half(z[len - 1], q));

        tiles_of_4_1!(len, |at, T| single_if at + TILE > len, {
            let mut tile = self.start::<T>(PAIRS == 0, columns, len + at);
            for index in 0..PAIRS {
                self.add_high(&mut tile, pairs[index], at);
            }
            self.add_high(&mut tile, (q, modulus), at);
            self.settle(tile, &mut z[at..], &mut carries);
        });
    }

    /// Writes t modulo R to `z`, with any `carried` q taken off.
    #[inline(always)]
    fn lower_half<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        pairs: [Pair<L>; PAIRS],
        columns: &[[Vector<L>; 2]],
        carried: Option<Digit<L>>,
    ) -> Carries<L> {
        let (limbs, len) = (self.limbs, z.len());
        let mut carries = self.no_carries();
        tiles_of_4_1!(len, |at, T| single_if at < len % TILE, {
            let mut tile = self.start::<T>(PAIRS == 0, columns, at);
            for index in 0..PAIRS {
                self.add_low(&mut tile, pairs[index], at);
            }
            if let Some(q) = carried {
                for (column, &limb) in tile.iter_mut().zip(&q[at..][..T]) {
                    column.low = limbs.sub(column.low, limb);
                }
            }
            self.settle(tile, &mut z[at..], &mut carries);
        });
        carries
    }

    #[inline(always)]
    fn start<const T: usize>(
        &self,
        is_given: bool,
        columns: &[[Vector<L>; 2]],
        at: usize,
    ) -> [Column<L>; T] {
        let mut tile = [self.limbs.empty(); T];
        for t in 0..if is_given { T } else { 0 } {
            tile[t] = Column::from(columns[at + t]);
        }
        tile
    }

    /// Every column of a², with each product of two different limbs made once and doubled.
    #[inline(always)]
    fn square_columns(
        &self,
        columns: &mut [[Vector<L>; 2]],
        (a, b): Pair<L>,
        twice: &mut [Vector<L>],
    ) {
        for (twice, &limbs) in twice.iter_mut().zip(a) {
            *twice = self.limbs.add(limbs, limbs);
        }
        let (tiles, rest) = columns.as_chunks_mut::<TILE>();
        for (index, tile) in tiles.iter_mut().enumerate() {
            self.square_tile(tile, (a, b), twice, TILE * index);
        }
        // The count of vectors is even.
        if let Some(last) = rest.as_mut_array::<2>() {
            self.square_tile(last, (a, b), twice, TILE * tiles.len());
        }
    }

    /// Vectors `at..at + T` of a², for even `at` and T. Row vector r meets its own limbs in the
    /// vectors 2r and 2r + 1, and only higher limbs above those.
    #[inline(always)]
    fn square_tile<const T: usize>(
        &self,
        out: &mut [[Vector<L>; 2]; T],
        (a, b): Pair<L>,
        twice: Digit<L>,
        at: usize,
    ) {
        let (mut tile, len, middle) = ([self.limbs.empty(); T], twice.len(), at / 2);
        let mut first = at.saturating_sub(len);
        if at >= len && first + T <= middle {
            self.add_top_rows(&mut tile, &twice[first..], &b[..len + 2]);
            first += T;
        }
        self.add_band(&mut tile, &twice[first..middle], &b[middle + 1..]);
        let (a, twice, b) = (
            &a[middle..][..T / 2],
            &twice[middle..][..T / 2],
            &b[middle..][..T + 1],
        );
        for u in 0..T / 2 {
            self.add_own_rows(&mut tile[2 * u..][..2], [&a[u], &twice[u]], &b[u..]);
            self.add_rows(&mut tile[2 * u + 2..], &twice[u], &b[u + 2..], false);
        }
        for t in 0..T {
            out[t] = [tile[t].high, tile[t].low];
        }
    }

    /// As `add_rows`, where `b[1]` is the rows themselves: a limb counts once against itself, twice
    /// against a higher one, and not against a lower one.
    #[inline(always)]
    fn add_own_rows(&self, tile: &mut [Column<L>], rows: [&Vector<L>; 2], b: Digit<L>) {
        let (limbs, simd, b): (_, _, &[u64]) = (self.limbs, self.limbs.simd(), cast_slice(b));
        let [once, twice] = rows.map(Self::limbs_of);
        // All ones in the positions from `first` on.
        let from = |first: usize| -> Vector<L> {
            load(&std::array::from_fn::<_, MAX_LANES, _>(|word| {
                if word / N >= first { u64::MAX } else { 0 }
            }))
        };
        for t in 0..2 {
            for s in 0..Self::S {
                let window = load(&b[(t + 1) * Self::WORDS - s * N..]);
                match (2 * s).checked_sub(t * Self::S) {
                    None => limbs.add_product(&mut tile[t], simd.repeat(&twice[s]), window),
                    Some(own) if own < Self::S => {
                        let weighted =
                            limbs.add(simd.and(window, from(own)), simd.and(window, from(own + 1)));
                        limbs.add_product(&mut tile[t], simd.repeat(&once[s]), weighted);
                    }
                    Some(_) => {}
                }
            }
        }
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
        self.add_top_rows(tile, &a[at..], b);
        self.add_band(tile, &a[at + T..], &b[at + 1..]);
    }

    /// Adds the first T row vectors of `a`, which reach only part of the tile before `b` ends.
    #[inline(always)]
    fn add_top_rows<const T: usize>(&self, tile: &mut [Column<L>; T], a: Digit<L>, b: Digit<L>) {
        let (starts, ends) = (&a[..T], &b[b.len() - T - 1..][..T + 1]);
        for u in 0..T {
            self.add_rows(&mut tile[..=u], &starts[u], &ends[T - u - 1..], true);
        }
    }

    /// The S limbs of a vector, for each number.
    #[inline(always)]
    fn limbs_of(vector: &Vector<L>) -> &[[u64; N]] {
        cast_slice::<_, u64>(std::slice::from_ref(vector))
            .as_chunks()
            .0
    }

    /// Adds the rows of each vector of `a`: the last against the start of `b`, and so on upwards.
    #[inline(always)]
    fn add_band<const T: usize>(&self, tile: &mut [Column<L>; T], a: Digit<L>, b: Digit<L>) {
        let (a, b) = match L::IS_LIGHT && T == TILE {
            true => self.add_twos(tile, a, b),
            false => (a, b),
        };
        let b = &b[..a.len() + T];
        for (start, rows) in a.iter().rev().enumerate() {
            // SAFETY: `start` is below `a.len()`, so the window ends within `b` as it was cut
            // above. Safe forms leave a second exit in this, the innermost loop.
            #[allow(unsafe_code)]
            let window = unsafe { b.get_unchecked(start..start + T + 1) };
            self.add_rows(tile, rows, window, false);
        }
    }

    /// As `add_band`, on two sums, for two vectors of rows at a time, which share their loads. It
    /// returns the band that is left.
    #[inline(always)]
    fn add_twos<'a, const T: usize>(
        &self,
        tile: &mut [Column<L>; T],
        a: Digit<'a, L>,
        b: Digit<'a, L>,
    ) -> Pair<'a, L> {
        let (limbs, b, (rest, twos)) = (self.limbs, &b[..a.len() + T], a.as_rchunks::<2>());
        let mut sums = [*tile, [limbs.empty(); T]];
        for (two, [second, first]) in twos.iter().rev().enumerate() {
            // SAFETY: 2·two + 2 ≤ a.len(), as in `add_band`.
            #[allow(unsafe_code)]
            let window: &[u64] = cast_slice(unsafe { b.get_unchecked(2 * two..2 * two + T + 2) });
            for s in 0..Self::S {
                for (offset, rows) in [(1, first), (2, second)] {
                    let row = limbs.simd().repeat(&Self::limbs_of(rows)[s]);
                    for t in 0..T {
                        let factor = load(&window[(t + offset) * Self::WORDS - s * N..]);
                        limbs.add_product(&mut sums[s % 2][t], row, factor);
                    }
                }
            }
        }
        for t in 0..T {
            tile[t] = sums[0][t].plus(limbs, sums[1][t]);
        }
        (rest, &b[2 * twos.len()..])
    }

    /// Adds to `tile[t]` the S limbs of `rows` times `b[t + 1]` and what lies below it. `at_end`
    /// says that the last vector of `b` is zero.
    #[inline(always)]
    fn add_rows(&self, tile: &mut [Column<L>], rows: &Vector<L>, b: Digit<L>, at_end: bool) {
        let rows = Self::limbs_of(rows);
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
            let column = limbs.split(tile[t]);
            let (upper, mut lower) = (limbs.upper(column), limbs.empty());
            lower.low = column.low;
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
