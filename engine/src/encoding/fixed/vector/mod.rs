//! Many encrypted fixed-point numbers in one format.

mod arrange;
mod sums;

use std::borrow::Cow;

use rand_core::CryptoRng;

use super::{Origin, common_format};
use crate::error::{indexed, same_length};
use crate::{
    CiphertextVector, Decimal, Encrypt, EncryptedFixed, Fixed, FixedFormat, Integer, PublicKey,
    Residue, Result, SecretKey, UniformNoise,
};

/// Encrypted fixed-point numbers that share one public [`FixedFormat`]: the guarantee of
/// [`EncryptedFixed`] at the speed of [`CiphertextVector`].
///
/// Values and scalars are slices of [`Fixed`] or of a primitive integer type. If their formats
/// differ, the least format that holds them all is used. Every operation gives the exact result or
/// an error: [`Error::BoundOverflow`](crate::Error::BoundOverflow), or
/// one for mixed keys or unequal lengths.
///
/// ```
/// use paillier_engine::{FixedFormat, FixedVector, SecretKey, SystemRng};
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?;
/// let tenths = FixedFormat::new(1, 100)?;
/// let values = [tenths.parse("1.5")?, tenths.parse("-2.5")?];
/// let vector = FixedVector::encrypt(key.public_key(), &values, &mut SystemRng)?;
/// assert_eq!(vector.dot(&[3i8, 2])?.decrypt(&key)?.to_string(), "-0.5");
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FixedVector {
    pub(super) ciphertexts: CiphertextVector,
    pub(super) format: FixedFormat,
    pub(super) origin: Origin,
}

/// Whether the ciphertexts and the formats are the same, not whether the plaintexts are.
impl PartialEq for FixedVector {
    fn eq(&self, other: &Self) -> bool {
        self.format == other.format && self.ciphertexts == other.ciphertexts
    }
}

impl Eq for FixedVector {}

impl FixedVector {
    fn computed(format: FixedFormat, ciphertexts: CiphertextVector) -> Self {
        Self {
            ciphertexts,
            format,
            origin: Origin::Computed,
        }
    }

    /// Encrypts the values as one batch.
    pub fn encrypt<R: CryptoRng + ?Sized>(
        key: &impl Encrypt,
        values: &[impl Clone + Into<Fixed>],
        rng: &mut R,
    ) -> Result<Self> {
        let (format, mantissas) = common_format(values);
        let format = format.within(key.public_key())?;
        let ciphertexts = key.encrypt_batch(&mantissas, rng)?;
        let ciphertexts = CiphertextVector::new(key.public_key(), &ciphertexts)?;
        Ok(Self::computed(format, ciphertexts).with_origin(Origin::Given))
    }

    /// Gathers encrypted numbers, and aligns their scales.
    pub fn new(key: &PublicKey, entries: &[EncryptedFixed]) -> Result<Self> {
        let format =
            FixedFormat::covering(entries.iter().map(|entry| &entry.format)).within(key)?;
        let ciphertexts: Vec<_> = entries.iter().map(|e| e.ciphertext.clone()).collect();
        let mut ciphertexts = CiphertextVector::new(key, &ciphertexts)?;
        if entries
            .iter()
            .any(|e| e.format.decimals() != format.decimals())
        {
            let factor = |e: &EncryptedFixed| e.format.factor_to(&format).unwrap_or(1u8.into());
            ciphertexts = ciphertexts.mul(&entries.iter().map(factor).collect::<Vec<_>>())?;
        }
        Ok(Self::computed(format, ciphertexts))
    }

    /// Takes ciphertexts to hold mantissas in `format`. Nothing can check that under encryption:
    /// the caller vouches for it, and later results are exact only if it is true.
    pub fn from_ciphertexts(ciphertexts: CiphertextVector, format: FixedFormat) -> Result<Self> {
        let format = format.within(ciphertexts.public_key())?;
        Ok(Self::computed(format, ciphertexts))
    }

    /// The encrypted mantissas.
    pub fn ciphertexts(&self) -> &CiphertextVector {
        &self.ciphertexts
    }

    /// The scale and bound of every entry.
    pub fn format(&self) -> &FixedFormat {
        &self.format
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.ciphertexts.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The key under which this is encrypted.
    pub fn public_key(&self) -> &PublicKey {
        self.ciphertexts.public_key()
    }

    /// The exact values, with the format's decimals.
    ///
    /// # Errors
    /// Those of [`EncryptedFixed::decrypt`], inside [`Error::InBatch`](crate::Error::InBatch).
    pub fn decrypt(&self, key: &SecretKey) -> Result<Vec<Decimal>> {
        key.public_key().check_same(self.public_key())?;
        let (ciphertexts, bits) = (self.ciphertexts.to_vec(), self.format.bound().width());
        let mantissas: Vec<Integer> = key.decrypt_expecting(&ciphertexts, |_| Some(bits), Ok)?;
        indexed(
            mantissas
                .iter()
                .map(|mantissa| self.format.checked(mantissa)),
        )
    }

    /// As [`decrypt`](Self::decrypt), from the ciphertexts' plaintexts, however those were found.
    pub fn decode(&self, plaintexts: &[Residue]) -> Result<Vec<Decimal>> {
        same_length(self.len(), plaintexts.len())?;
        let value = |plaintext| self.format.checked(&self.public_key().decode(plaintext)?);
        indexed(plaintexts.iter().map(value))
    }

    /// Entry-by-entry sums.
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.combine(other, CiphertextVector::add)
    }

    /// Entry-by-entry differences.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.combine(other, CiphertextVector::sub)
    }

    /// Every entry negated.
    pub fn neg(&self) -> Result<Self> {
        Ok(Self::computed(self.format.clone(), self.ciphertexts.neg()?))
    }

    /// Entry-by-entry sums with secret plaintexts.
    pub fn add_plain(&self, values: &[impl Clone + Into<Fixed>]) -> Result<Self> {
        same_length(self.len(), values.len())?;
        let values: Vec<Fixed> = values.iter().cloned().map(Into::into).collect();
        let addends = FixedFormat::covering(values.iter().map(Fixed::format));
        let format = self.format.plus(&addends).within(self.public_key())?;
        let mantissas = values.into_iter().map(|v| v.into_mantissa_in(&format));
        let ciphertexts = self.ciphertexts_in(&format)?;
        let ciphertexts = ciphertexts.add_plain(&mantissas.collect::<Vec<_>>())?;
        Ok(Self::computed(format, ciphertexts))
    }

    /// Every entry plus one secret plaintext.
    pub fn add_scalar(&self, value: impl Into<Fixed>) -> Result<Self> {
        let value = value.into();
        let format = self.format.plus(value.format()).within(self.public_key())?;
        let ciphertexts = self.ciphertexts_in(&format)?;
        let ciphertexts = ciphertexts.add_scalar(value.into_mantissa_in(&format))?;
        Ok(Self::computed(format, ciphertexts))
    }

    /// Every entry times one secret scalar.
    pub fn mul_scalar(&self, scalar: impl Into<Fixed>) -> Result<Self> {
        let scalar = scalar.into();
        Ok(Self::computed(
            self.weighted(scalar.format(), 1)?,
            self.ciphertexts.mul_scalar(scalar.mantissa())?,
        ))
    }

    /// Entry-by-entry products with secret scalars.
    pub fn mul(&self, scalars: &[impl Clone + Into<Fixed>]) -> Result<Self> {
        let (format, mantissas) = common_format(scalars);
        let format = self.weighted(&format, 1)?;
        let ciphertexts = self.ciphertexts.mul(&mantissas)?;
        Ok(Self::computed(format, ciphertexts))
    }

    /// The same numbers under fresh noise. [`to_bytes`](Self::to_bytes) adds that by itself, so call
    /// this to choose the source of the noise or the generator.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(self.refreshed(self.ciphertexts.rerandomize(noise, rng)?))
    }

    /// The same numbers in a secret random order, under fresh noise.
    pub fn shuffle<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(self.refreshed(self.ciphertexts.shuffle(noise, rng)?))
    }

    fn refreshed(&self, ciphertexts: CiphertextVector) -> Self {
        Self::computed(self.format.clone(), ciphertexts).with_origin(self.origin.refreshed())
    }

    /// The format of a sum of `terms` entries, each times a scalar in `scalars`.
    fn weighted(&self, scalars: &FixedFormat, terms: usize) -> Result<FixedFormat> {
        self.format
            .times(scalars)?
            .summed(terms)
            .within(self.public_key())
    }

    fn combine(
        &self,
        other: &Self,
        operation: fn(&CiphertextVector, &CiphertextVector) -> Result<CiphertextVector>,
    ) -> Result<Self> {
        let format = self.format.plus(&other.format).within(self.public_key())?;
        let (left, right) = (
            self.ciphertexts_in(&format)?,
            other.ciphertexts_in(&format)?,
        );
        let ciphertexts = operation(&left, &right)?;
        Ok(Self::computed(format, ciphertexts))
    }

    /// The encrypted mantissas at the scale of `format`, which holds these numbers.
    pub(in crate::encoding) fn ciphertexts_in(
        &self,
        format: &FixedFormat,
    ) -> Result<Cow<'_, CiphertextVector>> {
        Ok(match self.format.factor_to(format) {
            Some(factor) => Cow::Owned(self.ciphertexts.mul_scalar(Residue(factor))?),
            None => Cow::Borrowed(&self.ciphertexts),
        })
    }
}
