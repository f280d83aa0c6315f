//! Decimals to and from text, in variable time.

use std::fmt::{self, Write};
use std::iter::repeat_n;
use std::str::FromStr;

use zeroize::Zeroizing;

use super::decimal::check_digits;
use crate::{Decimal, Error, Integer, Result};

/// Reads `[+-]digits[.digits][e[+-]digits]`, where the digits on one side of the point may be
/// missing. Decimals are kept as written: `1.50` has two, `1.2E+05` none.
impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (negative, text) = split_sign(text);
        let (number, exponent) = match text.split_once(['e', 'E']) {
            Some((number, exponent)) => (number, parse_exponent(exponent)?),
            None => (text, 0),
        };
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let written = whole.len() + fraction.len();
        if written == 0 || !all_digits(whole) || !all_digits(fraction) {
            return Err(Error::InvalidDecimal);
        }
        let places = fraction.len() as i64 - exponent;
        let decimals = check_digits(places.max(0).unsigned_abs())?;
        let zeros = places.min(0).unsigned_abs();
        let length = check_digits(written as u64 + zeros)? as usize;

        let mut digits = Zeroizing::new(String::with_capacity(length));
        digits.push_str(whole);
        digits.push_str(fraction);
        digits.extend(repeat_n('0', length - written));
        let magnitude: Integer = digits.parse()?;
        let mantissa = if negative { -magnitude } else { magnitude };
        Ok(Self::new(mantissa, decimals))
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Saturates far beyond any exponent that is accepted.
fn parse_exponent(text: &str) -> Result<i64> {
    let (negative, digits) = split_sign(text);
    if digits.is_empty() || !all_digits(digits) {
        return Err(Error::InvalidDecimal);
    }
    let magnitude = i64::from(digits.parse().unwrap_or(u32::MAX));
    Ok(if negative { -magnitude } else { magnitude })
}

/// Prints every digit, with exactly [`decimals`](Decimal::decimals) places and no exponent.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits_vartime();
        let decimals = self.decimals() as usize;
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));

        let mut text = Zeroizing::new(String::with_capacity(whole.len() + decimals + 2));
        text.push_str(if whole.is_empty() { "0" } else { whole });
        if decimals > 0 {
            text.push('.');
            text.extend(repeat_n('0', decimals - fraction.len()));
            text.push_str(fraction);
        }
        f.pad_integral(!self.mantissa().is_negative(), "", &text)
    }
}

impl Decimal {
    /// The digits of the mantissa's magnitude.
    pub(super) fn digits_vartime(&self) -> Zeroizing<String> {
        // Never grown, since that would leave a copy behind.
        let capacity = self.mantissa().width() as usize / 3 + 1;
        let mut digits = Zeroizing::new(String::with_capacity(capacity));
        write!(digits, "{}", self.mantissa().abs()).expect("a string accepts any text");
        digits
    }
}
