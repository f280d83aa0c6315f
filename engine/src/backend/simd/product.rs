//! The two-digit Montgomery product, a tile of columns at a time.
//!
//! A tile stays in registers until every product that meets in it is summed, and leaves them as
//! finished limbs. Digits have an even number L ≥ 4 of limbs; loops depend on L alone.

use super::{Bitwise, Column, Limbs};

/// Columns in a tile: enough independent sums to hide the multiplier's latency.
const TILE: usize = 4;

type Digit<'a, L> = &'a [<L as Bitwise>::Vector];
type Tile<L, const N: usize> = [Column<<L as Bitwise>::Vector>; N];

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

/// Adds columns `at..at + N` of a·b.
#[inline(always)]
fn add_low<L: Limbs, const N: usize>(
    limbs: L,
    tile: &mut Tile<L, N>,
    (a, b): (Digit<L>, Digit<L>),
    at: usize,
) {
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
    (a, b): (Digit<L>, Digit<L>),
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
fn add_high<L: Limbs, const N: usize>(
    limbs: L,
    tile: &mut Tile<L, N>,
    (a, b): (Digit<L>, Digit<L>),
    at: usize,
) {
    add_band(limbs, tile, &a[at + N..], &b[at + 1..]);
    add_high_corner(limbs, tile, (a, b), at);
}

#[inline(always)]
fn double<L: Limbs, const N: usize>(limbs: L, tile: &mut Tile<L, N>) {
    for column in tile {
        limbs.double(column);
    }
}

/// The sum of `PAIRS` products, times two if `DOUBLED`.
#[derive(Clone, Copy)]
struct Products<'a, L: Limbs, const PAIRS: usize, const DOUBLED: bool>(
    [(Digit<'a, L>, Digit<'a, L>); PAIRS],
);

impl<L: Limbs, const PAIRS: usize, const DOUBLED: bool> Terms<L>
    for Products<'_, L, PAIRS, DOUBLED>
{
    #[inline(always)]
    fn low<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N> {
        let mut tile = [limbs.empty(); N];
        for index in 0..PAIRS {
            add_low(limbs, &mut tile, self.0[index], at);
        }
        if DOUBLED {
            double(limbs, &mut tile);
        }
        tile
    }

    #[inline(always)]
    fn high<const N: usize>(self, limbs: L, at: usize) -> Tile<L, N> {
        let mut tile = [limbs.empty(); N];
        for index in 0..PAIRS {
            add_high(limbs, &mut tile, self.0[index], at);
        }
        if DOUBLED {
            double(limbs, &mut tile);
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
    double(limbs, tile);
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
    out: &mut [L::Vector],
    carry: &mut L::Vector,
) {
    let out = &mut out[..N];
    for t in 0..N {
        out[t] = limbs.settle(tile[t], carry);
    }
}

/// Runs `$body` for each tile of a half: one of two columns if `$len` needs it, then full ones, or
/// double ones where `$wide` allows. Those go where columns are long.
macro_rules! for_each_tile {
    ($len:expr, |$at:ident, $n:ident| wide_if $wide:expr, $body:block) => {
        let mut $at = 0;
        if $len % TILE != 0 {
            const $n: usize = 2;
            $body
            $at = $n;
        }
        while $at < $len {
            if matches!(L::WIDE_TILES_FROM, Some(fewest) if $len >= fewest) && $wide {
                const $n: usize = 2 * TILE;
                $body
                $at += $n;
            } else {
                const $n: usize = TILE;
                $body
                $at += $n;
            }
        }
    };
}

/// The moduli of the lanes, and what multiplies them.
#[derive(Clone, Copy)]
pub(super) struct Montgomery<'a, L: Limbs> {
    pub(super) limbs: L,
    pub(super) modulus: Digit<'a, L>,
    /// -1/m modulo R.
    pub(super) inverse: Digit<'a, L>,
}

impl<L: Limbs> Montgomery<'_, L> {
    #[inline(always)]
    pub(super) fn mul(self, out: &mut [L::Vector], x: Digit<L>, y: Digit<L>, q: &mut [L::Vector]) {
        let len = self.modulus.len();
        let ((x0, x1), (y0, y1)) = (x[..2 * len].split_at(len), y[..2 * len].split_at(len));
        let (z0, z1) = out.split_at_mut(len);
        self.reduce::<false>(z0, Products::<L, 1, false>([(x0, y0)]), q);
        self.reduce::<true>(z1, Products::<L, 2, false>([(x0, y1), (x1, y0)]), q);
    }

    #[inline(always)]
    pub(super) fn square(self, out: &mut [L::Vector], x: Digit<L>, q: &mut [L::Vector]) {
        let len = self.modulus.len();
        let (x0, x1) = x[..2 * len].split_at(len);
        let (z0, z1) = out.split_at_mut(len);
        self.reduce::<false>(z0, Square::<L>(x0), q);
        self.reduce::<true>(z1, Products::<L, 1, true>([(x0, x1)]), q);
    }

    /// `z = (t + q·m) / R`, where t is `terms`, less the first digit's `q` for the `SECOND`.
    #[inline(always)]
    fn reduce<const SECOND: bool>(
        self,
        z: &mut [L::Vector],
        terms: impl Terms<L>,
        q: &mut [L::Vector],
    ) {
        let (limbs, m, len) = (self.limbs, self.modulus, self.modulus.len());
        let (z, q, inverse) = (&mut z[..len], &mut q[..len], &self.inverse[..len]);

        // z holds t modulo R until the last pass.
        let mut carry = limbs.zero();
        for_each_tile!(len, |at, N| wide_if(len - at).is_multiple_of(2 * TILE), {
            let mut tile = terms.low::<N>(limbs, at);
            if SECOND {
                for (column, &limb) in tile.iter_mut().zip(&q[at..][..N]) {
                    column.low = limbs.sub(column.low, limb);
                }
            }
            settle(limbs, tile, &mut z[at..], &mut carry);
        });

        let mut q_carry = limbs.zero();
        for_each_tile!(len, |at, N| wide_if(len - at).is_multiple_of(2 * TILE), {
            let tile = Products::<L, 1, false>([(inverse, z)]).low::<N>(limbs, at);
            settle(limbs, tile, &mut q[at..], &mut q_carry);
        });

        carry = limbs.add(carry, self.carry_of_lower_half(z[len - 1], q));

        // `Square::high` needs every tile but the last to end below the diagonal.
        for_each_tile!(len, |at, N| wide_if at + 4 * TILE <= len, {
            let mut tile = terms.high::<N>(limbs, at);
            add_high(limbs, &mut tile, (m, q), at);
            settle(limbs, tile, &mut z[at..], &mut carry);
        });
    }

    /// What (t mod R) + q·m carries into column L, from the top limb of t mod R.
    ///
    /// That sum's lower half is a multiple of R. All that lies below the upper parts of column
    /// L - 2 moves its top column by a few units a limb, so rounding gives the exact carry.
    #[inline(always)]
    fn carry_of_lower_half(self, top_limb: L::Vector, q: Digit<L>) -> L::Vector {
        let limbs = self.limbs;
        // Even and odd limbs of q have sums of their own, to halve the chains of dependence.
        let (mut top, mut below) = ([limbs.empty(); 2], [limbs.empty(); 2]);
        let mut previous = limbs.zero();
        let pairs = q
            .as_chunks()
            .0
            .iter()
            .zip(self.modulus.as_chunks().0.iter().rev());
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
