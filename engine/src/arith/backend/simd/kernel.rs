//! A kernel from any kind of limb and arrangement: constants, conversion and lookups.

use bytemuck::{cast_slice, cast_slice_mut};

use super::limbs::{Cut, Limbs, Size, Vector};
use super::product::{Multiply, Reciprocal};
use crate::arith::backend::{Kernel, LaneIndices, Shape, negated_inverse, select};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Divisor, MAX_DIGITS, Nat};
use crate::arith::secrecy;

struct SimdKernel<L, M> {
    limbs: L,
    cut: Cut,
    digits: usize,
    multiply: M,
    reciprocal: Option<Box<Reciprocal>>,
}

/// For limbs that this CPU has.
pub(super) fn build<L: Limbs, M: Multiply<L>>(
    moduli: &[Divisor],
    digits: usize,
) -> Box<dyn Kernel> {
    let bits = moduli.iter().map(Divisor::bits).fold(0, u32::max);
    let cut = M::cut(Size { bits, digits });
    let limbs = L::new(cut).expect("the CPU was checked before this driver was offered");
    let mut modulus = Buffer::zeroed(cut.limbs * M::LANES);
    let mut inverse = modulus.clone();
    for (first, m) in moduli.iter().enumerate().take(M::LANES) {
        let m_inverse = negated_inverse(m, cut.radix_bits);
        for lane in (first..M::LANES).step_by(moduli.len()) {
            write_limbs::<L, M>(&mut modulus, lane, m.value(), cut);
            write_limbs::<L, M>(&mut inverse, lane, &m_inverse, cut);
        }
    }
    let multiply = M::new(limbs, cut, cast_slice(&modulus), cast_slice(&inverse));
    Box::new(SimdKernel {
        limbs,
        cut,
        digits,
        multiply,
        reciprocal: reciprocal::<L, M>(&moduli[0], cut).map(Box::new),
    })
}

/// `None` unless the limbs that are left of a dividend, which is below 4m², stay below R/4.
fn reciprocal<L: Limbs, M: Multiply<L>>(m: &Divisor, cut: Cut) -> Option<Reciprocal> {
    let skipped = m.bits().checked_sub(4).filter(|_| M::DIVIDES)? / cut.limb_bits;
    let skipped_bits = skipped * cut.limb_bits;
    if 2 * m.bits() + MAX_DIGITS.ilog2() + 2 > cut.radix_bits + skipped_bits {
        return None;
    }
    let (quotient, _) = m.div_rem(&Nat::power_of_two(cut.radix_bits + skipped_bits));
    let complement =
        Nat::power_of_two(cut.radix_bits).wrapping_sub(&quotient.extract(0, cut.radix_bits));
    let words = size_of::<Vector<L>>() / 8;
    let mut negated = Buffer::zeroed(cut.limbs + 2 * words);
    write_limbs::<L, M>(&mut negated[words..][..cut.limbs], 0, &complement, cut);
    let skipped = skipped as usize;
    Some(Reciprocal { skipped, negated })
}

/// Writes `value` modulo R.
fn write_limbs<L: Limbs, M: Multiply<L>>(digit: &mut [u64], lane: usize, value: &Nat, cut: Cut) {
    let w = cut.limb_bits;
    let half = i64::from(L::SIGNED) << (w - 1);
    let mut carry = 0;
    for (index, limb) in digit.chunks_exact_mut(M::LANES).enumerate() {
        let sum = (value.window(index as u32 * w, w) as i64).wrapping_add(carry);
        carry = sum.wrapping_add(half) >> w;
        limb[lane] = L::encode(sum.wrapping_sub(carry << w));
    }
}

impl<L: Limbs, M: Multiply<L>> SimdKernel<L, M> {
    const WORDS: usize = size_of::<Vector<L>>() / 8;
}

impl<L: Limbs, M: Multiply<L>> Kernel for SimdKernel<L, M> {
    fn shape(&self) -> Shape {
        let scratch_vectors = M::scratch_len(self.cut.limbs * M::LANES / Self::WORDS, self.digits);
        Shape {
            lanes: M::LANES,
            limbs: self.cut.limbs,
            radix_bits: self.cut.radix_bits,
            scratch_words: scratch_vectors * Self::WORDS,
        }
    }

    fn mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]) {
        let (out, scratch) = (cast_slice_mut(out), cast_slice_mut(scratch));
        let (x, y) = (cast_slice(x), cast_slice(y));
        L::exactly(move || self.multiply.mul(out, x, y, scratch));
    }

    fn square(&self, out: &mut [u64], x: &[u64], scratch: &mut [u64]) {
        let (out, scratch) = (cast_slice_mut(out), cast_slice_mut(scratch));
        L::exactly(move || self.multiply.square(out, cast_slice(x), scratch));
    }

    fn plain_mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]) -> bool {
        let Some(by) = &self.reciprocal else {
            return false;
        };
        let (out, scratch) = (cast_slice_mut(out), cast_slice_mut(scratch));
        L::exactly(move || {
            self.multiply
                .plain_mul(out, [x, y].map(cast_slice), by, scratch)
        });
        true
    }

    fn select(&self, out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
        self.limbs.vectorize(
            #[inline(always)]
            move || select::select_spread(self.limbs.simd(), M::LANES, out, table, indices),
        );
    }

    fn add_entries(&self, sums: &mut [u64], row: &[u64], indices: &LaneIndices) {
        assert_eq!(M::LANES, Self::WORDS, "not a wide kernel");
        self.limbs.vectorize(
            #[inline(always)]
            move || select::add_entries(self.limbs.simd(), sums, row, indices),
        );
    }

    fn replace(&self, table: &mut [u64], group: &[u64], indices: &LaneIndices) {
        let by_word = std::array::from_fn(|word| indices[word % M::LANES]);
        self.limbs.vectorize(
            #[inline(always)]
            move || select::replace(self.limbs.simd(), table, group, &by_word),
        );
    }

    fn write_digit(&self, digit: &mut [u64], lane: usize, value: &Nat) {
        write_limbs::<L, M>(digit, lane, value, self.cut);
    }

    fn read_digit(&self, digit: &[u64], lane: usize, value: &mut Nat) {
        let limbs = digit.chunks_exact(M::LANES).map(|limb| limb[lane]);
        value.set_limbs(self.cut.limb_bits, limbs.map(|word| L::decode(word).into()));
    }

    fn mark_secret(&self) {
        self.multiply.mark_secret();
        self.reciprocal
            .iter()
            .for_each(|by| secrecy::mark_secret(&by.negated));
    }
}
