//! Carries between neighbouring limbs of 52 bits, which the multiplier takes only without them.

use bytemuck::cast;
use pulp::x86::V4;
use pulp::{Simd, u64x8};

use super::ifma::{Ifma, Width};
use super::limbs::Limbs;
use super::slide::Slide;

pub(super) type Full = Ifma<V4, LIMB_BITS>;

pub(super) const LIMB_BITS: u32 = 52;
pub(super) const WORDS: usize = 8;

/// Vectors whose carries ripple in one addition of masks.
const RIPPLE: usize = 5;

/// Turns the `sums` of `N` numbers, none of which is negative, into limbs modulo 2^(52·limbs).
///
/// One shifted addition leaves carries of one bit. A limb past full makes one and a full limb
/// passes it on, as bits do in an addition, so adding masks finds the limbs that receive one.
#[inline(always)]
pub(super) fn ripple<const N: usize, const V: usize>(
    limbs: Full,
    out: &mut [u64x8],
    mut sums: [u64x8; V],
) {
    let (cpu, simd) = (limbs.cpu(), limbs.simd());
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
            passing |= u64::from(simd.avx512f._mm512_cmpeq_epu64_mask(sum, cast(full))) << place;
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

#[cfg(test)]
mod tests {
    use bytemuck::cast_slice;
    use num_bigint::BigUint;

    use super::super::limbs::Size;
    use super::*;

    /// Sums that are full up to any height, over a lowest one that overflows or does not.
    fn check_ripples<const N: usize, const V: usize>(limbs: Full) {
        const FULL: u64 = (1 << LIMB_BITS) - 1;
        let zeros = [limbs.splat(0); V];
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
                ripple::<N, V>(limbs, &mut out, sums);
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
            ($($vectors:literal)*) => {$(
                check_ripples::<1, $vectors>(limbs);
                check_ripples::<2, $vectors>(limbs);
            )*};
        }
        for_lengths!(3 5 8 10 15 20);
    }
}
