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
///
/// A precision, as in `{:.2}`, pads with zeros or rounds to the nearest, with ties to an even last
/// digit. What rounds to zero has no minus sign. Width, fill and `+` work as for integers.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = f
            .precision()
            .map_or(self.decimals(), |places| places as u32);
        let shown = self.rounded_vartime(places);
        let (digits, negative) = (shown.digits_vartime(), shown.mantissa().is_negative());
        let decimals = shown.decimals() as usize;
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        let write = |out: &mut dyn Write| {
            let zeros =
                |out: &mut dyn Write, count| (0..count).try_for_each(|_| out.write_char('0'));
            out.write_str(if whole.is_empty() { "0" } else { whole })?;
            out.write_str(if places > 0 { "." } else { "" })?;
            zeros(out, decimals - fraction.len())?;
            out.write_str(fraction)?;
            zeros(out, places as usize - decimals)
        };
        // There may be 2^32 places, so the text is held only where it may need padding.
        if places as usize >= f.width().unwrap_or(0) {
            f.write_str(if negative {
                "-"
            } else if f.sign_plus() {
                "+"
            } else {
                ""
            })?;
            return write(f);
        }
        let mut text = Zeroizing::new(String::with_capacity(whole.len() + places as usize + 2));
        write(&mut *text)?;
        f.pad_integral(!negative, "", &text)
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
