//! Sums of a vector's entries: of all, by chunk, running, and by bucket.

use crypto_bigint::Choice;

use super::CiphertextVector;
use crate::arith::algorithm::Vector;
use crate::arith::number::Digits;
use crate::arith::secrecy::reveal;
use crate::error::{indexed, same_length};
use crate::{Ciphertext, Error, Result};

/// The most buckets: every lane and thread keeps a total for each secret one.
const MAX_PUBLIC_BUCKETS: usize = 1 << 20;

impl CiphertextVector {
    /// The most buckets that a sum by secret bucket numbers can have.
    pub const MAX_BUCKETS: usize = 1 << 12;

    /// Leaves an entry out of one of the [`histograms`](Self::histograms).
    pub const NO_BUCKET: usize = usize::MAX;

    /// The sum of all entries.
    pub fn sum(&self) -> Ciphertext {
        match &self.product {
            Some(product) => Ciphertext::new(&self.key, Digits::clone(product)),
            None => self.with(self.numbers.product()).into_single(),
        }
    }

    /// The sum of each chunk of `len` entries, which must divide the vector's length.
    pub fn sum_in_chunks(&self, len: usize) -> Result<Self> {
        self.check_chunks(len)?;
        Ok(self.with(self.numbers.chunk_products(len)))
    }

    /// Each entry plus all that come before it.
    pub fn running_sums(&self) -> Self {
        self.with(self.numbers.running_products(self.len().max(1)))
    }

    /// [`running_sums`](Self::running_sums) that start again with each chunk of `len` entries,
    /// which must divide the vector's length.
    pub fn running_sums_in_chunks(&self, len: usize) -> Result<Self> {
        self.check_chunks(len)?;
        Ok(self.with(self.numbers.running_products(len)))
    }

    /// The sum in each of `buckets`, at most 4,096, where entry i belongs to `bucket_of[i]`.
    ///
    /// Every entry touches every bucket, which hides the bucket numbers and adds time with each.
    pub fn sum_by_bucket(&self, bucket_of: &[usize], buckets: usize) -> Result<Self> {
        self.check_buckets(bucket_of, buckets, Self::MAX_BUCKETS)?;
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

    /// [`sum_by_bucket`](Self::sum_by_bucket) for each of `features`, one after another. An entry
    /// whose bucket is [`NO_BUCKET`](Self::NO_BUCKET) is left out, which is as secret as a bucket.
    /// An error in a feature names the feature first.
    pub fn histograms(&self, features: &[impl AsRef<[usize]>], buckets: usize) -> Result<Self> {
        check_count(buckets, Self::MAX_BUCKETS)?;
        let check = |feature: &[usize]| self.check_numbers(feature, 1, buckets);
        indexed(features.iter().map(|feature| check(feature.as_ref())))?;
        let sums = |feature: &[usize]| self.numbers.bucket_products(feature, buckets);
        let parts: Vec<_> = features.iter().map(|f| sums(f.as_ref())).collect();
        Ok(self.with(Vector::concat(self.key.rings().wide(), &parts)))
    }

    fn check_buckets(&self, bucket_of: &[usize], buckets: usize, max: usize) -> Result<()> {
        same_length(self.len(), bucket_of.len())?;
        check_count(buckets, max)?;
        self.check_numbers(bucket_of, 0, buckets)
    }

    /// Takes the numbers below `buckets`, and the `spare` largest of all.
    fn check_numbers(&self, bucket_of: &[usize], spare: usize, buckets: usize) -> Result<()> {
        same_length(self.len(), bucket_of.len())?;
        let outside = |bucket: &usize| {
            let (shifted, count) = (bucket.wrapping_add(spare), buckets + spare);
            !reveal(Choice::from_u64_lt(shifted as u64, count as u64))
        };
        match bucket_of.iter().position(outside) {
            Some(index) => Err(Error::BucketOutOfRange { buckets }.at(index)),
            None => Ok(()),
        }
    }
}

fn check_count(buckets: usize, max: usize) -> Result<()> {
    (buckets <= max)
        .then_some(())
        .ok_or(Error::TooManyBuckets { buckets, max })
}
