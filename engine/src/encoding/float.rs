//! Decimals to and from `f64`.

use std::fmt::Write;

use crypto_bigint::Choice;
use zeroize::Zeroizing;

use super::{check_digits, power};
use crate::backend::with_default_float_mode;
use crate::number::{Nat, words_for};
use crate::oblivious::reveal;
use crate::{Decimal, Error, Integer, Result};

/// A finite `f64` is an integer below 2^(1024 + 1074), times 2^-1074.
const FRACTION_BITS: u32 = 1074;
const WHOLE_BITS: u32 = 1024;

/// How a float is brought to a number of decimals.
///
/// The float's exact binary value is what is rounded: `2.675_f64` lies just below 2.675, and so
/// gives 2.67.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// To the nearest, and ties to an even last digit. A value that is not zero but would round to
    /// zero is an error, since the scale is too coarse for it.
    Nearest,
    /// The same, but such a value becomes zero. For data such as gradients, where that is harmless.
    NearestOrZero,
}

impl Decimal {
    /// A float rounded to `decimals` places, in time that does not depend on its value.
    ///
    /// # Errors
    /// [`Error::NotFinite`] for NaN and infinity; [`Error::TooSmall`] as [`Rounding::Nearest`]
    /// says; [`Error::NumberTooLong`] for more than [`MAX_DIGITS`](Self::MAX_DIGITS) places.
    pub fn from_f64(value: f64, decimals: u32, rounding: Rounding) -> Result<Self> {
        let scale = power(10, check_digits(decimals.into())?);
        let bits = value.to_bits();
        let exponent = bits >> 52 & 0x7ff;
        if reveal(Choice::from_u64_eq(exponent, 0x7ff)) {
            return Err(Error::NotFinite);
        }
        let normal = Choice::from_u64_nz(exponent).to_u64_mask() & 1;
        let significand = Nat::from(bits & ((1 << 52) - 1) | normal << 52);

        let width = WHOLE_BITS + scale.width();
        let scaled = significand.mul(scale.magnitude());
        let scaled = scaled.resized(words_for(width + FRACTION_BITS));
        let scaled = shifted_left(scaled, exponent.wrapping_sub(normal));
        let magnitude = rounded(scaled, width);

        let vanished = magnitude.is_zero() & !significand.is_zero();
        if rounding == Rounding::Nearest && reveal(vanished) {
            return Err(Error::TooSmall { decimals });
        }
        let negative = Choice::from_u64_lsb(bits >> 63);
        Ok(Self::new(
            Integer::from_parts(magnitude, negative, width),
            decimals,
        ))
    }

    /// The nearest `f64`, or an infinity beyond its range. The time taken depends on the value.
    pub fn to_f64_vartime(&self) -> f64 {
        let digits = self.digits_vartime();
        let mut text = Zeroizing::new(String::with_capacity(digits.len() + 12));
        write!(text, "{}e-{}", digits.as_str(), self.decimals())
            .expect("a string accepts any text");
        let parsed = with_default_float_mode(|| text.parse::<f64>());
        let magnitude = parsed.expect("digits and an exponent make a float");
        if self.mantissa().is_negative() {
            -magnitude
        } else {
            magnitude
        }
    }
}

/// Shifts by a secret count below 2^11, within the value's length.
fn shifted_left(mut value: Nat, count: u64) -> Nat {
    for bit in 0..11 {
        let shifted = value.shl(1 << bit).resized(value.len());
        value.assign_if(&shifted, Choice::from_u64_lsb(count >> bit));
    }
    value
}

/// Drops the fraction bits, rounding half to even.
fn rounded(mut value: Nat, width: u32) -> Nat {
    let is_odd = Choice::from_u64_lsb(value.window(FRACTION_BITS, 1));
    let one = Nat::from(1);
    let almost_half = Nat::power_of_two(FRACTION_BITS - 1).wrapping_sub(&one);
    value.add_assign_if(&almost_half, Choice::TRUE);
    value.add_assign_if(&one, is_odd);
    value.extract(FRACTION_BITS, width)
}
