//! Signed W-bit limbs in doubles, so short that a whole column is an integer below 2^53.
//!
//! WebAssembly does not say whether a multiply-add is fused, and these are exact either way. A sum
//! of products is all in `low` until it is split. `high` and carries count in units of 2^W. Every
//! value is zero or at least 2^-2W, so none is subnormal.

use std::arch::wasm32::*;

use super::double::{INTEGER_ANCHOR, decode, encode, power_of_two};
use super::limbs::{Column, Cut, Limbs, Size};
use super::slide::{Slide, load};
use crate::arith::backend::select::Bitwise;

/// The largest size of a limb: a rounded one, and what is left of a carry after two roundings.
pub(super) const fn largest_limb(limb_bits: u32) -> u128 {
    (1 << (limb_bits - 1)) + (1 << (53 - 2 * limb_bits)) + 1
}

/// A column of a product is at most one limb times the sum of the other factor's limbs. That factor
/// is below 2m in each x_i·y_(k-i) and in q·m, and has L limbs in the product that makes q.
const fn is_exact(cut: Cut, Size { bits, digits }: Size) -> bool {
    let (w, limb) = (cut.limb_bits, largest_limb(cut.limb_bits));
    let below_2m = ((bits + 1) / w) as u128 * limb + (1 << ((bits + 1) % w)) + 2;
    let (of_t, of_q) = ((digits as u128 + 1) * below_2m, cut.limbs as u128 * limb);
    // Then come a limb of the q below, and a carry.
    (if of_t > of_q { of_t } else { of_q }) * limb + limb + (1 << (54 - w)) < 1 << 53
}

/// The fewest limbs that are exact.
const fn cut(size: Size, step: usize) -> Cut {
    let mut limb_bits = 25;
    while !is_exact(Cut::new(size, limb_bits, step), size) {
        limb_bits -= 1;
    }
    Cut::new(size, limb_bits, step)
}

// Exactness only gets harder with more limbs and digits, so the search ends for every other size too.
const _: () = assert!(cut(Size::LARGEST, 4).limb_bits == 22);

/// A module must not hold an instruction that its host lacks, so the build decides.
#[cfg(target_feature = "relaxed-simd")]
use {f64x2_relaxed_madd as mul_add, i8x16_relaxed_swizzle as swizzle};

#[cfg(not(target_feature = "relaxed-simd"))]
use i8x16_swizzle as swizzle;

#[cfg(not(target_feature = "relaxed-simd"))]
#[inline(always)]
fn mul_add(a: v128, b: v128, c: v128) -> v128 {
    f64x2_add(f64x2_mul(a, b), c)
}

/// pulp's vector is a pair of words here, which the compiler takes apart in the innermost loops.
#[derive(Clone, Copy)]
pub(super) struct Simd128;

impl Bitwise for Simd128 {
    type Vector = v128;
    const SPAN: usize = 2;

    #[inline(always)]
    fn splat(self, word: u64) -> v128 {
        u64x2_splat(word)
    }

    #[inline(always)]
    fn and(self, a: v128, b: v128) -> v128 {
        v128_and(a, b)
    }

    #[inline(always)]
    fn xor(self, a: v128, b: v128) -> v128 {
        v128_xor(a, b)
    }

    #[inline(always)]
    fn add(self, a: v128, b: v128) -> v128 {
        u64x2_add(a, b)
    }

    #[inline(always)]
    fn equal(self, a: v128, b: v128) -> v128 {
        u64x2_eq(a, b)
    }

    /// A swizzle moves bytes: position i is bytes 8i to 8i + 7.
    #[inline(always)]
    fn control(self, positions: v128) -> v128 {
        let starts = u64x2_mul(positions, u64x2_splat(0x0808_0808_0808_0808));
        v128_or(starts, u64x2_splat(0x0706_0504_0302_0100))
    }

    #[inline(always)]
    fn permute(self, span: &[u64], control: v128) -> v128 {
        swizzle(load(span), control)
    }
}

impl Slide for Simd128 {
    #[inline(always)]
    fn slide(self, below: v128, vector: v128, words: usize) -> v128 {
        match words {
            1 => u64x2_shuffle::<1, 2>(below, vector),
            _ => below,
        }
    }

    #[inline(always)]
    fn repeat<const N: usize>(self, words: &[u64; N]) -> v128 {
        u64x2(words[0], words[N - 1])
    }
}

#[derive(Clone, Copy)]
pub(super) struct ShortFloat {
    /// -2^W and 2^-W.
    minus_base: v128,
    scale_down: v128,
    /// As a constant, V8 would make it anew for each use.
    anchor: v128,
}

impl Limbs for ShortFloat {
    type Simd = Simd128;
    const SIGNED: bool = true;
    const IS_LIGHT: bool = true;

    fn cut(size: Size, step: usize) -> Cut {
        cut(size, step)
    }

    #[inline(always)]
    fn encode(limb: i64) -> u64 {
        encode(limb)
    }

    #[inline(always)]
    fn decode(word: u64) -> i64 {
        decode(word)
    }

    fn new(cut: Cut) -> Option<Self> {
        let w = cut.limb_bits as i32;
        Some(Self {
            minus_base: f64x2_splat(-power_of_two(w)),
            scale_down: f64x2_splat(power_of_two(-w)),
            anchor: f64x2_splat(INTEGER_ANCHOR),
        })
    }

    #[inline(always)]
    fn simd(self) -> Simd128 {
        Simd128
    }

    #[inline(always)]
    fn vectorize(self, body: impl FnOnce()) {
        #[target_feature(enable = "simd128")]
        fn enabled(body: impl FnOnce()) {
            body();
        }
        enabled(body);
    }

    #[inline(always)]
    fn add(self, a: v128, b: v128) -> v128 {
        f64x2_add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: v128, b: v128) -> v128 {
        f64x2_sub(a, b)
    }

    /// Twice as large as a limb may be, so its product counts as two.
    #[inline(always)]
    fn doubled(self, limb: v128, _: v128) -> v128 {
        self.add(limb, limb)
    }

    /// Adding -0 changes nothing, so the compiler drops it.
    #[inline(always)]
    fn empty(self) -> Column<Self> {
        Column::from([f64x2_splat(-0.0); 2])
    }

    #[inline(always)]
    fn add_product(self, column: &mut Column<Self>, a: v128, b: v128) {
        column.low = mul_add(a, b, column.low);
    }

    #[inline(always)]
    fn add_upper_part(self, column: &mut Column<Self>, a: v128, b: v128) {
        column.high = mul_add(f64x2_mul(a, self.scale_down), b, column.high);
    }

    #[inline(always)]
    fn split(self, column: Column<Self>) -> Column<Self> {
        let anchor = self.anchor;
        let high = self.sub(mul_add(column.low, self.scale_down, anchor), anchor);
        Column::from([high, mul_add(high, self.minus_base, column.low)])
    }

    #[inline(always)]
    fn upper(self, column: Column<Self>) -> v128 {
        column.high
    }

    #[inline(always)]
    fn add_carry(self, limb: v128, carry: v128) -> v128 {
        self.add(limb, carry)
    }

    #[inline(always)]
    fn settle(self, mut column: Column<Self>, carry: &mut v128) -> v128 {
        column.low = self.add(column.low, *carry);
        let Column { high, low } = self.split(column);
        *carry = high;
        low
    }

    #[inline(always)]
    fn rounding(self) -> v128 {
        self.empty().low
    }
}
