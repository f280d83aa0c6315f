//! The product of one or two numbers on IFMA, with neighbouring limbs side by side in a vector.
//!
//! Both digits' sums stay in registers. Each row adds one limb's products, clears the lowest limb
//! with a multiple of m, and moves the sums down. The second digit needs only that row's quotient
//! from the first, so the two chains of dependence overlap.

use std::hint::black_box;

use bytemuck::{cast, cast_slice};
use pulp::u64x8;
use pulp::x86::V4;

use super::ifma::Width;
use super::limbs::{Cut, Limbs, Size};
use super::product::{Multiply, double};
use super::ripple::{Full, LIMB_BITS, WORDS, ripple};
use super::slide::Slide;
use crate::arith::buffer::Buffer;
use crate::arith::secrecy;

/// The lengths of a digit, in vectors, for which there is code. Others are padded. One number has
/// at most 10.
const LENGTHS: [usize; 6] = [3, 5, 8, 10, 15, 20];
const _: () = assert!(Cut::new(Size::LARGEST, LIMB_BITS, 1).limbs <= 10 * WORDS);

/// With fewer vectors of sums than this, a row would wait for the multiplier. So it sums its products
/// from zero and adds the old sums last, at the price of that addition.
const ENOUGH_SUMS: usize = 16;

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
    /// The sums of more would not stay in registers.
    const DIGITS: usize = 2;

    fn cut(size: Size) -> Cut {
        assert!(size.digits <= Self::DIGITS);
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
            (true, false) => self.dispatch::<2, true>(out, [x0, x1], [y0, y1]),
            (true, true) => self.dispatch::<2, false>(out, [x0, x1], [y0; 2]),
            (false, _) => self.dispatch::<1, false>(out, [x0; 2], [y0; 2]),
        }
    }

    fn square(&self, out: &mut [u64x8], x: &[u64x8], twice_x1: &mut [u64x8]) {
        if out.len() == self.len() {
            return self.mul(out, x, x, &mut []);
        }
        let (x0, x1) = x.split_at(self.len());
        double::<Full, Self>(self.limbs, twice_x1, x1);
        self.dispatch::<2, false>(out, [x0, twice_x1], [x0; 2]);
    }
}

impl<const N: usize> SpreadRows<N> {
    /// Vectors in a digit.
    fn len(&self) -> usize {
        self.constants.len() / WORDS / 2 - 1
    }

    #[inline(never)]
    fn dispatch<const D: usize, const CROSS: bool>(
        &self,
        out: &mut [u64x8],
        x: [&[u64x8]; 2],
        y: [&[u64x8]; 2],
    ) {
        macro_rules! by_length {
            ($($index:literal)*) => {match x[0].len() {
                $(len if len == LENGTHS[$index] => if const { LENGTHS[$index] <= 10 * N } {
                    self.limbs.vectorize(
                        #[inline(always)]
                        move || self.product::<{ LENGTHS[$index] }, D, CROSS>(out, x, y),
                    );
                })*
                _ => unreachable!("`cut` gives one of the lengths"),
            }};
        }
        by_length!(0 1 2 3 4 5)
    }

    /// `D` digits of x·y / R. `y[1]` counts only with `CROSS`.
    #[inline(always)]
    fn product<const V: usize, const D: usize, const CROSS: bool>(
        &self,
        out: &mut [u64x8],
        x: [&[u64x8]; 2],
        y: [&[u64x8]; 2],
    ) {
        let (limbs, simd, cpu) = (self.limbs, self.limbs.simd(), self.limbs.cpu());
        let (x, zero) = ([&x[0][..V], &x[1][..V]], limbs.splat(0));
        let constants: &[u64x8] = &cast_slice(&self.constants)[..2 * V + 2];
        let (m, m_lowered) = (&constants[..V], &constants[V..2 * V]);
        let (inverse, shifts) = (constants[2 * V], constants[2 * V + 1]);
        let [y0, y1] = y.map(|digit| &cast_slice::<_, u64>(digit).as_chunks::<N>().0[..self.rows]);
        let mut sums = [[zero; V]; 2];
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
                for d in 0..D {
                    let mut old = self.lowered(&sums[d], k);
                    if k == 0 {
                        old = limbs.add(old, carries[d]);
                    }
                    let (mut sum, last) = if V * D < ENOUGH_SUMS {
                        (zero, old)
                    } else {
                        (old, zero)
                    };
                    for i in 0..if CROSS { d + 1 } else { 1 } {
                        sum = V4::add_high(cpu, sum, row[i], x[d - i][k]);
                        sum = V4::add_low(cpu, sum, next[i], x[d - i][k]);
                    }
                    sum = V4::add_low(cpu, sum, quotients[d], m_lowered[k]);
                    sums[d][k] = limbs.add(V4::add_high(cpu, sum, quotients[d], m[k]), last);
                }
            }
            row = next;
            (quotients[0], carries[0]) = self.clear(sums[0][0], inverse, shifts);
            (quotients[1], carries[1]) =
                self.clear(limbs.sub(sums[1][0], quotients[0]), inverse, shifts);
        }
        ripple::<N, V>(limbs, out, sums[0]);
        if D > 1 {
            ripple::<N, V>(limbs, &mut out[V..], sums[1]);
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
}
