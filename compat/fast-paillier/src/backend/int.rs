//! The integer, its conversions, and the arithmetic that takes no modulus.

use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crypto_bigint::Lcm;
use num_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{Euclid, One, Signed, ToPrimitive, Zero};

use super::flavor::Flavor;
use super::gcd::gcd;
use super::number::Number;
#[cfg(feature = "serde")]
use super::stored::Digits;
use crate::bridge::{Padded, boxed, unboxed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    NonNegative,
    Negative,
}

/// Clones share their number, and with it any table of its powers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Flavor"))]
#[cfg_attr(feature = "serde", serde(into = "Digits", try_from = "Digits"))]
pub struct Int<F>(pub(super) Arc<Number>, PhantomData<F>);

impl<F: Flavor> Int<F> {
    pub(crate) fn new(value: impl Into<Number>) -> Self {
        Self(Arc::new(value.into()), PhantomData)
    }

    pub(crate) fn big(&self) -> &BigInt {
        self.0.big()
    }

    pub(crate) fn padded(&self) -> Padded {
        self.0.padded()
    }

    pub(super) fn set(&mut self, value: BigInt) -> &mut Self {
        *self = Self::new(value);
        self
    }

    pub fn zero() -> Self {
        0.into()
    }

    pub fn one() -> Self {
        1.into()
    }

    pub fn u_pow_u(base: u32, exponent: u32) -> Self {
        Self::new(BigInt::from(base).pow(exponent))
    }

    /// From big-endian bytes.
    pub fn from_bytes_msf(bytes: &[u8]) -> Self {
        Self::new(BigInt::from_bytes_be(num_bigint::Sign::Plus, bytes))
    }

    pub fn from_bytes_msf_signed(bytes: &[u8], sign: Sign) -> Self {
        let size = Self::from_bytes_msf(bytes);
        match sign {
            Sign::NonNegative => size,
            Sign::Negative => Self::new(-size.big()),
        }
    }

    /// The size, big-endian.
    pub fn to_bytes_msf(&self) -> Vec<u8> {
        match self.big().is_zero() {
            true => F::BYTES_OF_ZERO.to_vec(),
            false => self.big().magnitude().to_bytes_be(),
        }
    }

    /// The size, little-endian.
    pub fn to_bytes_lsf(&self) -> Vec<u8> {
        self.to_bytes_msf().into_iter().rev().collect()
    }

    pub fn to_bytes_msf_signed(&self) -> (Vec<u8>, Sign) {
        (self.to_bytes_msf(), self.sign())
    }

    pub fn from_str_radix(text: &str, radix: u16) -> Option<Self> {
        F::parse(text, radix).map(Self::new)
    }

    pub fn to_str_radix(&self, radix: u16) -> String {
        self.big().to_str_radix(radix.into())
    }

    pub fn is_one(&self) -> bool {
        self.big().is_one()
    }

    pub fn is_even(&self) -> bool {
        self.big().is_even()
    }

    pub fn sign(&self) -> Sign {
        if self.big().is_negative() {
            Sign::Negative
        } else {
            Sign::NonNegative
        }
    }

    pub fn cmp0(&self) -> Ordering {
        self.big().cmp(&BigInt::ZERO)
    }

    pub fn cmp_abs(&self, other: &Self) -> Ordering {
        self.big().magnitude().cmp(other.big().magnitude())
    }

    pub fn significant_bits(&self) -> u64 {
        self.big().bits()
    }

    /// In words of 32 bits.
    pub fn significant_dwords(&self) -> usize {
        self.significant_bits().div_ceil(32) as usize
    }

    pub fn set_bit(&mut self, index: u32, value: bool) -> &mut Self {
        let mut changed = self.big().clone();
        changed.set_bit(index.into(), value);
        self.set(changed)
    }

    pub fn abs(self) -> Self {
        Self::new(self.big().abs())
    }

    pub fn square(self) -> Self {
        self.square_ref()
    }

    pub fn square_ref(&self) -> Self {
        Self::new(self.big() * self.big())
    }

    pub fn sqrt(self) -> Option<Self> {
        self.sqrt_ref()
    }

    /// Rounded down.
    pub fn sqrt_ref(&self) -> Option<Self> {
        self.cmp0().is_ge().then(|| Self::new(self.big().sqrt()))
    }

    /// It takes variable time; cggmp24 gives it only public numbers.
    pub fn gcd_ref(&self, other: &Self) -> Self {
        Self::new(gcd(self.big(), other.big()))
    }

    pub fn lcm_ref(&self, other: &Self) -> Self {
        let (a, b) = (self.padded(), other.padded());
        Self::new(unboxed(&boxed(&a, b.width()).lcm(&boxed(&b, a.width()))))
    }

    pub fn modulo(self, divisor: &Self) -> Self {
        self.modulo_ref(divisor)
    }

    /// The remainder that is not negative.
    pub fn modulo_ref(&self, divisor: &Self) -> Self {
        Self::new(self.big().rem_euclid(divisor.big()))
    }

    pub fn modulo_mut(&mut self, divisor: &Self) -> &mut Self {
        self.set(self.big().rem_euclid(divisor.big()))
    }

    pub fn mod_u(&self, divisor: u32) -> u32 {
        let remainder = self.modulo_ref(&divisor.into());
        remainder.big().to_u32().expect("it is below the divisor")
    }
}

macro_rules! from_primitives {
    ($($primitive:ty)*) => {$(
        impl<F: Flavor> From<$primitive> for Int<F> {
            fn from(value: $primitive) -> Self {
                Self::new(BigInt::from(value))
            }
        }
    )*};
}

from_primitives!(u8 u16 u32 i32);

#[cfg(feature = "serde")]
impl<F: Flavor> From<Int<F>> for Digits {
    fn from(x: Int<F>) -> Self {
        Self::of(x.big())
    }
}

#[cfg(feature = "serde")]
impl<F: Flavor> TryFrom<Digits> for Int<F> {
    type Error = &'static str;

    fn try_from(text: Digits) -> Result<Self, Self::Error> {
        text.parse::<F>().map(Self::new).ok_or("Invalid hex number")
    }
}

impl<F: Flavor> fmt::Display for Int<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.big(), f)
    }
}

impl<F: Flavor> fmt::Debug for Int<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Integer").field(self.big()).finish()
    }
}
