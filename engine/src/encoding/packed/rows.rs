//! A packed vector as a matrix: picking its rows, and summing them by bucket.

use super::PackedVector;
use crate::{CiphertextVector, Error, Result};

/// These take the vector as whole rows of its [`Packing`](crate::Packing), and return
/// [`Error::UnevenChunks`] if the last row is short. A sum that might not fit its slots is refused
/// with [`Error::HeadroomExhausted`] before any work is done.
impl PackedVector {
    /// The rows at `positions`, in that order and as often. **Leaks the positions** through timing
    /// and memory access.
    pub fn gather_rows_vartime(&self, positions: &[usize]) -> Result<Self> {
        self.sums_of(1, |column| column.gather_vartime(positions))
    }

    /// [`CiphertextVector::histograms`] of the rows. It uses the headroom of a sum of all of them.
    pub fn histograms(&self, features: &[impl AsRef<[usize]>], buckets: usize) -> Result<Self> {
        self.sums_of(self.rows()?, |column| column.histograms(features, buckets))
    }

    /// The same numbers with as many whole rows in each ciphertext as fit. Those become one row of
    /// the result. It costs about one squaring per bit of a slot for each number.
    pub fn compact(&self) -> Result<Self> {
        let (slots, row_len) = (self.packing.slots(), self.packing.row_len());
        let rows @ 2.. = slots.count() / row_len else {
            return Ok(self.clone());
        };
        let ciphertexts = self
            .ciphertexts()
            .fold(rows, slots.width() * row_len as u32);
        let packing = self.packing.clone().with_row_len(rows * row_len)?;
        Self::from_ciphertexts(ciphertexts, self.len, self.format().clone(), packing)
    }

    fn rows(&self) -> Result<usize> {
        let (len, chunk_len) = (self.len, self.packing.row_len());
        let rows = len.is_multiple_of(chunk_len).then_some(len / chunk_len);
        rows.ok_or(Error::UnevenChunks { len, chunk_len })
    }

    /// What `sums` makes, of up to `terms` rows each. It gets the first ciphertext of every row, then
    /// the second, and so on.
    fn sums_of(
        &self,
        terms: usize,
        sums: impl Fn(&CiphertextVector) -> Result<CiphertextVector>,
    ) -> Result<Self> {
        let (rows, width) = (self.rows()?, self.packing.ciphertexts_per_row());
        let format = self.format().summed(terms);
        self.packing.check(&format)?;
        let column = |first: usize| {
            let positions: Vec<_> = (0..rows).map(|row| row * width + first).collect();
            sums(&self.ciphertexts().gather_vartime(&positions)?)
        };
        let columns = (0..width).map(column).collect::<Result<Vec<_>>>()?;
        let rows = columns[0].len();
        let by_row: Vec<_> = (0..rows * width)
            .map(|at| at % width * rows + at / width)
            .collect();
        let ciphertexts =
            CiphertextVector::concat(self.public_key(), &columns)?.gather_vartime(&by_row)?;
        Self::from_ciphertexts(
            ciphertexts,
            rows * self.packing.row_len(),
            format,
            self.packing.clone(),
        )
    }
}
