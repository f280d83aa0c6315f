//! Exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;

use super::power;
use crate::{Error, Integer, Result};

/// An exact decimal number, `mantissa / 10^decimals`.
///
/// Comparison is numeric: 1.5 equals 1.50. The mantissa is wiped on drop and hidden from `Debug`;
/// the number of decimals is public. Parsing and printing take time that depends on the value.
///
/// ```
/// use paillier_engine::Decimal;
///
/// let price: Decimal = "1.25E+01".parse()?;
/// assert_eq!(price.with_decimals(2)?.to_string(), "12.50");
/// assert!(price.with_decimals(0).is_err());
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Decimal {
    mantissa: Integer,
    decimals: u32,
}

impl Decimal {
    /// The most digits that text may have, and the most places on either side of the point.
    pub const MAX_DIGITS: u32 = 10_000;

    /// The number `mantissa / 10^decimals`.
    pub fn new(mantissa: Integer, decimals: u32) -> Self {
        Self { mantissa, decimals }
    }

    /// The number times `10^decimals`.
    pub fn mantissa(&self) -> &Integer {
        &self.mantissa
    }

    /// Takes the mantissa out.
    pub fn into_mantissa(self) -> Integer {
        self.mantissa
    }

    /// The number of places after the point.
    pub fn decimals(&self) -> u32 {
        self.decimals
    }

    /// The same number with exactly `decimals` places.
    ///
    /// # Errors
    /// [`Error::Inexact`] if a digit would be lost; [`Error::NumberTooLong`] for more than
    /// [`MAX_DIGITS`](Self::MAX_DIGITS) places.
    pub fn with_decimals(&self, decimals: u32) -> Result<Self> {
        check_digits(decimals.into())?;
        let mantissa = match decimals.cmp(&self.decimals) {
            Ordering::Equal => self.mantissa.clone(),
            Ordering::Greater => &self.mantissa * &power(10, decimals - self.decimals),
            Ordering::Less => self
                .without_zeros(self.decimals - decimals)
                .ok_or(Error::Inexact { decimals })?,
        };
        Ok(Self::new(mantissa, decimals))
    }

    /// The same number with the fewest decimals. **Leaks the value** through timing, as printing
    /// does, and through the count of decimals.
    pub fn normalized(&self) -> Self {
        if self.decimals == 0 {
            return self.clone();
        }
        let digits = self.digits_vartime();
        let significant = digits.trim_end_matches('0').len();
        let zeros = match significant {
            0 => self.decimals,
            _ => ((digits.len() - significant) as u32).min(self.decimals),
        };
        let mantissa = self.without_zeros(zeros).expect("the zeros were counted");
        Self::new(mantissa, self.decimals - zeros)
    }

    /// The nearest number with at most `decimals` places, ties to even. The time depends on it.
    pub(super) fn rounded_vartime(&self, decimals: u32) -> Self {
        let Some(dropped @ 1..) = self.decimals.checked_sub(decimals) else {
            return self.clone();
        };
        // A capped power exceeds twice the mantissa, so it rounds to zero as the true one does.
        let unit = self.capped_power_of_ten(dropped);
        let (below, rest) = self
            .mantissa
            .div_rem_euclid(&unit)
            .expect("the divisor is positive");
        let up = match (&rest << 1).cmp(&unit) {
            Ordering::Equal => below.magnitude().word(0) % 2 == 1,
            order => order.is_gt(),
        };
        Self::new(&below + &u8::from(up).into(), decimals)
    }

    /// The mantissa divided by `10^count`, if that is exact.
    fn without_zeros(&self, count: u32) -> Option<Integer> {
        let (quotient, remainder) = self
            .mantissa
            .div_rem_euclid(&self.capped_power_of_ten(count))
            .expect("the divisor is positive");
        (remainder == Integer::from(0u8)).then_some(quotient)
    }

    /// `10^exponent`, or a smaller power that also exceeds the mantissa. Comparing or dividing
    /// with it has the same outcome, at a cost that an absurd exponent cannot raise.
    fn capped_power_of_ten(&self, exponent: u32) -> Integer {
        power(10, exponent.min(self.mantissa.width() / 3 + 1))
    }
}

/// Refuses a count of digits or places beyond the limit.
pub(crate) fn check_digits(count: u64) -> Result<u32> {
    u32::try_from(count)
        .ok()
        .filter(|&count| count <= Decimal::MAX_DIGITS)
        .ok_or(Error::NumberTooLong {
            max_digits: Decimal::MAX_DIGITS,
        })
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        match other.decimals.checked_sub(self.decimals) {
            Some(0) => self.mantissa.cmp(&other.mantissa),
            Some(gap) => (&self.mantissa * &other.capped_power_of_ten(gap)).cmp(&other.mantissa),
            None => other.cmp(self).reverse(),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decimal")
            .field("decimals", &self.decimals)
            .finish_non_exhaustive()
    }
}

impl From<Integer> for Decimal {
    fn from(value: Integer) -> Self {
        Self::new(value, 0)
    }
}

impl From<&Decimal> for Decimal {
    fn from(value: &Decimal) -> Self {
        value.clone()
    }
}

macro_rules! primitive_conversions {
    ($($primitive:ty)*) => {$(
        impl From<$primitive> for Decimal {
            fn from(value: $primitive) -> Self {
                Self::new(value.into(), 0)
            }
        }

        /// Fails unless the number is whole and in the type's range.
        impl TryFrom<&Decimal> for $primitive {
            type Error = Error;

            fn try_from(value: &Decimal) -> Result<Self> {
                Self::try_from(value.with_decimals(0)?.mantissa())
            }
        }
    )*};
}

primitive_conversions!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
