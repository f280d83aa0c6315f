//! Sums of a vector's entries, each times a weight.

use super::{CiphertextVector, not_a_ciphertext};
use crate::arith::algorithm::Exponents;
use crate::error::{indexed, same_length};
use crate::scheme::plaintext::scalars;
use crate::{Ciphertext, Integer, Plaintext, Result};

impl CiphertextVector {
    /// The sum of each entry times its weight.
    pub fn dot(&self, weights: &[impl Plaintext]) -> Result<Ciphertext> {
        self.weighted_sum(self.row(self.len(), weights)?, Exponents::Secret)
    }

    /// As [`dot`](Self::dot), and faster for many entries. **Leaks the weights** through timing and memory access.
    pub fn dot_vartime(&self, weights: &[impl Plaintext]) -> Result<Ciphertext> {
        self.weighted_sum(self.row(self.len(), weights)?, Exponents::Public)
    }

    /// The [`dot`](Self::dot) product with each row. An error in a row names the row first.
    pub fn matrix_product<T: Plaintext>(&self, rows: &[impl AsRef<[T]>]) -> Result<Self> {
        let (rows, bits) = self.matrix(self.len(), rows)?;
        let product = self.numbers.multi_power(&rows, bits, Exponents::Secret);
        Ok(self.with(product.map_err(not_a_ciphertext)?))
    }

    /// As [`matrix_product`](Self::matrix_product), and faster for many entries. **Leaks the matrix** through
    /// timing and memory access.
    pub fn matrix_product_vartime<T: Plaintext>(&self, rows: &[impl AsRef<[T]>]) -> Result<Self> {
        let (rows, bits) = self.matrix(self.len(), rows)?;
        let product = self.numbers.multi_power(&rows, bits, Exponents::Public);
        Ok(self.with(product.map_err(not_a_ciphertext)?))
    }

    /// The [`matrix_product`](Self::matrix_product) of each chunk of `len` entries, which must
    /// divide the vector's length: an encrypted matrix times the transpose of `rows`.
    pub fn matrix_product_in_chunks<T: Plaintext>(
        &self,
        len: usize,
        rows: &[impl AsRef<[T]>],
    ) -> Result<Self> {
        self.product_in_chunks(len, rows, Exponents::Secret)
    }

    /// As [`matrix_product_in_chunks`](Self::matrix_product_in_chunks), and faster for long chunks or
    /// small weights. **Leaks the matrix** through timing and memory access.
    pub fn matrix_product_in_chunks_vartime<T: Plaintext>(
        &self,
        len: usize,
        rows: &[impl AsRef<[T]>],
    ) -> Result<Self> {
        self.product_in_chunks(len, rows, Exponents::Public)
    }

    /// As [`matrix_product`](Self::matrix_product), for rows that list a position and a weight for
    /// each of their terms. The weights are secret. The time follows the terms, and so **leaks their
    /// positions**. An error names the row first.
    pub fn sparse_product_vartime<T: Plaintext>(
        &self,
        rows: &[impl AsRef<[(usize, T)]>],
    ) -> Result<Self> {
        let term = |(position, weight): &(usize, T)| match *position < self.len() {
            true => Ok((*position, weight.checked(&self.key)?.into_owned())),
            false => Err(self.out_of_range()),
        };
        let rows = indexed(
            rows.iter()
                .map(|row| indexed(row.as_ref().iter().map(term))),
        )?;
        let widths = rows.iter().flatten().map(|(_, weight)| weight.width());
        let bits = widths.fold(0, u32::max).min(self.key.plain().bits());
        let product = self.numbers.sparse_multi_power(&rows, bits);
        Ok(self.with(product.map_err(not_a_ciphertext)?))
    }

    fn product_in_chunks<T: Plaintext>(
        &self,
        len: usize,
        rows: &[impl AsRef<[T]>],
        kind: Exponents,
    ) -> Result<Self> {
        self.check_chunks(len)?;
        let (rows, bits) = self.matrix(len, rows)?;
        let product = self.numbers.multi_power_in_chunks(len, &rows, bits, kind);
        Ok(self.with(product.map_err(not_a_ciphertext)?))
    }

    /// For weights below 2^`bits` in size.
    pub(super) fn weighted_sum(
        &self,
        (weights, bits): (Vec<Integer>, u32),
        kind: Exponents,
    ) -> Result<Ciphertext> {
        let product = self.numbers.one_multi_power(weights, bits, kind);
        Ok(Ciphertext::new(
            &self.key,
            product.map_err(not_a_ciphertext)?,
        ))
    }

    fn row(&self, len: usize, weights: &[impl Plaintext]) -> Result<(Vec<Integer>, u32)> {
        same_length(len, weights.len())?;
        scalars(weights, &self.key)
    }

    fn matrix<T: Plaintext>(
        &self,
        len: usize,
        rows: &[impl AsRef<[T]>],
    ) -> Result<(Vec<Vec<Integer>>, u32)> {
        let rows = indexed(rows.iter().map(|row| self.row(len, row.as_ref())))?;
        let bits = rows.iter().map(|(_, bits)| *bits).max().unwrap_or(0);
        Ok((rows.into_iter().map(|(row, _)| row).collect(), bits))
    }
}
