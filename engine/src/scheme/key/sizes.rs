//! The lengths that a modulus may have.

use std::ops::RangeInclusive;

pub(crate) const MAX_BITS: u32 = crate::arith::number::MAX_MODULUS_BITS;

/// Libraries that leave the top bits of their primes to chance make "1024-bit" keys this short.
pub(crate) const MIN_BITS: u32 = 1008;

/// Which sizes an imported key may have. A product of two primes can be one bit short of its name.
///
/// ```
/// use paillier_engine::{KeySizes, PublicKey, SecretKey, SystemRng};
///
/// let old = SecretKey::generate_insecure(1024, &mut SystemRng)?.public_key().to_bytes();
/// assert!(PublicKey::from_bytes(&old, KeySizes::Secure).is_err());
/// assert_eq!(PublicKey::from_bytes(&old, KeySizes::AllowInsecure)?.bits(), 1024);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeySizes {
    /// 2047 to 4096 bits.
    #[default]
    Secure,
    /// Also 1008 to 2046 bits: for tests, and for reading old data.
    AllowInsecure,
}

impl KeySizes {
    /// The lengths of a modulus that this allows.
    pub const fn bits(self) -> RangeInclusive<u32> {
        match self {
            Self::Secure => self.nominal_minimum() - 1..=MAX_BITS,
            Self::AllowInsecure => MIN_BITS..=MAX_BITS,
        }
    }

    pub(super) const fn nominal_minimum(self) -> u32 {
        match self {
            Self::Secure => 2048,
            Self::AllowInsecure => 1024,
        }
    }
}
