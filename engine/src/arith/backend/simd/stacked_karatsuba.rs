//! REDC with one number in each word of a vector, a tile of columns at a time.
//!
//! Products use Karatsuba's identity on every two limbs. With d_i = a_i·b_i, a_i·b_j + a_j·b_i is
//!
//! ```text
//! (a_i - a_j)·(b_j - b_i) + d_i + d_j     for signed limbs,
//! (a_i + a_j)·(b_i + b_j) - d_i - d_j     for unsigned ones.
//! ```
//!
//! So a column takes half the products, and starts from its *diagonal*: the sum of its d_i, with
//! that sign. The upper half of a product is the lower half of the mirrored digits.

use bytemuck::cast_slice;

use super::limbs::{Column, Limbs, Vector};
use super::product::{Digit, Pair, Reduce};
use crate::arith::buffer::Buffer;
use crate::arith::secrecy;

/// Columns in a tile: enough independent sums to hide the multiplier's latency.
const TILE: usize = 4;

/// A product whose column k is a sum over the limbs i < j with i + j = k, and the one at k/2.
trait Symmetric<L: Limbs>: Copy {
    type Limb: Copy;
    const HAS_DIAGONAL: bool;

    fn len(self) -> usize;

    /// # Safety
    /// `start` and `start + offset` must be below `len`.
    #[allow(unsafe_code)]
    unsafe fn limb(self, start: usize, offset: isize) -> Self::Limb;

    fn add_pair(limbs: L, column: &mut Column<L>, i: Self::Limb, j: Self::Limb);
    fn add_middle(limbs: L, column: &mut Column<L>, middle: Self::Limb);

    /// Adds d_i to a sum that has no sign yet.
    fn add_diagonal(limbs: L, sum: &mut Column<L>, i: Self::Limb);
}

/// Two digits of one length.
#[derive(Clone, Copy)]
struct Product<'a, L: Limbs>(Digit<'a, L>, Digit<'a, L>);

impl<'a, L: Limbs> Product<'a, L> {
    #[inline(always)]
    fn new((a, b): Pair<'a, L>, len: usize) -> Self {
        Self(&a[..len], &b[..len])
    }
}

impl<L: Limbs> Symmetric<L> for Product<'_, L> {
    type Limb = [Vector<L>; 2];
    const HAS_DIAGONAL: bool = true;

    #[inline(always)]
    fn len(self) -> usize {
        self.0.len()
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    unsafe fn limb(self, start: usize, offset: isize) -> Self::Limb {
        // SAFETY: `new` gave both digits the length that the caller has checked against.
        unsafe {
            [
                Square::<L>(self.0).limb(start, offset),
                Square::<L>(self.1).limb(start, offset),
            ]
        }
    }

    #[inline(always)]
    fn add_pair(limbs: L, column: &mut Column<L>, i: Self::Limb, j: Self::Limb) {
        limbs.add_cross(column, i, j);
    }

    /// The diagonal has counted this product once, with its sign.
    #[inline(always)]
    fn add_middle(limbs: L, column: &mut Column<L>, [a, b]: Self::Limb) {
        if !L::SIGNED {
            limbs.add_product(column, limbs.add(a, a), b);
        }
    }

    #[inline(always)]
    fn add_diagonal(limbs: L, sum: &mut Column<L>, [a, b]: Self::Limb) {
        limbs.add_product(sum, a, b);
    }
}

/// A square has half the products without the identity, and so no diagonal.
#[derive(Clone, Copy)]
struct Square<'a, L: Limbs>(Digit<'a, L>);

impl<L: Limbs> Symmetric<L> for Square<'_, L> {
    type Limb = Vector<L>;
    const HAS_DIAGONAL: bool = false;

    #[inline(always)]
    fn len(self) -> usize {
        self.0.len()
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    unsafe fn limb(self, start: usize, offset: isize) -> Self::Limb {
        // SAFETY: the caller has checked the index.
        unsafe { *self.0.as_ptr().add(start).offset(offset) }
    }

    #[inline(always)]
    fn add_pair(limbs: L, column: &mut Column<L>, i: Self::Limb, j: Self::Limb) {
        limbs.add_product(column, limbs.add(i, i), j);
    }

    #[inline(always)]
    fn add_middle(limbs: L, column: &mut Column<L>, middle: Self::Limb) {
        limbs.add_product(column, middle, middle);
    }

    #[inline(always)]
    fn add_diagonal(_: L, _: &mut Column<L>, _: Self::Limb) {}
}

/// Columns `first..first + N` of half a product. `MIRRORED` counts limbs and columns from the top.
#[derive(Clone, Copy)]
struct Columns<T, const N: usize, const MIRRORED: bool> {
    term: T,
    first: usize,
}

impl<T, const N: usize, const MIRRORED: bool> Columns<T, N, MIRRORED> {
    /// `first` must be a multiple of N.
    #[inline(always)]
    fn new<L: Limbs>(term: T, first: usize) -> Self
    where
        T: Symmetric<L>,
    {
        assert!(first < term.len() && N <= term.len() - first);
        Self { term, first }
    }

    /// Limb `start + offset`, which is at most the last column. The offset is a constant, and kept
    /// apart so that it becomes part of the instruction.
    #[inline(always)]
    fn limb<L: Limbs>(self, start: usize, offset: usize) -> T::Limb
    where
        T: Symmetric<L>,
    {
        #[cfg(any(test, debug_assertions))]
        assert!(start + offset < self.first + N);
        let top = self.term.len() - 1;
        // SAFETY: `new` has checked the last column. A check on each limb would leave a second
        // exit in the innermost loop.
        #[allow(unsafe_code)]
        unsafe {
            match MIRRORED {
                true => self.term.limb(top - start, -(offset as isize)),
                false => self.term.limb(start, offset as isize),
            }
        }
    }

    /// Adds all but the diagonals.
    #[inline(always)]
    fn add_to<L: Limbs>(self, limbs: L, tile: &mut [Column<L>; N])
    where
        T: Symmetric<L>,
    {
        // Limbs below the middle pair with a higher one in every column.
        let (first, middle) = (self.first, self.first.div_ceil(2));
        // Two rows share their loads, but doubles would run out of registers.
        let rows = if N == TILE && !L::SIGNED { 2 } else { 1 };
        for i in (0..middle / rows).map(|pass| rows * pass) {
            for row in 0..rows {
                for t in 0..N {
                    let j = self.limb(first - i - (rows - 1), t + rows - 1 - row);
                    T::add_pair(limbs, &mut tile[t], self.limb(i, row), j);
                }
            }
        }
        if N > 1 || first % 2 == 0 {
            for u in 0..N.div_ceil(2) {
                let i = self.limb(middle, u);
                T::add_middle(limbs, &mut tile[2 * u], i);
                for t in 2 * u + 1..N {
                    T::add_pair(limbs, &mut tile[t], i, self.limb(middle, t - u));
                }
            }
        }
    }
}

/// The diagonals of columns `first..first + N` of the sum of `terms`. `sum` has the d_i below them.
#[inline(always)]
fn low_diagonals<L: Limbs, T: Symmetric<L>, const TERMS: usize, const N: usize>(
    limbs: L,
    terms: [T; TERMS],
    sum: &mut Column<L>,
    first: usize,
) -> [Column<L>; N] {
    let mut tile = [*sum; N];
    for t in 0..N {
        for index in 0..TERMS {
            let columns = Columns::<T, N, false>::new(terms[index], first);
            T::add_diagonal(limbs, sum, columns.limb(first, t));
        }
        tile[t] = if L::SIGNED {
            *sum
        } else {
            limbs.empty().minus(limbs, *sum)
        };
    }
    tile
}

/// Runs `$body` for tiles of `$n` columns from `$first` that cover `0..$len`. Tiles start at
/// multiples of their size, and those of two columns and of one take the rest.
macro_rules! tiles_of_4_2_1 {
    (upward, $len:expr, |$first:ident, $n:ident| $body:block) => {
        let mut $first = 0;
        while $first + TILE <= $len {
            const $n: usize = TILE;
            $body
            $first += $n;
        }
        if $first + 2 <= $len {
            const $n: usize = 2;
            $body
            $first += $n;
        }
        if $first < $len {
            const $n: usize = 1;
            $body
        }
    };
    (downward, $len:expr, |$first:ident, $n:ident| $body:block) => {
        let mut $first = $len;
        if $first % 2 != 0 {
            const $n: usize = 1;
            $first -= $n;
            $body
        }
        if $first % TILE != 0 {
            const $n: usize = 2;
            $first -= $n;
            $body
        }
        while $first >= TILE {
            const $n: usize = TILE;
            $first -= $n;
            $body
        }
    };
}

pub(super) struct StackedKaratsuba<L> {
    limbs: L,
    modulus: Buffer,
    inverse: Buffer,
}

impl<L: Limbs> Reduce<L> for StackedKaratsuba<L> {
    const LANES: usize = size_of::<Vector<L>>() / 8;

    fn new(limbs: L, modulus: Digit<L>, inverse: Digit<L>) -> Self {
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

    /// Also a column for each diagonal.
    fn work_len(len: usize) -> usize {
        3 * len
    }

    fn products<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        pairs: [Pair<L>; PAIRS],
        work: &mut [Vector<L>],
        carried: bool,
    ) {
        self.limbs.vectorize(
            #[inline(always)]
            move || {
                let mut terms = [Product::new(pairs[0], z.len()); PAIRS];
                for index in 1..PAIRS {
                    terms[index] = Product::new(pairs[index], z.len());
                }
                self.reduce(z, terms, work, carried);
            },
        );
    }

    fn square(&self, z: &mut [Vector<L>], (digit, _): Pair<L>, work: &mut [Vector<L>]) {
        self.limbs.vectorize(
            #[inline(always)]
            move || self.reduce(z, [Square(&digit[..z.len()])], work, false),
        );
    }
}

impl<L: Limbs> StackedKaratsuba<L> {
    #[inline(always)]
    fn reduce<T: Symmetric<L>, const TERMS: usize>(
        &self,
        z: &mut [Vector<L>],
        terms: [T; TERMS],
        work: &mut [Vector<L>],
        carried: bool,
    ) {
        let (limbs, len) = (self.limbs, z.len());
        let (q, diagonals) = work.split_at_mut(len);
        let diagonals = &mut diagonals.as_chunks_mut().0[..len];

        // z holds t modulo R until the last pass.
        let (mut sum, mut carry) = (limbs.empty(), limbs.splat(0));
        tiles_of_4_2_1!(upward, len, |first, N| {
            let mut tile = low_diagonals::<L, T, TERMS, N>(limbs, terms, &mut sum, first);
            if T::HAS_DIAGONAL {
                for (kept, column) in diagonals[first..][..N].iter_mut().zip(tile) {
                    *kept = [column.high, column.low];
                }
            }
            for index in 0..TERMS {
                Columns::<T, N, false>::new(terms[index], first).add_to(limbs, &mut tile);
            }
            if carried {
                for (column, &limb) in tile.iter_mut().zip(&q[first..][..N]) {
                    column.low = limbs.sub(column.low, limb);
                }
            }
            for (limb, column) in z[first..][..N].iter_mut().zip(tile) {
                *limb = limbs.settle(column, &mut carry);
            }
        });

        let quotient = Product::new((cast_slice(&self.inverse), z), len);
        let (mut sum, mut q_carry) = (limbs.empty(), limbs.splat(0));
        tiles_of_4_2_1!(upward, len, |first, N| {
            let mut tile = low_diagonals::<L, _, 1, N>(limbs, [quotient], &mut sum, first);
            Columns::<_, N, false>::new(quotient, first).add_to(limbs, &mut tile);
            for (limb, column) in q[first..][..N].iter_mut().zip(tile) {
                *limb = limbs.settle(column, &mut q_carry);
            }
        });

        let multiple = Product::new((cast_slice(&self.modulus), q), len);
        let from_below = cross_the_middle::<L, T>(limbs, multiple, z[len - 1], diagonals);
        carry = limbs.add(carry, from_below);

        tiles_of_4_2_1!(downward, len - 1, |first, N| {
            let at = len - 1 - first - N;
            let (out, diagonals) = (&mut z[at..][..N], &diagonals[at..][..N]);
            // Doubles stay within their bounds only if the diagonals come first.
            let mut tile = [limbs.empty(); N];
            for t in 0..if L::SIGNED { N } else { 0 } {
                tile[N - 1 - t] = Column::from(diagonals[t]);
            }
            for index in 0..TERMS {
                Columns::<T, N, true>::new(terms[index], first).add_to(limbs, &mut tile);
            }
            Columns::<_, N, true>::new(multiple, first).add_to(limbs, &mut tile);
            for t in 0..N {
                let mut column = tile[N - 1 - t];
                if !L::SIGNED {
                    column = column.minus(limbs, Column::from(diagonals[t]));
                }
                out[t] = limbs.settle(column, &mut carry);
            }
        });
        z[len - 1] = limbs.settle(limbs.empty(), &mut carry);
    }
}

/// Stands in for the lower half of m·q, and returns what (t mod R) + m·q carries into column L.
///
/// That sum's lower half is a multiple of R. All that lies below the upper parts of column L - 2
/// moves its top column by a few units a limb, so rounding gives the exact carry.
///
/// On the way, the diagonal of t's column k becomes that of column L + k of t + m·q without its
/// sign: the sum of all d_i above k.
#[inline(always)]
fn cross_the_middle<L: Limbs, T: Symmetric<L>>(
    limbs: L,
    Product(m, q): Product<L>,
    top_limb_of_t: Vector<L>,
    diagonals: &mut [[Vector<L>; 2]],
) -> Vector<L> {
    let len = diagonals.len();
    let (m, q, all_of_t) = (&m[..len], &q[..len], Column::from(diagonals[len - 1]));
    let (mut top, mut below, mut sum) = (limbs.empty(), limbs.empty(), limbs.empty());
    // Integers have room to start from all of t, which saves a subtraction on each limb.
    if T::HAS_DIAGONAL && !L::SIGNED {
        sum = sum.minus(limbs, all_of_t);
    }
    limbs.add_product(&mut top, q[len - 1], m[0]);
    for k in (0..len - 1).rev() {
        limbs.add_product(&mut top, q[k], m[len - 1 - k]);
        limbs.add_upper_part(&mut below, q[k], m[len - 2 - k]);
        limbs.add_product(&mut sum, q[k + 1], m[k + 1]);
        let up_to_k = Column::from(diagonals[k]);
        let above_k = match (T::HAS_DIAGONAL, L::SIGNED) {
            (true, true) => all_of_t.minus(limbs, up_to_k).plus(limbs, sum),
            (true, false) => sum.plus(limbs, up_to_k),
            (false, _) => sum,
        };
        diagonals[k] = [above_k.high, above_k.low];
    }
    top.low = limbs.add(top.low, limbs.add(top_limb_of_t, limbs.rounding()));
    let mut carry = limbs.upper(below);
    limbs.settle(top, &mut carry);
    carry
}
