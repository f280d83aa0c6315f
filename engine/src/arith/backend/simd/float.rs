//! Signed W-bit limbs in doubles, multiplied exactly by fused multiply-add.
//!
//! A column's `high` starts at the anchor C = 1.5·2^(52+W), where a double's last place is worth
//! 2^W. Adding a product rounds it to a multiple of 2^W, and a second FMA recovers the rest for
//! `low`. Carries are kept times 2^W. Every value is zero or at least 1, so none is subnormal.

use bytemuck::cast;
use pulp::{Simd, WithSimd};

use super::double::{decode, encode, power_of_two};
use super::limbs::{Column, Cut, Limbs, Size};
use super::permute::Permute;
use crate::arith::backend::with_default_float_mode;

/// The largest size of a limb: a rounded one, and the carry that a spread kernel adds to it.
pub(super) const fn largest_limb(limb_bits: u32) -> u128 {
    (1 << (limb_bits - 1)) + (1 << (53 - limb_bits))
}

/// Whether no operation rounds unnoticed.
const fn is_exact(cut: Cut, digits: usize) -> bool {
    let (limbs, w) = (cut.limbs as u128, cut.limb_bits);
    let (limb, rounding) = (largest_limb(w), 1 << (w - 1));
    // The fullest column is the first of the last digit's upper half: each x_i·y_(k-i), and q·m.
    let terms = digits as u128 + 1;
    let products = terms * (limbs - 1);
    // A stacked kernel makes two products from three roundings.
    let roundings = terms * (limbs - 1 + (limbs - 1) / 2);
    // The carry into it comes from columns of `limbs` products each, and their own carries.
    let carry = ((terms * limbs * limb * limb) >> w) + (1 << (55 - w));
    let low = roundings * rounding + limb + carry;
    let high = products * limb * limb + 2 * low + rounding;
    low < 1 << 53 && high < 1 << (51 + w)
}

/// The fewest limbs that are exact, at the widest exact width.
const fn cut(size: Size, step: usize) -> Cut {
    let mut limb_bits = 48;
    while !is_exact(Cut::new(size, limb_bits, step), size.digits) {
        limb_bits -= 1;
    }
    Cut::new(size, limb_bits, step)
}

// Exactness only gets harder with more limbs and digits, so the search ends for every other size too.
const _: () = assert!(cut(Size::LARGEST, 8).limb_bits == 44);

#[derive(Clone, Copy)]
pub(super) struct Float<S: Simd> {
    simd: S,
    anchor: S::u64s,
    /// 2^-W.
    scale_down: S::u64s,
    /// 1, unknown to the optimizer. Multiplying by it moves an addition to the FMA units.
    one: S::u64s,
}

/// An instruction set with fused multiply-add.
pub(super) trait Detect: Permute {
    fn detect() -> Option<Self>;
}

macro_rules! detect {
    ($($(#[$only:meta])* $simd:ty => $found:expr;)*) => {$(
        $(#[$only])*
        impl Detect for $simd {
            fn detect() -> Option<Self> {
                $found
            }
        }
    )*};
}

detect! {
    #[cfg(target_arch = "x86_64")] pulp::x86::V3 => Self::try_new();
    #[cfg(target_arch = "x86_64")] pulp::x86::V4 => Self::try_new();
    #[cfg(target_arch = "aarch64")] pulp::aarch64::Neon => Self::try_new();
    #[cfg(test)] pulp::Scalar128b => Some(Self);
    #[cfg(test)] pulp::Scalar256b => Some(Self);
    #[cfg(test)] pulp::Scalar512b => Some(Self);
}

impl<S: Simd> Float<S> {
    #[inline(always)]
    fn mul_add(self, a: S::u64s, b: S::u64s, c: S::u64s) -> S::u64s {
        cast(self.simd.mul_add_f64s(cast(a), cast(b), cast(c)))
    }
}

impl<S: Detect> Limbs for Float<S> {
    type Simd = S;
    const SIGNED: bool = true;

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
        let (simd, w) = (S::detect()?, cut.limb_bits as i32);
        let splat = |value: f64| simd.splat_u64s(value.to_bits());
        Some(Self {
            simd,
            anchor: splat(1.5 * power_of_two(52 + w)),
            scale_down: splat(power_of_two(-w)),
            one: splat(1.0),
        })
    }

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn exactly(product: impl FnOnce()) {
        with_default_float_mode(product);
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
    fn add(self, a: S::u64s, b: S::u64s) -> S::u64s {
        cast(self.simd.add_f64s(cast(a), cast(b)))
    }

    #[inline(always)]
    fn sub(self, a: S::u64s, b: S::u64s) -> S::u64s {
        cast(self.simd.sub_f64s(cast(a), cast(b)))
    }

    /// Twice as large as a limb may be, so its product counts as two.
    #[inline(always)]
    fn doubled(self, limb: S::u64s, _: S::u64s) -> S::u64s {
        self.add(limb, limb)
    }

    #[inline(always)]
    fn empty(self) -> Column<Self> {
        Column {
            high: self.anchor,
            low: self.splat(0),
        }
    }

    #[inline(always)]
    fn add_product(self, column: &mut Column<Self>, a: S::u64s, b: S::u64s) {
        let rounded = self.mul_add(a, b, column.high);
        let rest = self.mul_add(a, b, self.sub(column.high, rounded));
        column.high = rounded;
        column.low = self.add(column.low, rest);
    }

    #[inline(always)]
    fn add_cross(self, column: &mut Column<Self>, i: [S::u64s; 2], j: [S::u64s; 2]) {
        let (a, b) = (cast(self.sub(i[0], j[0])), cast(self.sub(i[1], j[1])));
        let rounded = cast(self.simd.negate_mul_add_f64s(a, b, cast(column.high)));
        let rest = (self.simd).negate_mul_add_f64s(a, b, cast(self.sub(column.high, rounded)));
        column.high = rounded;
        column.low = self.mul_add(cast(rest), self.one, column.low);
    }

    #[inline(always)]
    fn add_upper_part(self, column: &mut Column<Self>, a: S::u64s, b: S::u64s) {
        column.high = self.mul_add(a, b, column.high);
    }

    #[inline(always)]
    fn upper(self, column: Column<Self>) -> S::u64s {
        self.sub(column.high, self.anchor)
    }

    #[inline(always)]
    fn add_carry(self, limb: S::u64s, carry: S::u64s) -> S::u64s {
        self.mul_add(carry, self.scale_down, limb)
    }

    #[inline(always)]
    fn settle(self, column: Column<Self>, carry: &mut S::u64s) -> S::u64s {
        let low = self.add_carry(column.low, *carry);
        let rounded = self.add(column.high, low);
        *carry = self.sub(rounded, self.anchor);
        self.add(low, self.sub(column.high, rounded))
    }

    #[inline(always)]
    fn rounding(self) -> S::u64s {
        self.splat(0)
    }
}
