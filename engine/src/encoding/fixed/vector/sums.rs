//! Sums of fixed-point entries, with and without weights.

use super::{FixedVector, common_format};
use crate::{Ciphertext, CiphertextVector, EncryptedFixed, Fixed, Integer, Result};

impl FixedVector {
    /// The sum of all entries; zero if there are none. The bound grows by the length.
    pub fn sum(&self) -> Result<EncryptedFixed> {
        Ok(EncryptedFixed::computed(
            self.format.summed(self.len()).within(self.public_key())?,
            self.ciphertexts.sum(),
        ))
    }

    /// The sum of each chunk of `len` entries, which must divide the vector's length.
    pub fn sum_in_chunks(&self, len: usize) -> Result<Self> {
        self.sums_of(len, |all| all.sum_in_chunks(len))
    }

    /// Each entry plus all that come before it. The bound grows by the length.
    pub fn running_sums(&self) -> Result<Self> {
        self.sums_of(self.len(), |all| Ok(all.running_sums()))
    }

    /// [`running_sums`](Self::running_sums) that start again with each chunk of `len` entries,
    /// which must divide the vector's length.
    pub fn running_sums_in_chunks(&self, len: usize) -> Result<Self> {
        self.sums_of(len, |all| all.running_sums_in_chunks(len))
    }

    /// One sum for each of `buckets` buckets, where entry `i` goes to the secret bucket
    /// `assignment[i]`. The bound grows by the whole length, so it hides how full a bucket is.
    pub fn sum_by_bucket(&self, assignment: &[usize], buckets: usize) -> Result<Self> {
        self.sums_of(self.len(), |all| all.sum_by_bucket(assignment, buckets))
    }

    /// A faster [`sum_by_bucket`](Self::sum_by_bucket) whose timing reveals the assignment.
    pub fn sum_by_bucket_vartime(&self, assignment: &[usize], buckets: usize) -> Result<Self> {
        self.sums_of(self.len(), |all| {
            all.sum_by_bucket_vartime(assignment, buckets)
        })
    }

    /// [`sum_by_bucket`](Self::sum_by_bucket) for each of `features`, one after another. An entry
    /// whose bucket is [`CiphertextVector::NO_BUCKET`] is secretly left out.
    pub fn histograms(&self, features: &[impl AsRef<[usize]>], buckets: usize) -> Result<Self> {
        self.sums_of(self.len(), |all| all.histograms(features, buckets))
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
        self.matrix_product_by(self.len(), rows, |vector, rows| vector.matrix_product(rows))
    }

    /// A faster [`matrix_product`](Self::matrix_product) whose timing reveals the weights.
    pub fn matrix_product_vartime<S: Clone + Into<Fixed>>(
        &self,
        rows: &[impl AsRef<[S]>],
    ) -> Result<Self> {
        self.matrix_product_by(self.len(), rows, |vector, rows| {
            vector.matrix_product_vartime(rows)
        })
    }

    /// The [`matrix_product`](Self::matrix_product) of each chunk of `len` entries, which must
    /// divide the vector's length: an encrypted matrix times the transpose of `rows`.
    pub fn matrix_product_in_chunks<S: Clone + Into<Fixed>>(
        &self,
        len: usize,
        rows: &[impl AsRef<[S]>],
    ) -> Result<Self> {
        self.matrix_product_by(len, rows, |all, rows| {
            all.matrix_product_in_chunks(len, rows)
        })
    }

    /// A faster [`matrix_product_in_chunks`](Self::matrix_product_in_chunks) whose timing reveals the weights.
    pub fn matrix_product_in_chunks_vartime<S: Clone + Into<Fixed>>(
        &self,
        len: usize,
        rows: &[impl AsRef<[S]>],
    ) -> Result<Self> {
        self.matrix_product_by(len, rows, |all, rows| {
            all.matrix_product_in_chunks_vartime(len, rows)
        })
    }

    /// One dot product for each row of positions and secret weights. **Leaks the positions** through
    /// timing and memory access, and the length of the longest row through the bound.
    pub fn sparse_product_vartime<S: Clone + Into<Fixed>>(
        &self,
        rows: &[impl AsRef<[(usize, S)]>],
    ) -> Result<Self> {
        let rows = || rows.iter().map(AsRef::<[(usize, S)]>::as_ref);
        let (format, mantissas) = common_format(rows().flatten().map(|(_, weight)| weight));
        let format = self.weighted(&format, rows().map(<[_]>::len).fold(0, usize::max))?;
        let mut mantissas = mantissas.into_iter();
        let rows: Vec<Vec<_>> = rows()
            .map(|row| row.iter().map(|(at, _)| *at).zip(&mut mantissas).collect())
            .collect();
        let ciphertexts = self.ciphertexts.sparse_product_vartime(&rows)?;
        Ok(Self::computed(format, ciphertexts))
    }

    /// What `sums` makes, of up to `terms` entries each.
    fn sums_of(
        &self,
        terms: usize,
        sums: impl FnOnce(&CiphertextVector) -> Result<CiphertextVector>,
    ) -> Result<Self> {
        Ok(Self::computed(
            self.format.summed(terms).within(self.public_key())?,
            sums(&self.ciphertexts)?,
        ))
    }

    fn dot_by(
        &self,
        weights: &[impl Clone + Into<Fixed>],
        dot: fn(&CiphertextVector, &[Integer]) -> Result<Ciphertext>,
    ) -> Result<EncryptedFixed> {
        let (format, mantissas) = common_format(weights);
        Ok(EncryptedFixed::computed(
            self.weighted(&format, self.len())?,
            dot(&self.ciphertexts, &mantissas)?,
        ))
    }

    fn matrix_product_by<S: Clone + Into<Fixed>>(
        &self,
        terms: usize,
        rows: &[impl AsRef<[S]>],
        product: impl FnOnce(&CiphertextVector, &[Vec<Integer>]) -> Result<CiphertextVector>,
    ) -> Result<Self> {
        let (format, mantissas) = common_format(rows.iter().flat_map(|row| row.as_ref()));
        let mut mantissas = mantissas.into_iter();
        let rows: Vec<Vec<_>> = rows
            .iter()
            .map(|row| mantissas.by_ref().take(row.as_ref().len()).collect())
            .collect();
        Ok(Self::computed(
            self.weighted(&format, terms)?,
            product(&self.ciphertexts, &rows)?,
        ))
    }
}
