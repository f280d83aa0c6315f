//! Many numbers in each ciphertext.

mod packing;
mod rows;
mod slots;

use rand_core::CryptoRng;

pub use self::packing::Packing;
use super::fixed::common_format;
use crate::error::{indexed, same_length};
use crate::{
    CiphertextVector, Decimal, Encrypt, Error, Fixed, FixedFormat, FixedVector, Integer, Origin,
    PublicKey, Residue, Result, SecretKey, UniformNoise,
};

/// Signed fixed-point numbers or integers, many to a ciphertext, so that one encryption, addition
/// or decryption serves them all.
///
/// A slot is as wide as its format and its *headroom* need: the number of vectors in the same
/// format that can be added to this one. Operations use the headroom up, and return
/// [`Error::HeadroomExhausted`] before a slot could spill into its neighbour.
///
/// With a [`Packing`] of your own, the vector is a matrix whose rows can be picked and summed.
///
/// ```
/// use paillier_engine::{PackedVector, SecretKey, SystemRng};
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?;
/// let a = PackedVector::encrypt(key.public_key(), &[1i32, -2, 3], 1, &mut SystemRng)?;
/// let b = PackedVector::encrypt(key.public_key(), &[10i32, -20, -30], 1, &mut SystemRng)?;
/// let sum = a.add(&b)?;
/// assert_eq!(i64::try_from(&sum.decrypt(&key)?[2])?, -27);
/// assert!(sum.add(&b).is_err());
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PackedVector {
    /// The ciphertexts, with the format of a slot. Scaling or adding whole plaintexts does the same
    /// to each slot, so the rules for formats carry over.
    inner: FixedVector,
    packing: Packing,
    len: usize,
}

impl PackedVector {
    /// Packs and encrypts values, as [`FixedVector::encrypt`] takes them, with room for `headroom`
    /// additions. Each doubling of the headroom costs one bit a slot.
    ///
    /// # Errors
    /// [`Error::BoundOverflow`] if not even one slot fits a plaintext.
    pub fn encrypt<R: CryptoRng + ?Sized>(
        key: &impl Encrypt,
        values: &[impl Clone + Into<Fixed>],
        headroom: u64,
        rng: &mut R,
    ) -> Result<Self> {
        let (unit, mantissas) = common_format(values);
        let packing = Packing::new(key.public_key(), unit, headroom)?;
        Self::encrypt_mantissas(key, &mantissas, packing, rng)
    }

    /// As [`encrypt`](Self::encrypt), in the format, the headroom and the rows of `packing`.
    ///
    /// # Errors
    /// Those of [`FixedFormat::exact`] for a value; [`Error::PackingMismatch`] if the packing was
    /// made for a key of another size.
    pub fn encrypt_in<R: CryptoRng + ?Sized>(
        key: &impl Encrypt,
        values: &[impl Clone + Into<Fixed>],
        packing: &Packing,
        rng: &mut R,
    ) -> Result<Self> {
        packing.check_key(key.public_key())?;
        let mantissas = indexed(values.iter().map(|value| {
            let value = packing.format().exact(value.clone().into().to_decimal())?;
            Ok(value.into_mantissa_in(packing.format()))
        }))?;
        Self::encrypt_mantissas(key, &mantissas, packing.clone(), rng)
    }

    fn encrypt_mantissas<R: CryptoRng + ?Sized>(
        key: &impl Encrypt,
        mantissas: &[Integer],
        packing: Packing,
        rng: &mut R,
    ) -> Result<Self> {
        let ciphertexts = CiphertextVector::encrypt(key, &packing.join(mantissas), rng)?;
        let (len, format) = (mantissas.len(), packing.format().clone());
        Ok(Self::from_ciphertexts(ciphertexts, len, format, packing)?.with_origin(Origin::Given))
    }

    /// Packs numbers that are already encrypted, with room for `headroom` additions. This needs no
    /// secret key, and costs about one squaring per bit of a slot for each number.
    ///
    /// For plain ciphertexts, declare their format with [`FixedVector::from_ciphertexts`].
    ///
    /// # Errors
    /// [`Error::BoundOverflow`] if not even one slot fits a plaintext.
    pub fn pack(vector: &FixedVector, headroom: u64) -> Result<Self> {
        let packing = Packing::new(vector.public_key(), vector.format().clone(), headroom)?;
        let slots = packing.slots();
        let ciphertexts = vector.ciphertexts().fold(slots.count(), slots.width());
        Self::from_ciphertexts(ciphertexts, vector.len(), vector.format().clone(), packing)
    }

    /// Takes ciphertexts to hold `len` numbers in `format`, placed as `packing` says. Nothing can
    /// check that under encryption: the caller vouches for it.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] for another count of ciphertexts than the packing takes;
    /// [`Error::HeadroomExhausted`] if the format does not fit a slot; [`Error::PackingMismatch`]
    /// if it has fewer decimals or a lower bound than that of the packing, or if the packing was
    /// made for a key of another size.
    pub fn from_ciphertexts(
        ciphertexts: CiphertextVector,
        len: usize,
        format: FixedFormat,
        packing: Packing,
    ) -> Result<Self> {
        packing.check_key(ciphertexts.public_key())?;
        same_length(packing.ciphertext_count(len), ciphertexts.len())?;
        if format.has_shrunk_from(packing.format()) {
            return Err(Error::PackingMismatch);
        }
        packing.check(&format)?;
        let inner = FixedVector::from_ciphertexts(ciphertexts, format)?;
        Ok(Self {
            inner,
            packing,
            len,
        })
    }

    /// How the numbers lie in the ciphertexts.
    pub fn packing(&self) -> &Packing {
        &self.packing
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The present scale and bound of every value.
    pub fn format(&self) -> &FixedFormat {
        self.inner.format()
    }

    /// The ciphertexts that hold the slots.
    pub fn ciphertexts(&self) -> &CiphertextVector {
        self.inner.ciphertexts()
    }

    /// The key under which this is encrypted.
    pub fn public_key(&self) -> &PublicKey {
        self.inner.public_key()
    }

    /// How many more freshly packed vectors can be added to this one.
    pub fn headroom(&self) -> u64 {
        let spare = &self.packing.limit() - self.format().bound();
        let fresh = self.packing.format().bound_at(self.format().decimals());
        let (count, _) = spare.div_rem_euclid(&fresh).expect("a bound is positive");
        u64::try_from(&count).expect("it never exceeds the stated headroom")
    }

    /// The exact values, with the format's decimals.
    ///
    /// # Errors
    /// For another key, or a slot outside the format, which means that a ciphertext was damaged or
    /// a format was declared falsely. Not every such fault can be seen.
    pub fn decrypt(&self, key: &SecretKey) -> Result<Vec<Decimal>> {
        key.public_key()
            .check_same(self.ciphertexts().public_key())?;
        // Not as a `FixedVector`, whose format is one slot's: a fold would show if the rest are zero.
        let plaintexts: Vec<Integer> = key.decrypt_batch(&self.ciphertexts().to_vec())?;
        self.unpack(&plaintexts)
    }

    /// As [`decrypt`](Self::decrypt), from the ciphertexts' plaintexts, however those were found.
    pub fn decode(&self, plaintexts: &[Residue]) -> Result<Vec<Decimal>> {
        same_length(self.ciphertexts().len(), plaintexts.len())?;
        let key = self.ciphertexts().public_key();
        self.unpack(&indexed(plaintexts.iter().map(|x| key.decode(x)))?)
    }

    fn unpack(&self, plaintexts: &[Integer]) -> Result<Vec<Decimal>> {
        let slots = self.packing.slots();
        let mut values = Vec::with_capacity(self.len());
        for plaintext in plaintexts {
            let count = self.packing.count_from(values.len(), self.len);
            for mantissa in slots
                .split(plaintext, count)
                .map_err(|e| e.at(values.len()))?
            {
                let value = self.format().checked(&mantissa);
                values.push(value.map_err(|e| e.at(values.len()))?);
            }
        }
        Ok(values)
    }

    /// Slot-by-slot sums.
    ///
    /// # Errors
    /// [`Error::HeadroomExhausted`]; [`Error::PackingMismatch`] unless both vectors were packed
    /// with the same length, format and headroom; an error for mixed keys.
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.check_sum(other)?;
        Ok(self.with(self.inner.add(&other.inner)?))
    }

    /// Slot-by-slot differences. They use as much headroom as sums.
    ///
    /// # Errors
    /// Those of [`add`](Self::add).
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.check_sum(other)?;
        Ok(self.with(self.inner.sub(&other.inner)?))
    }

    /// Slot-by-slot sums with secret plaintexts. They use headroom by their format, which for a
    /// primitive integer is its type's range.
    ///
    /// # Errors
    /// [`Error::HeadroomExhausted`] and [`Error::LengthMismatch`].
    pub fn add_plain(&self, values: &[impl Clone + Into<Fixed>]) -> Result<Self> {
        same_length(self.len, values.len())?;
        let values: Vec<Fixed> = values.iter().cloned().map(Into::into).collect();
        let addends = FixedFormat::covering(values.iter().map(Fixed::format));
        let format = self.format().plus(&addends);
        self.packing.check(&format)?;
        let mantissas = values.into_iter().map(|v| v.into_mantissa_in(&format));
        let plaintexts = self.packing.join(&mantissas.collect::<Vec<_>>());
        let ciphertexts = self.inner.ciphertexts_in(&format)?.add_plain(&plaintexts)?;
        Ok(self.with(FixedVector::from_ciphertexts(ciphertexts, format)?))
    }

    /// Every value negated. This uses no headroom.
    pub fn neg(&self) -> Result<Self> {
        Ok(self.with(self.inner.neg()?))
    }

    /// Every value times one secret scalar. This uses the headroom of a sum with as many terms as
    /// the largest mantissa in the scalar's format, which is 2^31 for a literal `3`. So give the
    /// scalar a tight one, or say that it is no secret with [`Fixed::public`].
    ///
    /// # Errors
    /// [`Error::HeadroomExhausted`].
    pub fn mul_scalar(&self, scalar: impl Into<Fixed>) -> Result<Self> {
        let scalar = scalar.into();
        let format = self.format().times(scalar.format())?;
        self.packing.check(&format)?;
        let ciphertexts = self.ciphertexts().mul_scalar(scalar.mantissa())?;
        Ok(self.with(FixedVector::from_ciphertexts(ciphertexts, format)?))
    }

    /// The same values under fresh noise. [`to_bytes`](Self::to_bytes) adds that by itself, so call
    /// this to choose the source of the noise or the generator.
    ///
    /// # Errors
    /// If `noise` belongs to another key.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(self.with(self.inner.rerandomize(noise, rng)?))
    }

    /// As [`FixedVector::unlinked`].
    #[doc(hidden)]
    pub fn unlinked(&self) -> Self {
        self.with(self.inner.unlinked())
    }

    #[doc(hidden)]
    pub fn origin(&self) -> Origin {
        self.inner.origin()
    }

    /// As [`FixedVector::with_origin`].
    #[doc(hidden)]
    pub fn with_origin(self, origin: Origin) -> Self {
        let inner = self.inner.with_origin(origin);
        Self { inner, ..self }
    }

    fn check_sum(&self, other: &Self) -> Result<()> {
        if self.packing != other.packing || self.len != other.len {
            return Err(Error::PackingMismatch);
        }
        self.packing.check(&self.format().plus(other.format()))
    }

    fn with(&self, inner: FixedVector) -> Self {
        let (packing, len) = (self.packing.clone(), self.len);
        Self {
            inner,
            packing,
            len,
        }
    }
}
