//! REDC with one number in each word of a vector, by schoolbook products, a tile of columns at a time.
//!
//! It takes more multiplications than `stacked_karatsuba` and fewer instructions, which pays where
//! multipliers are plenty. Digits have an even number L ≥ 4 of limbs.

use bytemuck::cast_slice;

use super::limbs::{Column, Cut, Limbs, Size, Vector};
use super::product::{Digit, Pair, Reduce};
use crate::arith::buffer::Buffer;
use crate::arith::secrecy;

/// Columns in a tile: enough independent sums to hide the multiplier's latency.
const TILE: usize = 4;

type Tile<L, const N: usize> = [Column<L>; N];

/// A sum of products of digits, by its columns.
trait Terms<L: Limbs>: Copy {
    /// Columns `at..at + N`.
    fn low<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N>;
    /// Columns `L + at..L + at + N`.
    fn high<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N>;
}

/// Adds `a[i]·b[a.len() - 1 - i + t]` to column t, for all i; `b` has N - 1 more limbs than `a`.
#[inline(always)]
fn add_band<L: Limbs, const N: usize>(limbs: L, tile: &mut Tile<L, N>, a: Digit<L>, b: Digit<L>) {
    let (a, b) = match L::IS_LIGHT {
        true => add_fours(limbs, tile, a, b),
        false => (a, b),
    };
    let b = &b[..a.len() + N - 1];
    let (odd, pairs) = a.as_rchunks::<2>();
    for (pair, &[second, first]) in pairs.iter().rev().enumerate() {
        // SAFETY: 2·pair + 2 ≤ a.len(), so the window ends within `b` as it was cut above. Safe
        // forms leave a second exit in this, the innermost loop.
        #[allow(unsafe_code)]
        let window = unsafe { b.get_unchecked(2 * pair..2 * pair + N + 1) };
        for t in 0..N {
            limbs.add_product(&mut tile[t], first, window[t]);
        }
        for t in 0..N {
            limbs.add_product(&mut tile[t], second, window[t + 1]);
        }
    }
    if let [factor] = *odd {
        let window = &b[b.len() - N..];
        for t in 0..N {
            limbs.add_product(&mut tile[t], factor, window[t]);
        }
    }
}

/// As `add_band`, four rows at a time on two sums. It returns the band of the rows that are left.
#[inline(always)]
fn add_fours<'a, L: Limbs, const N: usize>(
    limbs: L,
    tile: &mut Tile<L, N>,
    a: Digit<'a, L>,
    b: Digit<'a, L>,
) -> Pair<'a, L> {
    let (b, (rest, fours)) = (&b[..a.len() + N - 1], a.as_rchunks::<4>());
    let mut sums = [*tile, [limbs.empty(); N]];
    for (four, rows) in fours.iter().rev().enumerate() {
        // SAFETY: 4·four + 4 ≤ a.len(), as in `add_band`.
        #[allow(unsafe_code)]
        let window = unsafe { b.get_unchecked(4 * four..4 * four + N + 3) };
        for row in 0..4 {
            for t in 0..N {
                limbs.add_product(&mut sums[row % 2][t], rows[3 - row], window[t + row]);
            }
        }
    }
    for t in 0..N {
        tile[t] = sums[0][t].plus(limbs, sums[1][t]);
    }
    (rest, &b[4 * fours.len()..])
}

/// Adds columns `at..at + N` of a·b.
#[inline(always)]
fn add_low<L: Limbs, const N: usize>(limbs: L, tile: &mut Tile<L, N>, (a, b): Pair<L>, at: usize) {
    let (a, b) = (&a[..at + N], &b[..at + N]);
    let (ends, starts) = (&a[at..][..N], &b[..N]);
    for u in 1..N {
        for t in u..N {
            limbs.add_product(&mut tile[t], ends[u], starts[t - u]);
        }
    }
    add_band(limbs, tile, &a[..=at], b);
}

/// Adds the products of column `L + at + t` that take one of a's limbs below `at + N`.
#[inline(always)]
fn add_high_corner<L: Limbs, const N: usize>(
    limbs: L,
    tile: &mut Tile<L, N>,
    (a, b): Pair<L>,
    at: usize,
) {
    let (starts, ends) = (&a[at..][..N], &b[b.len() - N..][..N]);
    for u in 1..N {
        for t in 0..u {
            limbs.add_product(&mut tile[t], starts[u], ends[N + t - u]);
        }
    }
}

/// Adds columns `L + at..L + at + N` of a·b.
#[inline(always)]
fn add_high<L: Limbs, const N: usize>(limbs: L, tile: &mut Tile<L, N>, (a, b): Pair<L>, at: usize) {
    add_band(limbs, tile, &a[at + N..], &b[at + 1..]);
    add_high_corner(limbs, tile, (a, b), at);
}

/// A sum of products.
impl<L: Limbs, const PAIRS: usize> Terms<L> for [Pair<'_, L>; PAIRS] {
    #[inline(always)]
    fn low<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N> {
        let mut tile = [limbs.empty(); N];
        for index in 0..PAIRS {
            add_low(limbs, &mut tile, self[index], at);
        }
        tile
    }

    #[inline(always)]
    fn high<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N> {
        let mut tile = [limbs.empty(); N];
        for index in 0..PAIRS {
            add_high(limbs, &mut tile, self[index], at);
        }
        tile
    }
}

/// a², with each product off the diagonal made once.
#[derive(Clone, Copy)]
struct Square<'a, L: Limbs>(Digit<'a, L>);

/// Completes the tile of a² whose first column holds `middle[0]²`; `middle` ends with the digit.
#[inline(always)]
fn add_diagonal<L: Limbs, const N: usize>(limbs: L, tile: &mut Tile<L, N>, middle: Digit<L>) {
    for u in 0..N / 2 {
        for t in 2 * u + 1..N {
            if t - u < middle.len() {
                limbs.add_product(&mut tile[t], middle[u], middle[t - u]);
            }
        }
    }
    for column in &mut *tile {
        *column = column.plus(limbs, *column);
    }
    for u in 0..N / 2 {
        limbs.add_product(&mut tile[2 * u], middle[u], middle[u]);
    }
}

impl<L: Limbs> Terms<L> for Square<'_, L> {
    #[inline(always)]
    fn low<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N> {
        let (a, middle) = (self.0, at / 2);
        let mut tile = [limbs.empty(); N];
        add_band(limbs, &mut tile, &a[..middle], &a[middle + 1..]);
        add_diagonal(limbs, &mut tile, &a[middle..][..N]);
        tile
    }

    #[inline(always)]
    fn high<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N> {
        let (a, middle) = (self.0, (self.0.len() + at) / 2);
        let mut tile = [limbs.empty(); N];
        if at + N <= middle {
            add_band(limbs, &mut tile, &a[at + N..middle], &a[middle + 1..]);
            add_high_corner(limbs, &mut tile, (a, a), at);
            add_diagonal(limbs, &mut tile, &a[middle..][..N]);
        } else {
            // The last tile, where the corner crosses the diagonal.
            let top = &a[at..][..TILE];
            limbs.add_product(&mut tile[0], top[1], top[3]);
            add_diagonal(limbs, &mut tile, &top[2..]);
        }
        tile
    }
}

/// Turns a tile into limbs.
#[inline(always)]
fn settle<L: Limbs, const N: usize>(
    limbs: L,
    tile: Tile<L, N>,
    out: &mut [Vector<L>],
    carry: &mut Vector<L>,
) {
    let out = &mut out[..N];
    for t in 0..N {
        out[t] = limbs.settle(tile[t], carry);
    }
}

/// Runs `$body` for each tile of a half: one of two columns if `$len` needs it, then full ones.
macro_rules! tiles_of_4_2 {
    ($len:expr, |$at:ident, $n:ident| $body:block) => {
        let mut $at = 0;
        if $len % TILE != 0 {
            const $n: usize = 2;
            $body
            $at = $n;
        }
        while $at < $len {
            const $n: usize = TILE;
            $body
            $at += $n;
        }
    };
}

pub(super) struct StackedSchoolbook<L> {
    limbs: L,
    modulus: Buffer,
    inverse: Buffer,
}

impl<L: Limbs> Reduce<L> for StackedSchoolbook<L> {
    const LANES: usize = size_of::<Vector<L>>() / 8;

    fn cut(size: Size) -> Cut {
        let cut = L::cut(size, 2);
        if cut.limbs < TILE {
            L::cut(size, TILE)
        } else {
            cut
        }
    }

    fn new(limbs: L, modulus: Digit<L>, inverse: Digit<L>) -> Self {
        const {
            assert!(
                !L::SIGNED || L::IS_LIGHT,
                "a column's anchor would be doubled"
            )
        };
        let [modulus, inverse] = [modulus, inverse].map(|d| Buffer::copy_of(cast_slice(d)));
        Self {
            limbs,
            modulus,
            inverse,
        }
    }

    fn mark_secret(&self) {
        secrecy::mark_secret(&self.modulus);
        secrecy::mark_secret(&self.inverse);
    }

    fn products<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        mut pairs: [Pair<L>; PAIRS],
        work: &mut [Vector<L>],
        carried: bool,
    ) {
        self.limbs.vectorize(
            #[inline(always)]
            move || {
                for (a, b) in &mut pairs {
                    (*a, *b) = (&a[..z.len()], &b[..z.len()]);
                }
                self.reduce(z, pairs, work, carried);
            },
        );
    }

    fn square(&self, z: &mut [Vector<L>], (digit, _): Pair<L>, work: &mut [Vector<L>]) {
        self.limbs.vectorize(
            #[inline(always)]
            move || self.reduce(z, Square(&digit[..z.len()]), work, false),
        );
    }
}

impl<L: Limbs> StackedSchoolbook<L> {
    #[inline(always)]
    fn reduce(
        &self,
        z: &mut [Vector<L>],
        terms: impl Terms<L>,
        q: &mut [Vector<L>],
        carried: bool,
    ) {
        let (limbs, len) = (self.limbs, z.len());
        let (m, inverse) = (
            &cast_slice(&self.modulus)[..len],
            &cast_slice(&self.inverse)[..len],
        );
        let q = &mut q[..len];

        // z holds t modulo R until the last pass.
        let mut carry = limbs.splat(0);
        tiles_of_4_2!(len, |at, N| {
            let mut tile = terms.low::<N>(limbs, at);
            if carried {
                for (column, &limb) in tile.iter_mut().zip(&q[at..][..N]) {
                    column.low = limbs.sub(column.low, limb);
                }
            }
            settle(limbs, tile, &mut z[at..], &mut carry);
        });

        let mut q_carry = limbs.splat(0);
        tiles_of_4_2!(len, |at, N| {
            let tile = [(inverse, &*z)].low::<N>(limbs, at);
            settle(limbs, tile, &mut q[at..], &mut q_carry);
        });

        carry = limbs.add(carry, self.carry_of_lower_half(z[len - 1], (m, q)));

        tiles_of_4_2!(len, |at, N| {
            let mut tile = terms.high::<N>(limbs, at);
            add_high(limbs, &mut tile, (m, q), at);
            settle(limbs, tile, &mut z[at..], &mut carry);
        });
    }

    /// What (t mod R) + q·m carries into column L, found as in `stacked`.
    #[inline(always)]
    fn carry_of_lower_half(&self, top_limb: Vector<L>, (m, q): Pair<L>) -> Vector<L> {
        let limbs = self.limbs;
        // Even and odd limbs of q have sums of their own, to halve the chains of dependence.
        let (mut top, mut below) = ([limbs.empty(); 2], [limbs.empty(); 2]);
        let mut previous = limbs.splat(0);
        let pairs = q.as_chunks().0.iter().zip(m.as_chunks().0.iter().rev());
        for (&[even, odd], &[lower, upper]) in pairs {
            limbs.add_product(&mut top[0], even, upper);
            limbs.add_product(&mut top[1], odd, lower);
            limbs.add_upper_part(&mut below[0], even, lower);
            limbs.add_upper_part(&mut below[1], previous, upper);
            previous = odd;
        }
        let mut carry = limbs.add(limbs.upper(below[0]), limbs.upper(below[1]));
        let rest = limbs.add(top[1].low, limbs.add(top_limb, limbs.rounding()));
        top[0].low = limbs.add(top[0].low, rest);
        limbs.settle(top[0], &mut carry);
        limbs.add(carry, limbs.upper(top[1]))
    }
}
