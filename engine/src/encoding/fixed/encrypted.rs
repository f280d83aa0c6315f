//! One encrypted fixed-point number.

use std::borrow::Cow;

use rand_core::CryptoRng;

use super::Origin;
use crate::{
    Ciphertext, Decimal, Encrypt, Fixed, FixedFormat, PublicKey, Residue, Result, SecretKey,
    UniformNoise,
};

/// An encrypted fixed-point number that carries its public [`FixedFormat`].
///
/// Operations align scales by themselves and never round. Each gives the exact result, or
/// [`Error::BoundOverflow`](crate::Error::BoundOverflow) if some operands in these formats could
/// exceed the key's range. Mixing keys is an error too.
///
/// For many numbers, [`FixedVector`](crate::FixedVector) is much faster.
///
/// ```
/// use paillier_engine::{EncryptedFixed, FixedFormat, SecretKey, SystemRng};
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?;
/// let tenths = FixedFormat::new(1, 100)?;
/// let x = EncryptedFixed::encrypt(key.public_key(), tenths.parse("1.5")?, &mut SystemRng)?;
/// let y = x.mul(tenths.parse("2.5")?)?.add_plain(1u8)?;
/// assert_eq!(y.decrypt(&key)?.to_string(), "4.75");
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EncryptedFixed {
    /// A unit, so that re-randomizing it cannot fail.
    pub(super) ciphertext: Ciphertext,
    pub(super) format: FixedFormat,
    pub(crate) origin: Origin,
}

/// Whether the ciphertexts and the formats are the same, not whether the plaintexts are.
impl PartialEq for EncryptedFixed {
    fn eq(&self, other: &Self) -> bool {
        self.format == other.format && self.ciphertext == other.ciphertext
    }
}

impl Eq for EncryptedFixed {}

impl EncryptedFixed {
    pub(super) fn computed(format: FixedFormat, ciphertext: Ciphertext) -> Self {
        Self {
            ciphertext,
            format,
            origin: Origin::Computed,
        }
    }

    /// Encrypts a [`Fixed`] or a primitive integer.
    ///
    /// # Errors
    /// If the format's bound exceeds the key's range.
    pub fn encrypt<R: CryptoRng + ?Sized>(
        key: &impl Encrypt,
        value: impl Into<Fixed>,
        rng: &mut R,
    ) -> Result<Self> {
        let value = value.into();
        let format = value.format().clone().within(key.public_key())?;
        let ciphertext = key.encrypt(value.into_mantissa_in(&format), rng)?;
        Ok(Self {
            ciphertext,
            format,
            origin: Origin::Given,
        })
    }

    /// Takes a ciphertext to hold a mantissa in `format`. Nothing can check that under encryption:
    /// the caller vouches for it, and later results are exact only if it is true.
    ///
    /// # Errors
    /// If the format's bound exceeds the key's range, or the ciphertext shares a factor with n.
    pub fn from_ciphertext(ciphertext: Ciphertext, format: FixedFormat) -> Result<Self> {
        let format = format.within(ciphertext.public_key())?;
        ciphertext.check_unit()?;
        Ok(Self::computed(format, ciphertext))
    }

    /// The encrypted mantissa.
    pub fn ciphertext(&self) -> &Ciphertext {
        &self.ciphertext
    }

    /// The key under which this is encrypted.
    pub fn public_key(&self) -> &PublicKey {
        self.ciphertext.public_key()
    }

    /// The scale and bound.
    pub fn format(&self) -> &FixedFormat {
        &self.format
    }

    /// The exact value, with the format's decimals.
    ///
    /// # Errors
    /// For another key, or a plaintext outside the format, which means that the ciphertext was
    /// damaged or its format was declared falsely.
    pub fn decrypt(&self, key: &SecretKey) -> Result<Decimal> {
        self.format.checked(&key.decrypt(&self.ciphertext)?)
    }

    /// As [`decrypt`](Self::decrypt), from the ciphertext's plaintext, however that was found.
    pub fn decode(&self, plaintext: &Residue) -> Result<Decimal> {
        self.format.checked(&self.key().decode(plaintext)?)
    }

    /// The sum. It has the finer of the two scales, and the bounds add.
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.combine(other, Ciphertext::add)
    }

    /// The difference, in the same format as the sum.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.combine(other, Ciphertext::sub)
    }

    /// The negation, in the same format.
    pub fn neg(&self) -> Result<Self> {
        Ok(Self::computed(self.format.clone(), self.ciphertext.neg()?))
    }

    /// The sum with a secret plaintext.
    pub fn add_plain(&self, value: impl Into<Fixed>) -> Result<Self> {
        let value = value.into();
        let format = self.format.plus(value.format()).within(self.key())?;
        let ciphertext = self.ciphertext_in(&format)?;
        let ciphertext = ciphertext.add_plain(value.into_mantissa_in(&format))?;
        Ok(Self::computed(format, ciphertext))
    }

    /// The product with a secret scalar. Decimals add and bounds multiply; the time and the
    /// result's format depend on the scalar's format, not on its value.
    pub fn mul(&self, scalar: impl Into<Fixed>) -> Result<Self> {
        let scalar = scalar.into();
        let format = self.format.times(scalar.format())?.within(self.key())?;
        let ciphertext = self.ciphertext.mul(scalar.mantissa())?;
        Ok(Self::computed(format, ciphertext))
    }

    /// The same number under fresh noise. [`to_bytes`](Self::to_bytes) adds that by itself, so call
    /// this to choose the source of the noise or the generator.
    ///
    /// # Errors
    /// If `noise` belongs to another key.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(Self {
            ciphertext: noise.rerandomize(&self.ciphertext, rng)?,
            format: self.format.clone(),
            origin: self.origin.refreshed(),
        })
    }

    fn key(&self) -> &PublicKey {
        self.ciphertext.public_key()
    }

    fn combine(
        &self,
        other: &Self,
        operation: fn(&Ciphertext, &Ciphertext) -> Result<Ciphertext>,
    ) -> Result<Self> {
        let format = self.format.plus(&other.format).within(self.key())?;
        let (left, right) = (self.ciphertext_in(&format)?, other.ciphertext_in(&format)?);
        let ciphertext = operation(&left, &right)?;
        Ok(Self::computed(format, ciphertext))
    }

    /// The encrypted mantissa at the scale of `format`, which holds this number.
    fn ciphertext_in(&self, format: &FixedFormat) -> Result<Cow<'_, Ciphertext>> {
        Ok(match self.format.factor_to(format) {
            Some(factor) => Cow::Owned(self.ciphertext.mul(factor)?),
            None => Cow::Borrowed(&self.ciphertext),
        })
    }
}
