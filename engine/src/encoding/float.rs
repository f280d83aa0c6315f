//! Decimals to and from `f64`.

use std::fmt::Write;

use crypto_bigint::Choice;
use zeroize::Zeroizing;

use super::{check_digits, power};
use crate::arith::backend::with_default_float_mode;
use crate::arith::number::{Nat, words_for};
use crate::arith::secrecy::reveal;
use crate::{Decimal, Error, Integer, Result};

/// A finite `f64` is an integer below 2^(1024 + 1074), times 2^-1074.
const FRACTION_BITS: u32 = 1074;
const WHOLE_BITS: u32 = 1024;

/// How a float is brought to a number of decimals.
///
/// The float's exact binary value is what is rounded: `2.675_f64` lies just below 2.675, and so
/// gives 2.67.
///
/// ```
/// use paillier_engine::{Decimal, Rounding};
///
/// assert_eq!(Decimal::from_f64(0.125, 2, Rounding::Nearest)?.to_string(), "0.12");
/// assert!(Decimal::from_f64(1e-9, 2, Rounding::Nearest).is_err());
/// assert_eq!(Decimal::from_f64(1e-9, 2, Rounding::NearestOrZero)?.to_string(), "0.00");
/// # Ok::<(), paillier_engine::Error>(())
/// ```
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
        let len = words_for(width + FRACTION_BITS);
        let scaled = shifted_left(&scaled, exponent.wrapping_sub(normal), len);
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

    /// The nearest `f64`, with ties to even, or an infinity beyond its range. The time depends on
    /// the decimals and the mantissa's width, not on the value.
    pub fn to_f64(&self) -> f64 {
        let mantissa = self.mantissa();
        // With more places than these, every value rounds to zero.
        let scale = power(10, self.decimals().min(mantissa.width() / 3 + 330));
        // The value is quotient·2^-shift, and a quotient that is not zero has over 64 bits.
        let shift = scale.width() + 64;
        let divided = mantissa.magnitude().shl(shift).div_rem(scale.magnitude());
        let (quotient, remainder) = divided.expect("a power of ten is not zero");

        // The bits past the 53rd go, and for a subnormal number those below 2^-1074.
        let (length, floor) = (
            bit_length(&quotient),
            shift.saturating_sub(FRACTION_BITS).max(1),
        );
        let is_normal = Choice::from_u64_lt(u64::from(floor) + 53, length);
        let dropped = is_normal.select_u64(floor.into(), length.wrapping_sub(53));
        let (kept, has_tail) = split_at_bit(&quotient, dropped.wrapping_sub(1));
        let is_past_half = (has_tail | !remainder.is_zero()).to_u64_mask();
        let significand = (kept >> 1).wrapping_add(kept & (kept >> 1 | is_past_half) & 1);

        // The significand's leading bit adds one to the exponent, as does a carry out of it.
        let exponent = dropped
            .wrapping_add(FRACTION_BITS.into())
            .wrapping_sub(shift.into());
        let finite =
            (exponent << 52).wrapping_add(significand) & (!quotient.is_zero()).to_u64_mask();
        let is_finite = Choice::from_u64_lt(exponent, 0x7fe);
        let magnitude = is_finite.select_u64(f64::INFINITY.to_bits(), finite);
        f64::from_bits(magnitude | mantissa.sign().to_u64_mask() << 63)
    }

    /// As [`to_f64`](Self::to_f64), by way of decimal text. The time taken depends on the value.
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

/// `len` words of `value` shifted by a secret count.
fn shifted_left(value: &Nat, count: u64, len: usize) -> Nat {
    let (words, bits) = (count / 64, count % 64);
    let mut shifted = Nat::zero(len);
    for index in 0..=value.len() {
        let below = index.checked_sub(1).map_or(0, |index| value.word(index));
        let word = value.word(index) << bits | below >> 1 >> (63 - bits);
        for (distance, target) in (0..).zip(shifted.words_mut().iter_mut().skip(index)) {
            *target |= word & Choice::from_u64_eq(distance, words).to_u64_mask();
        }
    }
    shifted
}

fn bit_length(value: &Nat) -> u64 {
    let (mut length, mut top) = (0, 0);
    for (start, &word) in (0..).step_by(64).zip(value.words()) {
        let is_set = Choice::from_u64_nz(word);
        (length, top) = (
            is_set.select_u64(length, start),
            is_set.select_u64(top, word),
        );
    }
    // Not `leading_zeros`, which branches on zero where the CPU has no instruction for it.
    for step in [32, 16, 8, 4, 2, 1] {
        let reaches = Choice::from_u64_nz(top >> step).to_u64_mask() & step;
        (length, top) = (length.wrapping_add(reaches), top >> reaches);
    }
    length.wrapping_add(top)
}

/// The 64 bits from a secret position up, and whether any bit below it is set.
fn split_at_bit(value: &Nat, position: u64) -> (u64, Choice) {
    let (words, bits) = (position / 64, position % 64);
    let (mut low, mut high, mut tail) = (0, 0, 0);
    for (index, &word) in value.words().iter().enumerate() {
        let is_here = Choice::from_u64_eq(index as u64, words).to_u64_mask();
        low |= word & is_here;
        high |= value.word(index + 1) & is_here;
        tail |= word & Choice::from_u64_lt(index as u64, words).to_u64_mask();
    }
    let kept = low >> bits | high << 1 << (63 - bits);
    (kept, Choice::from_u64_nz(tail | low << 1 << (63 - bits)))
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
