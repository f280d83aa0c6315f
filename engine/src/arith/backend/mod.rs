//! Arithmetic modulo a power of m on a group of lanes. Only this layer computes with `unsafe`.
//!
//! A number is one to four digits in base m, in Montgomery form with a radix R just above m;
//! `docs/arithmetic.md` derives the product and its bounds.

// Loops over constant ranges unroll into registers, which iterators do less reliably.
#![allow(clippy::needless_range_loop)]

mod candidates;
mod driver;
mod float_mode;
mod name;
mod select;
#[cfg(feature = "simd")]
mod simd;
#[cfg(any(feature = "ct", feature = "gmp"))]
mod words;

pub(crate) use candidates::named_kernel;
pub(crate) use driver::{Build, Driver};
pub(crate) use float_mode::with_default_float_mode;
pub use name::Backend;
pub(crate) use select::{BLOCK_ENTRIES, LOOKUPS_PER_SCAN};

use crate::arith::number::{Divisor, Nat};

#[cfg(not(any(feature = "simd", feature = "ct", feature = "gmp")))]
compile_error!("paillier-engine needs at least one of the features `simd`, `ct` and `gmp`");

pub(crate) const MAX_LANES: usize = 8;

/// One secret table index for each lane.
pub(crate) type LaneIndices = [u64; MAX_LANES];

/// What a backend provides. Nothing here branches on, or indexes by, an operand or a modulus.
///
/// A *group* is one number per lane: word `(digit·limbs + limb)·lanes + lane` holds a limb in the
/// kernel's own encoding. Groups and scratch are aligned to the kernel's vectors. A kernel with
/// fewer lanes than a vector has words fills the vector with neighbouring limbs.
pub(crate) trait Kernel: Send + Sync {
    fn shape(&self) -> Shape;

    /// `out = x·y / R`, in as many digits as `out` has. `x` has at least as many, and so has `y`
    /// unless it has only one.
    fn mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]);

    /// `out = x² / R`, likewise.
    fn square(&self, out: &mut [u64], x: &[u64], scratch: &mut [u64]);

    /// `out = x·y`, for as many digits below m in each. False, with nothing done, if the kernel has
    /// no quicker way than two products in Montgomery form.
    fn plain_mul(&self, _out: &mut [u64], _x: &[u64], _y: &[u64], _scratch: &mut [u64]) -> bool {
        false
    }

    /// Gives each lane of `out` the entry of `table` that its index names, reading all entries.
    /// A lane whose index is past the table becomes zero. The entries are a multiple of four.
    ///
    /// `out` has a group for each of `indices`, which are at most [`LOOKUPS_PER_SCAN`].
    fn select(&self, out: &mut [u64], table: &[u64], indices: &[LaneIndices]);

    /// Adds to each word of `sums`, as an integer, that word of the entry which its lane's index
    /// names, or nothing if the index is past the row. It reads all entries.
    ///
    /// All lanes share `row`. It comes in blocks of [`BLOCK_ENTRIES`] entries, and a block has
    /// their first words side by side, then their second words, and so on. Only for wide kernels.
    fn add_entries(&self, sums: &mut [u64], row: &[u64], indices: &LaneIndices);

    /// The reverse of `select` on a table of groups: writes each lane of `group` into its entry.
    fn replace(&self, table: &mut [u64], group: &[u64], indices: &LaneIndices);

    /// Writes `value`, which is below m, into one lane of one digit.
    fn write_digit(&self, digit: &mut [u64], lane: usize, value: &Nat);

    /// Reads one lane of one digit as two's complement; it lies in (-m, 2m).
    fn read_digit(&self, digit: &[u64], lane: usize, value: &mut Nat);

    /// Tells the constant-time check that the moduli are secret.
    fn mark_secret(&self);
}

/// A kernel's public dimensions.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) lanes: usize,
    /// Limbs in one digit.
    pub(crate) limbs: usize,
    /// R = 2^radix_bits.
    pub(crate) radix_bits: u32,
    pub(crate) scratch_words: usize,
}

/// -1/m modulo 2^`bits`.
fn negated_inverse(m: &Divisor, bits: u32) -> Nat {
    // Newton's step x·(2 + m·x) doubles the correct bits, and x = 1 has one.
    let mut inverse = Nat::from(1);
    let mut correct = 1;
    while correct < bits {
        correct = bits.min(2 * correct);
        let step = m.value().mul(&inverse).add(&Nat::from(2));
        inverse = inverse.mul(&step.extract(0, correct)).extract(0, correct);
    }
    inverse
}
