//! Vectors of ciphertexts.

mod arrange;
mod entries;
mod noiseless;
mod powers;
mod sums;
mod weighted;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use rand_core::CryptoRng;

pub use self::entries::Entries;
use crate::arith::algorithm::Vector;
use crate::arith::number::Digits;
use crate::error::same_length;
use crate::scheme::plaintext::scalars;
use crate::{
    Ciphertext, Encrypt, Error, FromPlaintext, Plaintext, PublicKey, Result, SecretKey,
    UniformNoise, oblivious,
};

/// Ciphertexts of one key, kept in the backend's form so that arithmetic on them fills the lanes
/// and cores. Cheap to clone.
///
/// Scalars and bucket numbers are secrets, except in the `_vartime` forms; positions and lengths
/// are public. The `_chunks` forms treat the vector as a matrix, row after row. Only
/// [`rerandomize`](Self::rerandomize) and [`shuffle`](Self::shuffle) add noise: **every other
/// result can be linked to its inputs**, and an empty sum is the number 1. As with a
/// [`Ciphertext`], results wrap modulo n.
///
/// ```
/// use paillier_engine::{CiphertextVector, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let key = secret.public_key();
/// let x = CiphertextVector::encrypt(key, &[1, 2, 3], &mut SystemRng)?;
/// assert_eq!(secret.decrypt::<i64>(&x.dot(&[100, 10, 1])?)?, 123);
///
/// let sums = x.running_sums().rerandomize(key, &mut SystemRng)?;
/// assert_eq!(sums.decrypt::<i64>(&secret)?, [1, 3, 6]);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct CiphertextVector {
    key: PublicKey,
    /// All units.
    numbers: Arc<Vector>,
    /// Their product, if it was made to check that.
    product: Option<Arc<Digits>>,
}

fn not_a_ciphertext(index: usize) -> Error {
    Error::NotACiphertext.at(index)
}

impl CiphertextVector {
    /// Converts `ciphertexts`, which must all be under `key`, for `key`'s backend.
    ///
    /// # Errors
    /// Those of [`PublicKey::check_ciphertexts`].
    pub fn new(key: &PublicKey, ciphertexts: &[Ciphertext]) -> Result<Self> {
        key.check_all(ciphertexts)?;
        let ring = key.rings().wide();
        let numbers = Vector::load(ring, ciphertexts.len(), &|i| ciphertexts[i].digits());
        let mut product = None;
        if !ciphertexts.iter().all(Ciphertext::is_known_unit) {
            let total = numbers.product().store().remove(0);
            if !key.are_units_by(total.low(), ciphertexts) {
                let named = key.check_ciphertexts(ciphertexts).err();
                return Err(named.unwrap_or(Error::NotACiphertext));
            }
            product = Some(Arc::new(total));
        }
        Ok(Self {
            key: key.clone(),
            numbers: Arc::new(numbers),
            product,
        })
    }

    /// Encrypts `values` with a key or another source of noise.
    pub fn encrypt<R: CryptoRng + ?Sized>(
        key: &impl Encrypt,
        values: &[impl Plaintext],
        rng: &mut R,
    ) -> Result<Self> {
        Self::new(key.public_key(), &key.encrypt_batch(values, rng)?)
    }

    /// As [`SecretKey::decrypt_batch`].
    pub fn decrypt<T: FromPlaintext>(&self, key: &SecretKey) -> Result<Vec<T>> {
        key.public_key().check_same(&self.key)?;
        key.decrypt_batch(&self.to_vec())
    }

    pub(crate) fn numbers(&self) -> &Vector {
        &self.numbers
    }

    pub(crate) fn with(&self, numbers: Vector) -> Self {
        Self {
            key: self.key.clone(),
            numbers: Arc::new(numbers),
            product: None,
        }
    }

    /// The entries, converted all at once.
    pub fn to_vec(&self) -> Vec<Ciphertext> {
        let stored = self.numbers.store().into_iter();
        stored
            .map(|digits| Ciphertext::new(&self.key, digits))
            .collect()
    }

    pub(crate) fn into_single(self) -> Ciphertext {
        self.to_vec().remove(0)
    }

    /// The key of the entries.
    pub fn public_key(&self) -> &PublicKey {
        &self.key
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The elementwise sum.
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.key.check_same(&other.key)?;
        same_length(self.len(), other.len())?;
        Ok(self.with(self.numbers.mul(&other.numbers_for(&self.key))))
    }

    /// The entries in the form that `key`, which equals their own, computes on.
    fn numbers_for(&self, key: &PublicKey) -> Cow<'_, Vector> {
        let ring = key.rings().wide();
        if self.numbers.is_in(ring) {
            return Cow::Borrowed(&self.numbers);
        }
        let stored = self.numbers.store();
        Cow::Owned(Vector::load(ring, stored.len(), &|index| &stored[index]))
    }

    /// Each entry plus its own plaintext.
    pub fn add_plain(&self, values: &[impl Plaintext]) -> Result<Self> {
        same_length(self.len(), values.len())?;
        let (values, _) = scalars(values, &self.key)?;
        let bare = |index| self.key.without_noise(&values[index]);
        let addends = Vector::load(self.key.rings().wide(), self.len(), &bare);
        Ok(self.with(self.numbers.mul(&addends)))
    }

    /// Every entry plus one plaintext.
    pub fn add_scalar(&self, value: impl Plaintext) -> Result<Self> {
        let bare = self.key.without_noise(&*value.checked(&self.key)?);
        let addend = Vector::load(self.key.rings().wide(), 1, &|_| &bare);
        Ok(self.with(self.numbers.mul(&addend.pick(self.len(), &|_| Some(0)))))
    }

    /// The elementwise difference.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.add(&other.neg()?)
    }

    /// Each entry negated.
    pub fn neg(&self) -> Result<Self> {
        Ok(self.with(self.numbers.invert().map_err(not_a_ciphertext)?))
    }

    /// Each entry times its own scalar. The time depends on the widest scalar's type or width.
    pub fn mul(&self, factors: &[impl Plaintext]) -> Result<Self> {
        same_length(self.len(), factors.len())?;
        let (factors, bits) = scalars(factors, &self.key)?;
        Ok(self.with(
            self.numbers
                .power(&factors, bits)
                .map_err(not_a_ciphertext)?,
        ))
    }

    /// Every entry times one scalar. The time depends on the scalar's type or width.
    pub fn mul_scalar<T: Plaintext>(&self, scalar: T) -> Result<Self> {
        let scalar = scalar.checked(&self.key)?;
        let bits = scalar.width().min(self.key.plain().bits());
        let powers = self
            .numbers
            .common_power(&scalar, bits, T::SIGNED && scalar.is_signed());
        Ok(self.with(powers.map_err(not_a_ciphertext)?))
    }

    /// The same plaintexts in ciphertexts that cannot be linked to these.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        source: &impl UniformNoise,
        mut rng: &mut R,
    ) -> Result<Self> {
        self.key.check_same(source.public_key())?;
        self.add(&Self::new(
            &self.key,
            &source.uniform_zeros(self.len(), &mut rng),
        )?)
    }

    /// The same plaintexts, re-randomized, in a uniformly random order that timing does not show.
    pub fn shuffle<R: CryptoRng + ?Sized>(
        &self,
        source: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        self.key.check_same(source.public_key())?;
        let mut entries = self.to_vec();
        oblivious::shuffle(&mut entries, rng)?;
        Self::new(&self.key, &entries)?.rerandomize(source, rng)
    }

    /// Turns each run of `per_fold` ≥ 1 entries x_j into the sum of x_j·2^(j·`shift_bits`).
    pub(crate) fn fold(&self, per_fold: usize, shift_bits: u32) -> Self {
        self.with(self.numbers.fold(per_fold, shift_bits))
    }
}

/// Whether the entries are the same numbers under the same key, not whether their plaintexts agree.
impl PartialEq for CiphertextVector {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && self.len() == other.len() && self.iter().eq(other.iter())
    }
}

impl Eq for CiphertextVector {}

impl fmt::Debug for CiphertextVector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CiphertextVector");
        fields.field("key", &self.key.fingerprint());
        fields.field("len", &self.len()).finish_non_exhaustive()
    }
}
