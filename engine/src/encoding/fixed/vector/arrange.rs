//! Taking fixed-point vectors apart and joining them.

use std::borrow::Borrow;
use std::ops::RangeBounds;

use super::FixedVector;
use crate::error::indexed;
use crate::{CiphertextVector, EncryptedFixed, FixedFormat, PublicKey, Result};

impl FixedVector {
    /// The entry at a public `index`.
    pub fn get(&self, index: usize) -> Result<EncryptedFixed> {
        EncryptedFixed::from_ciphertext(self.ciphertexts.get(index)?, self.format.clone())
    }

    /// The entries in a public `range`.
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Result<Self> {
        Self::from_ciphertexts(self.ciphertexts.slice(range)?, self.format.clone())
    }

    /// The entries at `positions`, in that order and as often. **Leaks the positions** through
    /// timing and memory access.
    pub fn gather_vartime(&self, positions: &[usize]) -> Result<Self> {
        Ok(Self {
            ciphertexts: self.ciphertexts.gather_vartime(positions)?,
            format: self.format.clone(),
        })
    }

    /// The `parts`, which must all be under `key`, one after another, in the least format that
    /// holds them all.
    pub fn concat(key: &PublicKey, parts: &[impl Borrow<Self>]) -> Result<Self> {
        let parts = || parts.iter().map(Borrow::<Self>::borrow);
        let format = FixedFormat::covering(parts().map(Self::format)).within(key)?;
        let aligned = indexed(parts().map(|part| {
            key.check_same(part.key())?;
            part.ciphertexts_in(&format)
        }))?;
        Self::from_ciphertexts(CiphertextVector::concat(key, &aligned)?, format)
    }
}
