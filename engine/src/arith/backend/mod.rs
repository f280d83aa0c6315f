//! Arithmetic modulo a power of m on a group of lanes. Only this layer computes with `unsafe`.
//!
//! A number is one to four digits in base m, in Montgomery form with a radix R just above m;
//! `docs/arithmetic.md` derives the product and its bounds.

// Loops over constant ranges unroll into registers, which iterators do less reliably.
#![allow(clippy::needless_range_loop)]

mod candidates;
mod float_mode;
mod name;
mod select;
#[cfg(feature = "simd")]
mod simd;
mod words;

pub(crate) use float_mode::with_default_float_mode;
pub use name::Backend;
pub(crate) use select::{BLOCK_ENTRIES, LOOKUPS_PER_SCAN};
pub(crate) use words::PORTABLE;

use crate::arith::number::{Divisor, MAX_DIGITS, Nat, negated_word_inverse, words_for};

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

    /// Squares `times` times, from one group into the other and back. For short digits, a call for
    /// each would cost a tenth.
    fn square_in_turn(&self, [a, b]: [&mut [u64]; 2], times: u32, scratch: &mut [u64]) {
        let (mut from, mut to) = (a, b);
        for _ in 0..times {
            self.square(to, from, scratch);
            (from, to) = (to, from);
        }
    }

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

/// Makes a kernel whose lane i holds up to `digits` digits in base `moduli[i % moduli.len()]`.
pub(crate) type Build = fn(moduli: &[Divisor], digits: usize) -> Box<dyn Kernel>;

/// A kernel that this CPU can run, at any size.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) name: &'static str,
    /// The instructions that it needs, by the name that `Backend::kernel` gives.
    pub(crate) family: &'static str,
    pub(crate) lanes: usize,
    /// The most digits that it holds.
    pub(crate) digits: usize,
    /// Whether it has `add_entries`.
    pub(crate) takes_batches: bool,
    /// Whether it has `plain_mul`.
    pub(crate) divides: bool,
    pub(crate) build: Build,
}

impl Candidate {
    /// A kernel on words.
    pub(super) const fn of_one_lane(
        family: &'static str,
        name: &'static str,
        build: Build,
    ) -> Self {
        Self {
            name,
            family,
            lanes: 1,
            digits: MAX_DIGITS,
            takes_batches: true,
            divides: false,
            build,
        }
    }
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
    let (m, len) = (m.value(), words_for(bits));
    let lowest = negated_word_inverse(m.word(0));
    // Each further word clears the lowest that is left of 1 + m·x, and then takes its place.
    let mut inverse = Nat::from(1).resized(len);
    for row in 0..len {
        let rest = &mut inverse.words_mut()[row..];
        let (factor, mut carry) = (rest[0].wrapping_mul(lowest), 0);
        for (at, word) in rest.iter_mut().enumerate() {
            (*word, carry) = m.word(at).carrying_mul_add(factor, *word, carry);
        }
        rest[0] = factor;
    }
    inverse.extract(0, bits)
}
