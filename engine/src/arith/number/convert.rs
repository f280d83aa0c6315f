//! `Integer` to and from primitives, text and other crates' big integers.

use std::fmt;
use std::str::FromStr;

use crypto_bigint::{BoxedUint, Choice};
use zeroize::Zeroizing;

use super::{Integer, Nat};
use crate::arith::secrecy::reveal;
use crate::{Error, Result};

/// Parsing is quadratic; this keeps it to milliseconds.
const MAX_DIGITS: usize = 100_000;

impl Integer {
    /// From a primitive, sign-extended to 128 bits.
    fn from_primitive(bits: u128, signed: bool, width: u32) -> Self {
        let mut magnitude = Nat::from_words(&[bits as u64, (bits >> 64) as u64]);
        let negative = magnitude.top_bit() & Choice::from_u8_lsb(signed.into());
        magnitude.negate_if(negative);
        Self::from_parts(magnitude, negative, width).signed_if(signed)
    }

    /// The two's complement, if the value is in [-`below`, `above`].
    fn to_primitive(&self, below: u128, above: u128, target: &'static str) -> Result<u128> {
        let magnitude = self.magnitude();
        let low = u128::from(magnitude.word(1)) << 64 | u128::from(magnitude.word(0));
        let sign = self.sign().to_u128_mask();
        let limit = below & sign | above & !sign;
        if !reveal(magnitude.fits(128) & Choice::from_u128_le(low, limit)) {
            return Err(Error::DoesNotFit { target });
        }
        Ok((low ^ sign).wrapping_sub(sign))
    }
}

macro_rules! primitive_conversions {
    ($($primitive:ident)*) => {$(
        impl From<$primitive> for Integer {
            fn from(value: $primitive) -> Self {
                Self::from_primitive(value as u128, $primitive::MIN != 0, $primitive::BITS)
            }
        }

        impl TryFrom<&Integer> for $primitive {
            type Error = Error;

            fn try_from(value: &Integer) -> Result<Self> {
                let below = (Self::MIN as u128).wrapping_neg();
                let bits = value.to_primitive(below, Self::MAX as u128, stringify!($primitive))?;
                Ok(bits as Self)
            }
        }
    )*};
}

primitive_conversions!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl From<BoxedUint> for Integer {
    fn from(value: BoxedUint) -> Self {
        let width = value.bits_precision();
        Self::unsigned(value.into(), width)
    }
}

impl TryFrom<&Integer> for BoxedUint {
    type Error = Error;

    fn try_from(value: &Integer) -> Result<Self> {
        if reveal(value.sign()) {
            return Err(Error::DoesNotFit {
                target: "BoxedUint",
            });
        }
        Ok(value.magnitude().as_uint().clone())
    }
}

/// Takes variable time, as all of rug does; the width is the value's bit length.
#[cfg(feature = "gmp")]
impl From<&rug::Integer> for Integer {
    fn from(value: &rug::Integer) -> Self {
        let mut magnitude = Nat::zero(value.significant_digits::<u64>());
        value.write_digits(magnitude.words_mut(), rug::integer::Order::Lsf);
        let negative = Choice::from_u8_lsb(value.is_negative().into());
        Self::from_parts(magnitude, negative, value.significant_bits())
            .signed_if(value.is_negative())
    }
}

/// Takes variable time, and rug does not wipe the result.
#[cfg(feature = "gmp")]
impl From<&Integer> for rug::Integer {
    fn from(value: &Integer) -> Self {
        let magnitude = Self::from_digits(value.magnitude().words(), rug::integer::Order::Lsf);
        if value.is_negative() {
            -magnitude
        } else {
            magnitude
        }
    }
}

/// An optional sign and up to 100,000 decimal digits.
impl FromStr for Integer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
        if !(1..=MAX_DIGITS).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
            return Err(Error::NotAnInteger);
        }
        // 10^19 < 2^64, so each run of 19 digits adds at most one word.
        let mut magnitude = Nat::zero(digits.len().div_ceil(19));
        for (index, run) in digits.chunks(19).enumerate() {
            let scale = 10u64.pow(run.len() as u32);
            let mut carry = run.iter().fold(0, |sum, d| 10 * sum + u64::from(d - b'0'));
            for word in &mut magnitude.words_mut()[..=index] {
                (*word, carry) = word.carrying_mul(scale, carry);
            }
        }
        let width = magnitude.bits_vartime();
        let negative = Choice::from_u8_lsb(text.starts_with('-').into());
        Ok(Self::from_parts(magnitude, negative, width).signed_if(text.starts_with('-')))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let trimmed = self.magnitude().extract(0, self.bits_vartime());
        let digits = Zeroizing::new(trimmed.as_uint().to_string_radix_vartime(10));
        f.pad_integral(!self.is_negative(), "", &digits)
    }
}

impl Integer {
    /// Reads an optional sign, an optional `0x`, and up to 100,000 hexadecimal digits in either
    /// case. The width is four bits for each digit. Like decimal text, this takes variable time.
    pub fn from_hex(text: &str) -> Result<Self> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        let digits = digits.strip_prefix("0x").unwrap_or(digits);
        let malformed = Error::Malformed {
            what: "hexadecimal integer",
            reason: "expected an optional sign and 1 to 100,000 digits from 0 to f",
        };
        if !(1..=MAX_DIGITS).contains(&digits.len()) {
            return Err(malformed);
        }
        let mut magnitude = Nat::zero(digits.len().div_ceil(16));
        for (place, digit) in digits.chars().rev().enumerate() {
            let digit = digit.to_digit(16).ok_or_else(|| malformed.clone())?;
            magnitude.words_mut()[place / 16] |= u64::from(digit) << (4 * (place % 16));
        }
        let size = Self::unsigned(magnitude, 4 * digits.len() as u32);
        Ok(if text.starts_with('-') { -size } else { size })
    }

    fn hex_digits(&self, alphabet: &[u8; 16]) -> Zeroizing<String> {
        let places = (0..self.bits_vartime().div_ceil(4).max(1)).rev();
        let digit = |place| char::from(alphabet[self.magnitude().window(4 * place, 4) as usize]);
        Zeroizing::new(places.map(digit).collect())
    }
}

impl fmt::LowerHex for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad_integral(
            !self.is_negative(),
            "0x",
            &self.hex_digits(b"0123456789abcdef"),
        )
    }
}

impl fmt::UpperHex for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad_integral(
            !self.is_negative(),
            "0x",
            &self.hex_digits(b"0123456789ABCDEF"),
        )
    }
}
