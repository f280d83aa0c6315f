//! Unsigned 52-bit limbs, multiplied by AVX-512 IFMA.
//!
//! A column's `low` sums the lower 52 bits of its products, and `high` the upper 52.

use std::arch::x86_64::{__m256i, __m512i};

use super::{Bitwise, Column, Cut, HEADROOM, Limbs, MAX_BITS};

const LIMB_BITS: u32 = 52;

const fn cut(bits: u32) -> Cut {
    let limbs = (bits + HEADROOM).div_ceil(LIMB_BITS).next_multiple_of(2) as usize;
    Cut {
        limbs: if limbs < 4 { 4 } else { limbs },
        limb_bits: LIMB_BITS,
    }
}

// A column and the carry into it hold at most 3L half-products each, and must fit an i64.
const _: () = assert!((6 * cut(MAX_BITS).limbs as u128 + 2) << LIMB_BITS < 1 << 63);

pulp::simd_type!({
    pub(super) struct Cpu {
        avx2: f!("avx2"),
        avx512f: f!("avx512f"),
        avx512vl: f!("avx512vl"),
        avx512dq: f!("avx512dq"),
        avx512ifma: f!("avx512ifma"),
    }
});

macro_rules! ifma_limbs {
    ($name:ident: $vector:ident, $unit:ident, $add:ident, $sub:ident, $and:ident, $xor:ident,
     $shift:ident, $low:ident, $high:ident) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name(Cpu);

        impl $name {
            pub(super) fn try_new() -> Option<Self> {
                Cpu::try_new().map(Self)
            }
        }

        impl Bitwise for $name {
            type Vector = $vector;

            #[inline(always)]
            fn splat(self, word: u64) -> $vector {
                bytemuck::cast([word; size_of::<$vector>() / 8])
            }

            #[inline(always)]
            fn and(self, a: $vector, b: $vector) -> $vector {
                self.0.$unit.$and(a, b)
            }

            #[inline(always)]
            fn xor(self, a: $vector, b: $vector) -> $vector {
                self.0.$unit.$xor(a, b)
            }

            #[inline(always)]
            fn equal(self, a: $vector, b: $vector) -> $vector {
                let below = self.sub(self.xor(a, b), self.splat(1));
                self.0.avx512f.$shift::<63>(below)
            }
        }

        impl Limbs for $name {
            const SIGNED: bool = false;
            const WIDE_TILES_FROM: Option<usize> = Some(32);

            fn cut(bits: u32) -> Cut {
                cut(bits)
            }

            #[inline(always)]
            fn encode(limb: i64) -> u64 {
                limb as u64
            }

            #[inline(always)]
            fn decode(word: u64) -> i64 {
                word as i64
            }

            #[inline(always)]
            fn vectorize(self, body: impl FnOnce()) {
                self.0.vectorize(body);
            }

            #[inline(always)]
            fn zero(self) -> $vector {
                self.splat(0)
            }

            #[inline(always)]
            fn add(self, a: $vector, b: $vector) -> $vector {
                self.0.$unit.$add(a, b)
            }

            #[inline(always)]
            fn sub(self, a: $vector, b: $vector) -> $vector {
                self.0.$unit.$sub(a, b)
            }

            #[inline(always)]
            fn empty(self) -> Column<$vector> {
                Column {
                    high: self.zero(),
                    low: self.zero(),
                }
            }

            #[inline(always)]
            fn add_product(self, column: &mut Column<$vector>, a: $vector, b: $vector) {
                column.low = self.0.avx512ifma.$low(column.low, a, b);
                column.high = self.0.avx512ifma.$high(column.high, a, b);
            }

            #[inline(always)]
            fn add_upper_part(self, column: &mut Column<$vector>, a: $vector, b: $vector) {
                column.high = self.0.avx512ifma.$high(column.high, a, b);
            }

            #[inline(always)]
            fn upper(self, column: Column<$vector>) -> $vector {
                column.high
            }

            #[inline(always)]
            fn double(self, column: &mut Column<$vector>) {
                column.high = self.add(column.high, column.high);
                column.low = self.add(column.low, column.low);
            }

            #[inline(always)]
            fn settle(self, column: Column<$vector>, carry: &mut $vector) -> $vector {
                // Subtracting q can make `low` negative, so the shift is arithmetic.
                let low = self.add(column.low, *carry);
                *carry = self.add(
                    column.high,
                    self.0.avx512f.$shift::<{ LIMB_BITS as _ }>(low),
                );
                self.and(low, self.splat((1 << LIMB_BITS) - 1))
            }

            #[inline(always)]
            fn rounding(self) -> $vector {
                self.splat(1 << (LIMB_BITS - 1))
            }
        }
    };
}

ifma_limbs!(Ifma512: __m512i, avx512f, _mm512_add_epi64, _mm512_sub_epi64, _mm512_and_si512,
    _mm512_xor_si512,
    _mm512_srai_epi64, _mm512_madd52lo_epu64, _mm512_madd52hi_epu64);
ifma_limbs!(Ifma256: __m256i, avx2, _mm256_add_epi64, _mm256_sub_epi64, _mm256_and_si256,
    _mm256_xor_si256,
    _mm256_srai_epi64, _mm256_madd52lo_epu64, _mm256_madd52hi_epu64);
