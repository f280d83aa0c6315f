//! Many encrypted fixed-point numbers in one format.

use std::borrow::Cow;

use rand_core::CryptoRng;

use super::common_format;
use crate::error::{indexed, same_length};
use crate::{
    Ciphertext, CiphertextVector, Decimal, Encrypt, EncryptedFixed, Fixed, FixedFormat, Integer,
    PublicKey, Result, SecretKey, UniformNoise,
};

/// Encrypted fixed-point numbers that share one public [`FixedFormat`]: the guarantee of
/// [`EncryptedFixed`] at the speed of [`CiphertextVector`].
///
/// Values and scalars are slices of [`Fixed`] or of a primitive integer type. If their formats
/// differ, the least format that holds them all is used. Every operation gives the exact result or
/// an error: [`Error::BoundOverflow`](crate::Error::BoundOverflow), or
/// one for mixed keys or unequal lengths. Results are
/// linkable to their operands until they are [re-randomized](Self::rerandomize).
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
    ciphertexts: CiphertextVector,
    format: FixedFormat,
}

impl FixedVector {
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
        Ok(Self {
            ciphertexts,
            format,
        })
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
        Ok(Self {
            ciphertexts,
            format,
        })
    }

    /// Takes ciphertexts to hold mantissas in `format`. Nothing can check that under encryption:
    /// the caller vouches for it, and later results are exact only if it is true.
    pub fn from_ciphertexts(ciphertexts: CiphertextVector, format: FixedFormat) -> Result<Self> {
        let format = format.within(ciphertexts.public_key())?;
        Ok(Self {
            ciphertexts,
            format,
        })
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

    /// The entries one by one.
    pub fn to_vec(&self) -> Vec<EncryptedFixed> {
        let entry = |ciphertext| EncryptedFixed {
            ciphertext,
            format: self.format.clone(),
        };
        self.ciphertexts
            .to_ciphertexts()
            .into_iter()
            .map(entry)
            .collect()
    }

    /// The exact values, with the format's decimals.
    ///
    /// # Errors
    /// Those of [`EncryptedFixed::decrypt`], inside [`Error::InBatch`](crate::Error::InBatch).
    pub fn decrypt(&self, key: &SecretKey) -> Result<Vec<Decimal>> {
        key.public_key().check_same(self.key())?;
        let (ciphertexts, bits) = (
            self.ciphertexts.to_ciphertexts(),
            self.format.bound().width(),
        );
        let mantissas: Vec<Integer> = key.decrypt_expecting(&ciphertexts, |_| Some(bits), Ok)?;
        indexed(
            mantissas
                .iter()
                .map(|mantissa| self.format.checked(mantissa)),
        )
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
        Ok(Self {
            ciphertexts: self.ciphertexts.neg()?,
            format: self.format.clone(),
        })
    }

    /// Entry-by-entry sums with secret plaintexts.
    pub fn add_plain(&self, values: &[impl Clone + Into<Fixed>]) -> Result<Self> {
        same_length(self.len(), values.len())?;
        let values: Vec<Fixed> = values.iter().cloned().map(Into::into).collect();
        let addends = FixedFormat::covering(values.iter().map(Fixed::format));
        let format = self.format.plus(&addends).within(self.key())?;
        let pairs = self
            .ciphertexts_in(&format)?
            .to_ciphertexts()
            .into_iter()
            .zip(values);
        let sums = indexed(pairs.map(|(c, value)| c.add_plain(value.into_mantissa_in(&format))))?;
        let ciphertexts = CiphertextVector::new(self.key(), &sums)?;
        Ok(Self {
            ciphertexts,
            format,
        })
    }

    /// Entry-by-entry products with secret scalars.
    pub fn mul(&self, scalars: &[impl Clone + Into<Fixed>]) -> Result<Self> {
        let (format, mantissas) = common_format(scalars);
        let format = self.weighted(&format, 1)?;
        let ciphertexts = self.ciphertexts.mul(&mantissas)?;
        Ok(Self {
            ciphertexts,
            format,
        })
    }

    /// The sum of all entries; zero if there are none. The bound grows by the length.
    pub fn sum(&self) -> Result<EncryptedFixed> {
        Ok(EncryptedFixed {
            format: self.format.summed(self.len()).within(self.key())?,
            ciphertext: self.ciphertexts.sum(),
        })
    }

    /// One sum for each of `buckets` buckets, where entry `i` goes to the secret bucket
    /// `assignment[i]`. The bound grows by the whole length, so it hides how full a bucket is.
    pub fn sum_by_bucket(&self, assignment: &[usize], buckets: usize) -> Result<Self> {
        Ok(Self {
            format: self.format.summed(self.len()).within(self.key())?,
            ciphertexts: self.ciphertexts.sum_by_bucket(assignment, buckets)?,
        })
    }

    /// A faster [`sum_by_bucket`](Self::sum_by_bucket) whose timing reveals the assignment.
    pub fn sum_by_bucket_vartime(&self, assignment: &[usize], buckets: usize) -> Result<Self> {
        Ok(Self {
            format: self.format.summed(self.len()).within(self.key())?,
            ciphertexts: self
                .ciphertexts
                .sum_by_bucket_vartime(assignment, buckets)?,
        })
    }

    /// The sum of the entries times secret weights.
    pub fn dot(&self, weights: &[impl Clone + Into<Fixed>]) -> Result<EncryptedFixed> {
        self.dot_by(weights, |vector, weights| vector.dot(weights))
    }

    /// A faster [`dot`](Self::dot) whose timing reveals the weights.
    pub fn dot_vartime(&self, weights: &[impl Clone + Into<Fixed>]) -> Result<EncryptedFixed> {
        self.dot_by(weights, |vector, weights| vector.dot_vartime(weights))
    }

    /// One dot product for each row of secret weights.
    pub fn matrix_product<S: Clone + Into<Fixed>>(&self, rows: &[impl AsRef<[S]>]) -> Result<Self> {
        self.matrix_product_by(rows, |vector, rows| vector.matrix_product(rows))
    }

    /// A faster [`matrix_product`](Self::matrix_product) whose timing reveals the weights.
    pub fn matrix_product_vartime<S: Clone + Into<Fixed>>(
        &self,
        rows: &[impl AsRef<[S]>],
    ) -> Result<Self> {
        self.matrix_product_by(rows, |vector, rows| vector.matrix_product_vartime(rows))
    }

    /// The same numbers under fresh noise.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(Self {
            ciphertexts: self.ciphertexts.rerandomize(noise, rng)?,
            format: self.format.clone(),
        })
    }

    /// The same numbers in a secret random order, under fresh noise.
    pub fn shuffle<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(Self {
            ciphertexts: self.ciphertexts.shuffle(noise, rng)?,
            format: self.format.clone(),
        })
    }

    fn key(&self) -> &PublicKey {
        self.ciphertexts.public_key()
    }

    /// The format of a sum of `terms` entries, each times a scalar in `scalars`.
    fn weighted(&self, scalars: &FixedFormat, terms: usize) -> Result<FixedFormat> {
        self.format.times(scalars)?.summed(terms).within(self.key())
    }

    fn dot_by(
        &self,
        weights: &[impl Clone + Into<Fixed>],
        dot: fn(&CiphertextVector, &[Integer]) -> Result<Ciphertext>,
    ) -> Result<EncryptedFixed> {
        let (format, mantissas) = common_format(weights);
        Ok(EncryptedFixed {
            format: self.weighted(&format, self.len())?,
            ciphertext: dot(&self.ciphertexts, &mantissas)?,
        })
    }

    fn matrix_product_by<S: Clone + Into<Fixed>>(
        &self,
        rows: &[impl AsRef<[S]>],
        product: fn(&CiphertextVector, &[Vec<Integer>]) -> Result<CiphertextVector>,
    ) -> Result<Self> {
        let (format, mantissas) = common_format(rows.iter().flat_map(|row| row.as_ref()));
        let mut mantissas = mantissas.into_iter();
        let rows: Vec<Vec<_>> = rows
            .iter()
            .map(|row| mantissas.by_ref().take(row.as_ref().len()).collect())
            .collect();
        Ok(Self {
            format: self.weighted(&format, self.len())?,
            ciphertexts: product(&self.ciphertexts, &rows)?,
        })
    }

    fn combine(
        &self,
        other: &Self,
        operation: fn(&CiphertextVector, &CiphertextVector) -> Result<CiphertextVector>,
    ) -> Result<Self> {
        let format = self.format.plus(&other.format).within(self.key())?;
        let (left, right) = (
            self.ciphertexts_in(&format)?,
            other.ciphertexts_in(&format)?,
        );
        let ciphertexts = operation(&left, &right)?;
        Ok(Self {
            ciphertexts,
            format,
        })
    }

    /// The encrypted mantissas at the scale of `format`, which holds these numbers.
    fn ciphertexts_in(&self, format: &FixedFormat) -> Result<Cow<'_, CiphertextVector>> {
        Ok(match self.format.factor_to(format) {
            Some(factor) => Cow::Owned(self.ciphertexts.mul(&vec![&factor; self.len()])?),
            None => Cow::Borrowed(&self.ciphertexts),
        })
    }
}
