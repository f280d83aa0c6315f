//! A packed vector as a matrix: picking, joining and summing its rows.

use std::borrow::Borrow;

use super::PackedVector;
use crate::error::indexed;
use crate::{CiphertextVector, Error, FixedFormat, Result};

/// These take the vector as whole rows of its [`Packing`](crate::Packing), and return
/// [`Error::UnevenChunks`] if the last row is short. A sum that might not fit its slots is refused
/// with [`Error::HeadroomExhausted`] before any work is done.
impl PackedVector {
    /// The rows at `positions`, in that order and as often. **Leaks the positions** through timing
    /// and memory access.
    pub fn gather_rows_vartime(&self, positions: &[usize]) -> Result<Self> {
        self.sums_of(1, |column| column.gather_vartime(positions))
    }

    /// The rows of this vector, and then those of the `others`, in the least format that holds them all.
    ///
    /// # Errors
    /// [`Error::PackingMismatch`], with the index in `others`, unless all have one packing.
    pub fn concat_rows(&self, others: &[impl Borrow<Self>]) -> Result<Self> {
        self.rows()?;
        let others = indexed(others.iter().map(Borrow::<Self>::borrow).map(|other| {
            other.rows()?;
            (other.packing == self.packing)
                .then_some(other)
                .ok_or(Error::PackingMismatch)
        }))?;
        let all = || [self].into_iter().chain(others.iter().copied());
        let format = FixedFormat::covering(all().map(Self::format));
        self.packing.check(&format)?;
        let parts: Result<Vec<_>> = all()
            .map(|part| part.inner.ciphertexts_in(&format))
            .collect();
        let ciphertexts = CiphertextVector::concat(self.public_key(), &parts?)?;
        Self::from_ciphertexts(
            ciphertexts,
            all().map(Self::len).sum(),
            format,
            self.packing.clone(),
        )
    }

    /// The sum of each chunk of `rows` rows, which must divide their number.
    pub fn sum_rows_in_chunks(&self, rows: usize) -> Result<Self> {
        self.sums_of(rows, |column| column.sum_in_chunks(rows))
    }

    /// Each row plus all that come before it in its chunk of `rows` rows.
    pub fn running_row_sums_in_chunks(&self, rows: usize) -> Result<Self> {
        self.sums_of(rows, |column| column.running_sums_in_chunks(rows))
    }

    /// [`CiphertextVector::histograms`] of the rows. It uses the headroom of a sum of all of them.
    pub fn histograms(&self, features: &[impl AsRef<[usize]>], buckets: usize) -> Result<Self> {
        self.sums_of(self.rows()?, |column| column.histograms(features, buckets))
    }

    /// As [`histograms`](Self::histograms), where each bucket also holds those before it. That
    /// takes no more headroom, since no row is in two buckets.
    pub fn cumulative_histograms(
        &self,
        features: &[impl AsRef<[usize]>],
        buckets: usize,
    ) -> Result<Self> {
        self.sums_of(self.rows()?, |column| {
            column
                .histograms(features, buckets)?
                .running_sums_in_chunks(buckets.max(1))
        })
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
