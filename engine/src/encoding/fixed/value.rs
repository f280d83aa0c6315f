//! Fixed-point plaintexts.

use std::sync::LazyLock;

use crate::arith::number::Nat;
use crate::arith::secrecy::reveal;
use crate::encoding::{check_digits, power};
use crate::{Decimal, Error, FixedFormat, Integer, Result, Rounding};

/// A secret number in a public [`FixedFormat`]: a value to encrypt, or a scalar.
///
/// A format makes one from a decimal, text or a float. A primitive integer converts directly, with
/// its type's range as the bound, unless it is [public](Self::public). The value is wiped on drop and hidden from `Debug`.
///
/// ```
/// use paillier_engine::{Fixed, FixedFormat};
///
/// let price: Fixed = FixedFormat::new(2, 1000)?.parse("19.99")?;
/// assert_eq!(price.format().max().to_string(), "1000.00");
///
/// // The bound of a secret 3 is that of its type. The bound of a public 3 is 3.
/// assert_eq!(Fixed::from(3_u8).format().max().to_string(), "255");
/// assert_eq!(Fixed::public(3)?.format().max().to_string(), "3");
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fixed {
    /// Within the format's bound, and as wide as it.
    mantissa: Integer,
    format: FixedFormat,
}

impl Fixed {
    /// A number that is **no secret**, in the tightest format that holds it. As a scalar it uses
    /// only the range or headroom that its value needs, and the result's format shows its size.
    ///
    /// ```
    /// use paillier_engine::{Fixed, PackedVector, SecretKey, SystemRng};
    ///
    /// let key = SecretKey::generate(2048, &mut SystemRng)?;
    /// let packed = PackedVector::encrypt(&key, &[7i32, -8], 2, &mut SystemRng)?;
    /// assert!(packed.mul_scalar(3).is_err());
    /// assert_eq!(packed.mul_scalar(Fixed::public(3)?)?.decrypt(&key)?[1].to_string(), "-24");
    /// # Ok::<(), paillier_engine::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it has more than [`Decimal::MAX_DIGITS`] places.
    pub fn public(value: impl Into<Decimal>) -> Result<Self> {
        let value = value.into();
        let bound = value.mantissa().abs().max(1u8.into());
        FixedFormat::from_bound(value.decimals(), &bound).exact(value)
    }

    /// The scale and bound.
    pub fn format(&self) -> &FixedFormat {
        &self.format
    }

    /// The exact value.
    pub fn to_decimal(&self) -> Decimal {
        Decimal::new(self.mantissa.clone(), self.format.decimals())
    }

    pub(super) fn from_parts(mantissa: Integer, format: FixedFormat) -> Self {
        Self { mantissa, format }
    }

    pub(in crate::encoding) fn mantissa(&self) -> &Integer {
        &self.mantissa
    }

    /// The mantissa at the scale of `format`, which has at least as many decimals.
    pub(in crate::encoding) fn into_mantissa_in(self, format: &FixedFormat) -> Integer {
        match self.format.factor_to(format) {
            Some(factor) => &self.mantissa * &factor,
            None => self.mantissa,
        }
    }
}

impl FixedFormat {
    /// An integer or a decimal in this format.
    ///
    /// # Errors
    /// [`Error::Inexact`] if it needs more places;
    /// [`Error::OutOfBound`] if it is too large.
    pub fn exact(&self, value: impl Into<Decimal>) -> Result<Fixed> {
        let scaled = value.into().with_decimals(self.decimals())?;
        let mantissa = self.checked(scaled.mantissa())?.into_mantissa();
        Ok(Fixed::from_parts(mantissa, self.clone()))
    }

    /// Decimal text in this format. The time taken depends on the text.
    ///
    /// # Errors
    /// If [`Decimal`] does not parse it, or [`exact`](Self::exact) refuses it.
    pub fn parse(&self, text: &str) -> Result<Fixed> {
        self.exact(text.parse::<Decimal>()?)
    }

    /// 1 / `divisor`, rounded to the nearest number in this format. The time depends on the divisor's
    /// width and decimals, and not on its value.
    ///
    /// # Errors
    /// [`Error::OutOfBound`] if the result is too large, as it is for 0.
    pub fn reciprocal(&self, divisor: impl Into<Decimal>) -> Result<Fixed> {
        let divisor = divisor.into();
        let places = check_digits(u64::from(self.decimals()) + u64::from(divisor.decimals()))?;
        let (one, divisor) = (power(10, places), divisor.mantissa());
        if reveal(divisor.magnitude().is_zero()) {
            return Err(Error::OutOfBound);
        }
        // With one more bit, adding 1 before that bit is dropped rounds to the nearest.
        let bits = one.width() + 1;
        let twice = one.magnitude().shl(1).quotient(bits, divisor.magnitude());
        let size = twice.add(&Nat::from(1)).extract(1, bits);
        let mantissa = Integer::from_parts(size, divisor.sign(), bits);
        self.exact(Decimal::new(mantissa, self.decimals()))
    }

    /// A float rounded to this format.
    ///
    /// # Errors
    /// Those of [`Decimal::from_f64`], and [`Error::OutOfBound`]
    /// if the rounded value is too large.
    pub fn round(&self, value: f64, rounding: Rounding) -> Result<Fixed> {
        self.exact(Decimal::from_f64(value, self.decimals(), rounding)?)
    }
}

/// The least format that holds all the values, and their mantissas in it.
pub(in crate::encoding) fn common_format<'a, S: Clone + Into<Fixed> + 'a>(
    values: impl IntoIterator<Item = &'a S>,
) -> (FixedFormat, Vec<Integer>) {
    let values: Vec<Fixed> = values.into_iter().cloned().map(S::into).collect();
    let format = FixedFormat::covering(values.iter().map(Fixed::format));
    let mantissas = values.into_iter().map(|v| v.into_mantissa_in(&format));
    let mantissas = mantissas.collect();
    (format, mantissas)
}

impl From<&Fixed> for Fixed {
    fn from(value: &Fixed) -> Self {
        value.clone()
    }
}

// Not `usize` and `isize`: a stored format must not depend on the machine.
macro_rules! bounded_by_type {
    ($($primitive:ty)*) => {$(
        impl From<$primitive> for Fixed {
            fn from(value: $primitive) -> Self {
                static FORMAT: LazyLock<FixedFormat> = LazyLock::new(|| {
                    let lowest = Integer::from(<$primitive>::MIN);
                    FixedFormat::from_bound(0, &lowest.abs().max(<$primitive>::MAX.into()))
                });
                Self::from_parts(value.into(), FORMAT.clone())
            }
        }
    )*};
}

bounded_by_type!(i8 i16 i32 i64 i128 u8 u16 u32 u64 u128);
