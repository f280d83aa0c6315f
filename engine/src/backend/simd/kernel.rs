//! A kernel from any kind of limb: constants, conversion and the calls into vector code.

use bytemuck::{cast_slice, cast_slice_mut};

use super::product::Montgomery;
use super::{Cut, Limbs};
use crate::backend::{Kernel, LaneIndices, Layout, Shape, negated_inverse, select, valgrind};
use crate::buffer::Buffer;
use crate::number::{Modulus, Nat};

struct SimdKernel<L, const LANES: usize> {
    limbs: L,
    cut: Cut,
    modulus: Buffer,
    inverse: Buffer,
}

pub(super) fn build<L: Limbs, const LANES: usize>(
    moduli: &[Modulus],
    limbs: impl FnOnce(Cut) -> L,
) -> Box<dyn Kernel> {
    const { assert!(size_of::<L::Vector>() == 8 * LANES) };
    let cut = L::cut(moduli.iter().map(Modulus::bits).fold(0, u32::max));
    let mut modulus = Buffer::zeroed(cut.limbs * LANES);
    let mut inverse = modulus.clone();
    for (first, m) in moduli.iter().enumerate() {
        let m_inverse = negated_inverse(m, cut.limbs as u32 * cut.limb_bits);
        for lane in (first..LANES).step_by(moduli.len()) {
            write_limbs::<L, LANES>(&mut modulus, lane, m.value(), cut);
            write_limbs::<L, LANES>(&mut inverse, lane, &m_inverse, cut);
        }
    }
    Box::new(SimdKernel::<L, LANES> {
        limbs: limbs(cut),
        cut,
        modulus,
        inverse,
    })
}

/// Writes `value` modulo R.
fn write_limbs<L: Limbs, const LANES: usize>(
    digit: &mut [u64],
    lane: usize,
    value: &Nat,
    cut: Cut,
) {
    let w = cut.limb_bits;
    let half = i64::from(L::SIGNED) << (w - 1);
    let mut carry = 0;
    for (index, limb) in digit.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let sum = (value.window(index as u32 * w, w) as i64).wrapping_add(carry);
        carry = sum.wrapping_add(half) >> w;
        limb[lane] = L::encode(sum.wrapping_sub(carry << w));
    }
}

impl<L: Limbs, const LANES: usize> SimdKernel<L, LANES> {
    #[inline(always)]
    fn montgomery(&self) -> Montgomery<'_, L> {
        Montgomery {
            limbs: self.limbs,
            modulus: cast_slice(&self.modulus),
            inverse: cast_slice(&self.inverse),
        }
    }
}

impl<L: Limbs, const LANES: usize> Kernel for SimdKernel<L, LANES> {
    fn shape(&self) -> Shape {
        Shape {
            lanes: LANES,
            limbs: self.cut.limbs,
            radix_bits: self.cut.limbs as u32 * self.cut.limb_bits,
            scratch_words: self.cut.limbs * LANES,
        }
    }

    fn mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]) {
        let (out, q) = (cast_slice_mut(out), cast_slice_mut(scratch));
        self.limbs.vectorize(
            #[inline(always)]
            move || self.montgomery().mul(out, cast_slice(x), cast_slice(y), q),
        );
    }

    fn square(&self, out: &mut [u64], x: &[u64], scratch: &mut [u64]) {
        let (out, q) = (cast_slice_mut(out), cast_slice_mut(scratch));
        self.limbs.vectorize(
            #[inline(always)]
            move || self.montgomery().square(out, cast_slice(x), q),
        );
    }

    fn select(&self, out: &mut [u64], table: &[u64], layout: Layout, indices: &LaneIndices) {
        self.limbs.vectorize(
            #[inline(always)]
            move || select::select(self.limbs, out, table, layout, indices),
        );
    }

    fn replace(&self, table: &mut [u64], group: &[u64], indices: &LaneIndices) {
        self.limbs.vectorize(
            #[inline(always)]
            move || select::replace(self.limbs, table, group, indices),
        );
    }

    fn write_digit(&self, digit: &mut [u64], lane: usize, value: &Nat) {
        write_limbs::<L, LANES>(digit, lane, value, self.cut);
    }

    fn read_digit(&self, digit: &[u64], lane: usize, value: &mut Nat) {
        let mut limbs = digit.as_chunks::<LANES>().0.iter();
        // `pending` is the signed sum of the limbs read so far, above the words written so far.
        let (mut pending, mut filled) = (0i128, 0);
        for word in value.words_mut() {
            while filled < 64 {
                let limb = limbs.next().map_or(0, |limb| L::decode(limb[lane]));
                pending = pending.wrapping_add(i128::from(limb) << filled);
                filled += self.cut.limb_bits;
            }
            *word = pending as u64;
            pending >>= 64;
            filled -= 64;
        }
    }

    fn mark_secret(&self) {
        valgrind::mark_secret(&self.modulus);
        valgrind::mark_secret(&self.inverse);
    }
}
