//! Signed W-bit limbs in doubles, multiplied exactly by fused multiply-add.
//!
//! A column's `high` starts at the anchor C = 1.5·2^(52+W), where a double's last place is worth
//! 2^W. Adding a product rounds it to a multiple of 2^W, and a second FMA recovers the rest for
//! `low`. Carries are kept times 2^W. Every value is zero or at least 1, so none is subnormal.

use pulp::{Simd, WithSimd};

use super::{Bitwise, Column, Cut, HEADROOM, Limbs, MAX_BITS};

/// Adding this puts an integer of less than 51 bits into the low bits of the mantissa.
const INTEGER_ANCHOR: f64 = 1.5 * power_of_two(52);

const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// Whether no operation rounds unnoticed, for any limbs up to 2^(W-1) + 1 in size.
const fn is_exact(cut: Cut) -> bool {
    let (limbs, w) = (cut.limbs as u128, cut.limb_bits);
    let limb = (1 << (w - 1)) + 1;
    let rounding = 1 << (w - 1);
    // The fullest column is the first of the second digit's upper half: x0·y1, x1·y0 and q·m.
    let products = 3 * (limbs - 1);
    // The carry into it comes from columns of `limbs` products each, and their own carries.
    let carry = ((3 * limbs * limb * limb) >> w) + (1 << (55 - w));
    let low = products * rounding + limb + carry;
    let high = products * (limb * limb + rounding) + low + rounding;
    low < 1 << 53 && high < 1 << (51 + w)
}

/// The fewest limbs that are exact, at the widest exact width.
const fn cut(bits: u32) -> Cut {
    let mut limb_bits = 50;
    loop {
        let limbs = (bits + HEADROOM).div_ceil(limb_bits).next_multiple_of(2) as usize;
        let limbs = if limbs < 4 { 4 } else { limbs };
        let cut = Cut { limbs, limb_bits };
        if is_exact(cut) {
            return cut;
        }
        limb_bits -= 1;
    }
}

const _: () = {
    let mut bits = 2;
    while bits <= MAX_BITS {
        let cut = cut(bits);
        assert!(is_exact(cut) && cut.limbs as u32 * cut.limb_bits >= bits + HEADROOM);
        bits += 1;
    }
};

#[derive(Clone, Copy)]
pub(super) struct Float<S: Simd> {
    simd: S,
    anchor: S::f64s,
    /// 2^-W.
    scale_down: S::f64s,
}

impl<S: Simd> Float<S> {
    pub(super) fn new(simd: S, cut: Cut) -> Self {
        let w = cut.limb_bits as i32;
        Self {
            simd,
            anchor: simd.splat_f64s(1.5 * power_of_two(52 + w)),
            scale_down: simd.splat_f64s(power_of_two(-w)),
        }
    }
}

impl<S: Simd> Bitwise for Float<S> {
    type Vector = S::f64s;

    #[inline(always)]
    fn splat(self, word: u64) -> S::f64s {
        bytemuck::cast(self.simd.splat_u64s(word))
    }

    #[inline(always)]
    fn and(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.simd.and_f64s(a, b)
    }

    #[inline(always)]
    fn xor(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.simd.xor_f64s(a, b)
    }

    #[inline(always)]
    fn equal(self, a: S::f64s, b: S::f64s) -> S::f64s {
        let same = self.simd.equal_u64s(bytemuck::cast(a), bytemuck::cast(b));
        self.simd
            .select_f64s(same, self.splat(u64::MAX), self.splat(0))
    }
}

impl<S: Simd> Limbs for Float<S> {
    const SIGNED: bool = true;
    const WIDE_TILES_FROM: Option<usize> = None;

    fn cut(bits: u32) -> Cut {
        cut(bits)
    }

    // A cast would do, but Rust's saturates, which may branch.
    #[inline(always)]
    fn encode(limb: i64) -> u64 {
        let anchored = f64::from_bits(INTEGER_ANCHOR.to_bits().wrapping_add_signed(limb));
        (anchored - INTEGER_ANCHOR).to_bits()
    }

    #[inline(always)]
    fn decode(word: u64) -> i64 {
        let anchored = f64::from_bits(word) + INTEGER_ANCHOR;
        anchored.to_bits().wrapping_sub(INTEGER_ANCHOR.to_bits()) as i64
    }

    #[inline(always)]
    fn vectorize(self, body: impl FnOnce()) {
        struct Body<F>(F);
        impl<F: FnOnce()> WithSimd for Body<F> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) {
                self.0();
            }
        }
        self.simd.vectorize(Body(body));
    }

    #[inline(always)]
    fn zero(self) -> S::f64s {
        self.simd.splat_f64s(0.0)
    }

    #[inline(always)]
    fn add(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.simd.add_f64s(a, b)
    }

    #[inline(always)]
    fn sub(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.simd.sub_f64s(a, b)
    }

    #[inline(always)]
    fn empty(self) -> Column<S::f64s> {
        Column {
            high: self.anchor,
            low: self.zero(),
        }
    }

    #[inline(always)]
    fn add_product(self, column: &mut Column<S::f64s>, a: S::f64s, b: S::f64s) {
        let rounded = self.simd.mul_add_f64s(a, b, column.high);
        let rest = self.simd.mul_add_f64s(a, b, self.sub(column.high, rounded));
        column.high = rounded;
        column.low = self.add(column.low, rest);
    }

    #[inline(always)]
    fn add_upper_part(self, column: &mut Column<S::f64s>, a: S::f64s, b: S::f64s) {
        column.high = self.simd.mul_add_f64s(a, b, column.high);
    }

    #[inline(always)]
    fn upper(self, column: Column<S::f64s>) -> S::f64s {
        self.sub(column.high, self.anchor)
    }

    #[inline(always)]
    fn double(self, column: &mut Column<S::f64s>) {
        let (two, minus_anchor) = (self.simd.splat_f64s(2.0), self.simd.neg_f64s(self.anchor));
        column.high = self.simd.mul_add_f64s(column.high, two, minus_anchor);
        column.low = self.add(column.low, column.low);
    }

    #[inline(always)]
    fn settle(self, column: Column<S::f64s>, carry: &mut S::f64s) -> S::f64s {
        let low = self.simd.mul_add_f64s(*carry, self.scale_down, column.low);
        let rounded = self.add(column.high, low);
        *carry = self.sub(rounded, self.anchor);
        self.add(low, self.sub(column.high, rounded))
    }

    #[inline(always)]
    fn rounding(self) -> S::f64s {
        self.zero()
    }
}
