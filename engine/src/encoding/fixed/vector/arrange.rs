//! Taking fixed-point vectors apart and joining them.

use std::borrow::Borrow;
use std::iter::{Map, RepeatN, Zip, repeat_n};
use std::ops::RangeBounds;

use super::FixedVector;
use crate::error::indexed;
use crate::{
    Ciphertext, CiphertextVector, EncryptedFixed, Entries, FixedFormat, PublicKey, Result,
};

impl FixedVector {
    /// The entries, converted as they are needed.
    pub fn iter(&self) -> <Self as IntoIterator>::IntoIter {
        self.clone().into_iter()
    }

    /// The entries, converted all at once.
    pub fn to_vec(&self) -> Vec<EncryptedFixed> {
        self.iter().collect()
    }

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
        Ok(Self::computed(
            self.format.clone(),
            self.ciphertexts.gather_vartime(positions)?,
        ))
    }

    /// The `parts`, which must all be under `key`, one after another, in the least format that
    /// holds them all.
    pub fn concat(key: &PublicKey, parts: &[impl Borrow<Self>]) -> Result<Self> {
        let parts = || parts.iter().map(Borrow::<Self>::borrow);
        let format = FixedFormat::covering(parts().map(Self::format)).within(key)?;
        let aligned = indexed(parts().map(|part| {
            key.check_same(part.public_key())?;
            part.ciphertexts_in(&format)
        }))?;
        Self::from_ciphertexts(CiphertextVector::concat(key, &aligned)?, format)
    }
}

impl IntoIterator for FixedVector {
    type Item = EncryptedFixed;
    type IntoIter =
        Map<Zip<Entries, RepeatN<FixedFormat>>, fn((Ciphertext, FixedFormat)) -> EncryptedFixed>;

    fn into_iter(self) -> Self::IntoIter {
        let formats = repeat_n(self.format, self.ciphertexts.len());
        let entries = self.ciphertexts.into_iter().zip(formats);
        entries.map(|(ciphertext, format)| EncryptedFixed::computed(format, ciphertext))
    }
}

impl IntoIterator for &FixedVector {
    type Item = EncryptedFixed;
    type IntoIter = <FixedVector as IntoIterator>::IntoIter;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
