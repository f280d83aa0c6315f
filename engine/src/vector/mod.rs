//! Vectors of ciphertexts.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crypto_bigint::Choice;
use rand_core::CryptoRng;

use crate::algorithm::Vector;
use crate::error::same_length;
use crate::number::Digits;
use crate::oblivious::{self, reveal};
use crate::plaintext::scalars;
use crate::{Ciphertext, Error, Integer, Plaintext, PublicKey, Result, UniformNoise};

/// The most buckets: every lane and thread keeps a total for each secret one.
const MAX_SECRET_BUCKETS: usize = 1 << 12;
const MAX_PUBLIC_BUCKETS: usize = 1 << 20;

/// Ciphertexts of one key, kept in the backend's form so that arithmetic on them fills the lanes
/// and cores. Cheap to clone.
///
/// Scalars and bucket numbers are secrets, except in the `_vartime` forms. Only
/// [`rerandomize`](Self::rerandomize) and [`shuffle`](Self::shuffle) add noise: **every other
/// result can be linked to its inputs**, and an empty sum is the number 1. As with a
/// [`Ciphertext`], results wrap modulo n.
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
            if !key.are_units_by(&total.low, ciphertexts) {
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

    fn with(&self, numbers: Vector) -> Self {
        Self {
            key: self.key.clone(),
            numbers: Arc::new(numbers),
            product: None,
        }
    }

    /// The entries, one by one.
    pub fn to_ciphertexts(&self) -> Vec<Ciphertext> {
        let stored = self.numbers.store().into_iter();
        stored
            .map(|digits| Ciphertext::new(&self.key, digits))
            .collect()
    }

    fn into_single(self) -> Ciphertext {
        self.to_ciphertexts().remove(0)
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
        let other = if other.numbers.is_in(self.key.rings().wide()) {
            Cow::Borrowed(other)
        } else {
            Cow::Owned(Self::new(&self.key, &other.to_ciphertexts())?)
        };
        Ok(self.with(self.numbers.mul(&other.numbers)))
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

    /// The sum of all entries.
    pub fn sum(&self) -> Ciphertext {
        match &self.product {
            Some(product) => Ciphertext::new(&self.key, Digits::clone(product)),
            None => self.with(self.numbers.product()).into_single(),
        }
    }

    /// The sum in each of `buckets`, at most 4,096, where entry i belongs to `bucket_of[i]`.
    ///
    /// Every entry touches every bucket, which hides the bucket numbers and adds time with each.
    pub fn sum_by_bucket(&self, bucket_of: &[usize], buckets: usize) -> Result<Self> {
        self.check_buckets(bucket_of, buckets, MAX_SECRET_BUCKETS)?;
        Ok(self.with(self.numbers.bucket_products(bucket_of, buckets)))
    }

    /// As [`sum_by_bucket`](Self::sum_by_bucket), for up to 2^20 buckets. **Leaks `bucket_of`**
    /// through timing and memory access.
    pub fn sum_by_bucket_vartime(&self, bucket_of: &[usize], buckets: usize) -> Result<Self> {
        self.check_buckets(bucket_of, buckets, MAX_PUBLIC_BUCKETS)?;
        let mut members = vec![Vec::new(); buckets];
        for (index, &bucket) in bucket_of.iter().enumerate() {
            members[bucket].push(index);
        }
        Ok(self.with(self.numbers.list_products(members)))
    }

    fn check_buckets(&self, bucket_of: &[usize], buckets: usize, max: usize) -> Result<()> {
        same_length(self.len(), bucket_of.len())?;
        if buckets > max {
            return Err(Error::TooManyBuckets { buckets, max });
        }
        let outside = |&bucket: &usize| !reveal(Choice::from_u64_lt(bucket as u64, buckets as u64));
        match bucket_of.iter().position(outside) {
            Some(index) => Err(Error::BucketOutOfRange { buckets }.at(index)),
            None => Ok(()),
        }
    }

    /// The sum of each entry times its weight.
    pub fn dot(&self, weights: &[impl Plaintext]) -> Result<Ciphertext> {
        let (weights, bits) = self.row(weights)?;
        let product = self.numbers.multi_power(&[weights], bits);
        Ok(self.with(product.map_err(not_a_ciphertext)?).into_single())
    }

    /// As [`dot`](Self::dot), and faster. **Leaks the weights** through timing and memory access.
    pub fn dot_vartime(&self, weights: &[impl Plaintext]) -> Result<Ciphertext> {
        let product = self.numbers.multi_power_vartime(&[self.row(weights)?.0]);
        Ok(self.with(product.map_err(not_a_ciphertext)?).into_single())
    }

    /// The [`dot`](Self::dot) product with each row. An error in a row names the row first.
    pub fn matrix_product<T: Plaintext>(&self, rows: &[impl AsRef<[T]>]) -> Result<Self> {
        let (rows, bits) = self.matrix(rows)?;
        let product = self.numbers.multi_power(&rows, bits);
        Ok(self.with(product.map_err(not_a_ciphertext)?))
    }

    /// As [`matrix_product`](Self::matrix_product), and faster. **Leaks the matrix** through
    /// timing and memory access.
    pub fn matrix_product_vartime<T: Plaintext>(&self, rows: &[impl AsRef<[T]>]) -> Result<Self> {
        let product = self.numbers.multi_power_vartime(&self.matrix(rows)?.0);
        Ok(self.with(product.map_err(not_a_ciphertext)?))
    }

    fn row(&self, weights: &[impl Plaintext]) -> Result<(Vec<Integer>, u32)> {
        same_length(self.len(), weights.len())?;
        scalars(weights, &self.key)
    }

    fn matrix<T: Plaintext>(&self, rows: &[impl AsRef<[T]>]) -> Result<(Vec<Vec<Integer>>, u32)> {
        let rows = crate::error::indexed(rows.iter().map(|row| self.row(row.as_ref())))?;
        let bits = rows.iter().map(|(_, bits)| *bits).max().unwrap_or(0);
        Ok((rows.into_iter().map(|(row, _)| row).collect(), bits))
    }

    /// The same plaintexts in ciphertexts that cannot be linked to these.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        source: &impl UniformNoise,
        mut rng: &mut R,
    ) -> Result<Self> {
        self.key.check_same(source.public_key())?;
        self.add(&Self::new(&self.key, &source.zeros(self.len(), &mut rng))?)
    }

    /// The same plaintexts, re-randomized, in a uniformly random order that timing does not show.
    pub fn shuffle<R: CryptoRng + ?Sized>(
        &self,
        source: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        self.key.check_same(source.public_key())?;
        let mut entries = self.to_ciphertexts();
        oblivious::shuffle(&mut entries, rng)?;
        Self::new(&self.key, &entries)?.rerandomize(source, rng)
    }

    /// Turns each run of `per_fold` ≥ 1 entries x_j into the sum of x_j·2^(j·`shift_bits`).
    pub(crate) fn fold(&self, per_fold: usize, shift_bits: u32) -> Self {
        self.with(self.numbers.fold(per_fold, shift_bits))
    }
}

impl fmt::Debug for CiphertextVector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CiphertextVector");
        fields.field("key", &self.key.fingerprint());
        fields.field("len", &self.len()).finish_non_exhaustive()
    }
}
