//! Taking vectors apart and joining them. Entries are shared where the lanes line up.

use std::borrow::Borrow;
use std::ops::{Bound, RangeBounds};

use super::CiphertextVector;
use crate::arith::algorithm::Vector;
use crate::error::indexed;
use crate::{Ciphertext, Error, PublicKey, Result};

impl CiphertextVector {
    /// The entry at a public `index`.
    pub fn get(&self, index: usize) -> Result<Ciphertext> {
        Ok(self.slice(index..=index)?.into_single())
    }

    /// The entries in a public `range`.
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Result<Self> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len(),
        };
        if start > end || end > self.len() {
            return Err(self.out_of_range());
        }
        Ok(self.with(self.numbers.slice(start..end)))
    }

    /// The entries at `positions`, in that order and as often. **Leaks the positions** through
    /// timing and memory access.
    pub fn gather_vartime(&self, positions: &[usize]) -> Result<Self> {
        if let Some(index) = positions.iter().position(|&at| at >= self.len()) {
            return Err(self.out_of_range().at(index));
        }
        if positions.iter().copied().eq(0..self.len()) {
            return Ok(self.clone());
        }
        Ok(self.with(
            self.numbers
                .pick(positions.len(), &|index| Some(positions[index])),
        ))
    }

    /// The `parts`, which must all be under `key`, one after another.
    pub fn concat(key: &PublicKey, parts: &[impl Borrow<Self>]) -> Result<Self> {
        let parts = parts.iter().map(Borrow::borrow);
        let parts = indexed(parts.map(|part: &Self| {
            key.check_same(&part.key)?;
            Ok(part.numbers_for(key))
        }))?;
        Ok(Self {
            key: key.clone(),
            numbers: Vector::concat(key.rings().wide(), &parts).into(),
            product: None,
        })
    }

    pub(super) fn out_of_range(&self) -> Error {
        Error::PositionOutOfRange { len: self.len() }
    }

    pub(super) fn check_chunks(&self, chunk_len: usize) -> Result<()> {
        let len = self.len();
        let even = chunk_len > 0 && len.is_multiple_of(chunk_len);
        even.then_some(())
            .ok_or(Error::UnevenChunks { len, chunk_len })
    }
}
