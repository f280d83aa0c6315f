//! The product of one or two numbers on IFMA, with neighbouring limbs side by side in a vector.
//!
//! Both digits' sums stay in registers. Each row adds one limb's products, clears the lowest limb
//! with a multiple of m, and moves the sums down. The second digit needs only that row's quotient
//! from the first, so the two chains of dependence overlap.

use std::hint::black_box;

use bytemuck::{cast, cast_slice};
use pulp::x86::V4;
use pulp::{Simd, u64x8};

use super::ifma::{Ifma, Width};
use super::limbs::{Cut, Limbs, Size};
use super::permute::Permute;
use super::product::{Multiply, double};
use crate::arith::buffer::Buffer;
use crate::arith::secrecy;

type Full = Ifma<V4, LIMB_BITS>;

const LIMB_BITS: u32 = 52;
const WORDS: usize = 8;

/// The sums of more digits would not stay in registers.
pub(super) const DIGITS: usize = 2;

/// The lengths of a digit, in vectors, for which there is code. Others are padded.
const LENGTHS: [usize; 6] = [3, 5, 8, 10, 15, 20];
const _: () = assert!(2 * Cut::new(Size::LARGEST, LIMB_BITS, 1).limbs <= 20 * WORDS);

/// Vectors whose carries ripple in one addition of masks.
const RIPPLE: usize = 5;

/// For `N` numbers.
pub(super) struct SpreadRows<const N: usize> {
    limbs: Full,
    /// Limbs in R.
    rows: usize,
    /// Digits for m and for m without its lowest limb, a vector of -1/m modulo 2^52, and one of
    /// shifts that leave only the carries of the lowest limbs.
    constants: Buffer,
}

impl<const N: usize> Multiply<Full> for SpreadRows<N> {
    const LANES: usize = N;

    fn cut(size: Size) -> Cut {
        assert!(size.digits <= DIGITS);
        let cut = Full::cut(size, 1);
        let fits = |&vectors: &usize| vectors * WORDS >= cut.limbs * N;
        let vectors = LENGTHS.into_iter().find(fits).expect("m is not too long");
        let limbs = vectors * WORDS / N;
        Cut { limbs, ..cut }
    }

    fn new(limbs: Full, cut: Cut, modulus: &[u64x8], inverse: &[u64x8]) -> Self {
        let (modulus, inverse): (&[u64], &[u64]) = (cast_slice(modulus), cast_slice(inverse));
        let len = modulus.len();
        let mut constants = Buffer::zeroed(2 * len + 2 * WORDS);
        constants[..len].copy_from_slice(modulus);
        constants[len..2 * len - N].copy_from_slice(&modulus[N..]);
        constants[2 * len..][..N].copy_from_slice(&inverse[..N]);
        constants[2 * len + WORDS..].fill(u64::BITS.into());
        constants[2 * len + WORDS..][..N].fill(LIMB_BITS.into());
        Self {
            limbs,
            rows: (cut.radix_bits / LIMB_BITS) as usize,
            constants,
        }
    }

    fn mark_secret(&self) {
        secrecy::mark_secret(&self.constants);
    }

    fn scratch_len(len: usize, _digits: usize) -> usize {
        len
    }

    fn mul(&self, out: &mut [u64x8], x: &[u64x8], y: &[u64x8], _: &mut [u64x8]) {
        let len = self.len();
        let ((x0, x1), (y0, y1)) = (x.split_at(len), y.split_at(len));
        match (out.len() > len, y1.is_empty()) {
            (true, false) => self.dispatch::<true>(out, [x0, x1], [y0, y1]),
            (true, true) => self.dispatch::<false>(out, [x0, x1], [y0; 2]),
            (false, _) => self.dispatch::<false>(out, [x0; 2], [y0; 2]),
        }
    }

    fn square(&self, out: &mut [u64x8], x: &[u64x8], twice_x1: &mut [u64x8]) {
        if out.len() == self.len() {
            return self.mul(out, x, x, &mut []);
        }
        let (x0, x1) = x.split_at(self.len());
        double::<Full, Self>(self.limbs, twice_x1, x1);
        self.dispatch::<false>(out, [x0, twice_x1], [x0; 2]);
    }
}

impl<const N: usize> SpreadRows<N> {
    /// Vectors in a digit.
    fn len(&self) -> usize {
        self.constants.len() / WORDS / 2 - 1
    }

    fn dispatch<const CROSS: bool>(&self, out: &mut [u64x8], x: [&[u64x8]; 2], y: [&[u64x8]; 2]) {
        macro_rules! by_length {
            ($($index:literal)*) => {match x[0].len() {
                $(len if len == LENGTHS[$index] => self.limbs.vectorize(
                    #[inline(always)]
                    move || self.product::<{ LENGTHS[$index] }, CROSS>(out, x, y),
                ),)*
                _ => unreachable!("`cut` gives one of the lengths"),
            }};
        }
        by_length!(0 1 2 3 4 5)
    }

    /// The digits of x·y / R that `out` has room for. `y[1]` counts only with `CROSS`.
    #[inline(always)]
    fn product<const V: usize, const CROSS: bool>(
        &self,
        out: &mut [u64x8],
        x: [&[u64x8]; 2],
        y: [&[u64x8]; 2],
    ) {
        let (limbs, simd, cpu) = (self.limbs, self.limbs.simd(), self.limbs.cpu());
        let (x0, x1, zero) = (&x[0][..V], &x[1][..V], limbs.splat(0));
        let constants: &[u64x8] = &cast_slice(&self.constants)[..2 * V + 2];
        let (m, m_lowered) = (&constants[..V], &constants[V..2 * V]);
        let (inverse, shifts) = (constants[2 * V], constants[2 * V + 1]);
        let [y0, y1] = y.map(|digit| &cast_slice::<_, u64>(digit).as_chunks::<N>().0[..self.rows]);
        let (mut first, mut second) = ([zero; V], [zero; V]);
        let (mut row, mut quotients, mut carries) = ([zero; 2], [zero; 2], [zero; 2]);
        // Each step finishes one row, after the sums have moved down, and begins the next.
        for step in 0..=self.rows {
            let next = match step < self.rows {
                true => [simd.repeat(&y0[step]), simd.repeat(&y1[step])],
                false => [zero; 2],
            };
            // Keeps the loads in the loop. Hoisted, they would only be copied to the stack.
            black_box(());
            for k in 0..V {
                let (mut a, mut b) = (self.lowered(&first, k), self.lowered(&second, k));
                a = V4::add_low(cpu, V4::add_high(cpu, a, row[0], x0[k]), next[0], x0[k]);
                b = V4::add_low(cpu, V4::add_high(cpu, b, row[0], x1[k]), next[0], x1[k]);
                if CROSS {
                    b = V4::add_low(cpu, V4::add_high(cpu, b, row[1], x0[k]), next[1], x0[k]);
                }
                if k == 0 {
                    (a, b) = (limbs.add(a, carries[0]), limbs.add(b, carries[1]));
                }
                let [p, q] = quotients;
                first[k] = V4::add_high(cpu, V4::add_low(cpu, a, p, m_lowered[k]), p, m[k]);
                second[k] = V4::add_high(cpu, V4::add_low(cpu, b, q, m_lowered[k]), q, m[k]);
            }
            row = next;
            (quotients[0], carries[0]) = self.clear(first[0], inverse, shifts);
            (quotients[1], carries[1]) =
                self.clear(limbs.sub(second[0], quotients[0]), inverse, shifts);
        }
        let (z0, z1) = out.split_at_mut(V);
        self.normalize(z0, first);
        if !z1.is_empty() {
            self.normalize(z1, second);
        }
    }

    /// Vector `k` of the sums without their lowest limb.
    #[inline(always)]
    fn lowered<const V: usize>(&self, sums: &[u64x8; V], k: usize) -> u64x8 {
        let avx512 = self.limbs.simd().avx512f;
        let above = if k + 1 < V {
            sums[k + 1]
        } else {
            self.limbs.splat(0)
        };
        cast(match N {
            1 => avx512._mm512_alignr_epi64::<1>(cast(above), cast(sums[k])),
            _ => avx512._mm512_alignr_epi64::<2>(cast(above), cast(sums[k])),
        })
    }

    /// The quotient limb that clears the lowest of `sums`, in every position, and that sum's carry.
    ///
    /// Clearing raises the sum to the next multiple of 2^52, so the carry need not wait for the
    /// quotient. The sum is above -2^52, and so the carry is not negative.
    #[inline(always)]
    fn clear(&self, sums: u64x8, inverse: u64x8, shifts: u64x8) -> (u64x8, u64x8) {
        let (limbs, avx512) = (self.limbs, self.limbs.simd().avx512f);
        let lowest = cast(std::array::from_fn::<_, WORDS, _>(|word| (word % N) as u64));
        let quotient = V4::add_low(limbs.cpu(), limbs.splat(0), sums, inverse);
        let raised = limbs.add(sums, limbs.full());
        (
            cast(avx512._mm512_permutexvar_epi64(lowest, cast(quotient))),
            cast(avx512._mm512_srlv_epi64(cast(raised), cast(shifts))),
        )
    }

    /// One shifted addition leaves carries of one bit. A limb past full makes one and a full limb
    /// passes it on, as bits do in an addition, so adding masks finds the limbs that receive one.
    #[inline(always)]
    fn normalize<const V: usize>(&self, out: &mut [u64x8], mut sums: [u64x8; V]) {
        let (limbs, cpu, simd) = (self.limbs, self.limbs.cpu(), self.limbs.simd());
        let (out, full) = (&mut out[..V], limbs.full());
        let (mut below, mut carries) = (limbs.splat(0), [0; N]);
        for start in (0..V.div_ceil(RIPPLE)).map(|run| run * RIPPLE) {
            let (mut making, mut passing, mut receiving) = (0u64, 0u64, 0);
            for k in start..V.min(start + RIPPLE) {
                let excess = V4::shift_right(cpu, sums[k], LIMB_BITS);
                sums[k] = limbs.add(simd.and_u64s(sums[k], full), simd.slide(below, excess, N));
                below = excess;
                let (sum, place) = (cast(sums[k]), WORDS * (k - start));
                making |= u64::from(simd.avx512f._mm512_cmpgt_epu64_mask(sum, cast(full))) << place;
                passing |=
                    u64::from(simd.avx512f._mm512_cmpeq_epu64_mask(sum, cast(full))) << place;
            }
            for (number, carry) in carries.iter_mut().enumerate() {
                let all = (1 << (WORDS * RIPPLE)) - 1;
                let own = (all / ((1 << N) - 1)) << number;
                // Carries pass over the limbs of the other number.
                let passing = passing | all ^ own;
                let sum = ((making & own) << 1 | *carry).wrapping_add(passing);
                receiving |= (sum ^ passing) & own;
                *carry = sum >> (WORDS * RIPPLE);
            }
            for k in start..V.min(start + RIPPLE) {
                let words = (receiving >> (WORDS * (k - start))) as u8;
                let (sum, minus_one) = (cast(sums[k]), cast(limbs.splat(-1)));
                let raised = simd
                    .avx512f
                    ._mm512_mask_sub_epi64(sum, words, sum, minus_one);
                out[k] = simd.and_u64s(cast(raised), full);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;

    /// Sums that are full up to any height, over a lowest one that overflows or does not.
    fn check_ripples<const N: usize, const V: usize>(limbs: Full) {
        const FULL: u64 = (1 << LIMB_BITS) - 1;
        let zeros = [limbs.splat(0); V];
        let rows = SpreadRows::<N>::new(limbs, Full::cut(Size::LARGEST, 1), &zeros, &zeros);
        let value = |words: &[u64], number: usize| {
            let own = words[number..].iter().step_by(N).rev();
            own.fold(BigUint::ZERO, |sum, &word| (sum << LIMB_BITS) + word)
        };
        // The last are full only once each sum's excess has moved up.
        for (first, others) in [
            (2 * FULL + 1, FULL),
            (FULL + 1, FULL),
            (FULL, FULL),
            (4 * FULL, 4 * FULL),
        ] {
            for (number, top) in (0..N).flat_map(|n| (1..V * WORDS / N).map(move |top| (n, top))) {
                let (mut sums, mut out) = (zeros, zeros);
                let words: &mut [u64] = bytemuck::cast_slice_mut(&mut sums);
                words[..top * N].fill(FULL);
                words[number..top * N]
                    .iter_mut()
                    .step_by(N)
                    .for_each(|word| *word = others);
                words[number] = first;
                rows.normalize(&mut out, sums);
                let (sums, out): (&[u64], &[u64]) = (cast_slice(&sums), cast_slice(&out));
                assert!(out.iter().all(|&limb| limb <= FULL));
                assert!((0..N).all(|number| value(out, number) == value(sums, number)));
            }
        }
    }

    #[test]
    #[ignore = "needs AVX-512 IFMA; ci/test runs it on such a CPU"]
    fn carries_ripple_through_all_limbs_and_stay_in_their_number_on_avx512ifma() {
        let limbs = Full::new(Full::cut(Size::LARGEST, 1)).expect("this CPU has IFMA");
        macro_rules! for_lengths {
            ($($index:literal)*) => {$(
                check_ripples::<1, { LENGTHS[$index] }>(limbs);
                check_ripples::<2, { LENGTHS[$index] }>(limbs);
            )*};
        }
        for_lengths!(0 1 2 3 4 5);
    }
}
