//! Going through a vector without converting all of it first.

use std::iter::{FlatMap, FusedIterator, RepeatN, Zip, repeat_n};
use std::ops::Range;

use super::CiphertextVector;
use crate::Ciphertext;

/// Entries that are converted together: enough for all cores, and about a millisecond's work.
const BLOCK: usize = 1024;

type Blocks = Zip<RepeatN<CiphertextVector>, Range<usize>>;
type Convert = fn((CiphertextVector, usize)) -> Vec<Ciphertext>;

/// The entries of a [`CiphertextVector`], which are converted a block at a time as they are needed.
///
/// ```
/// use paillier_engine::{CiphertextVector, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let vector = CiphertextVector::encrypt(&secret, &[1, 2, 3], &mut SystemRng)?;
/// for (entry, value) in vector.iter().zip(1..) {
///     assert_eq!(secret.decrypt::<i32>(&entry)?, value);
/// }
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Entries {
    entries: FlatMap<Blocks, Vec<Ciphertext>, Convert>,
    len: usize,
}

impl CiphertextVector {
    /// The entries, converted as they are needed.
    pub fn iter(&self) -> Entries {
        self.clone().into_iter()
    }
}

impl IntoIterator for CiphertextVector {
    type Item = Ciphertext;
    type IntoIter = Entries;

    fn into_iter(self) -> Entries {
        let convert: Convert = |(vector, block)| {
            let range = block * BLOCK..vector.len().min((block + 1) * BLOCK);
            vector.with(vector.numbers.slice(range)).to_vec()
        };
        let (len, blocks) = (self.len(), self.len().div_ceil(BLOCK));
        let entries = repeat_n(self, blocks).zip(0..blocks).flat_map(convert);
        Entries { entries, len }
    }
}

impl IntoIterator for &CiphertextVector {
    type Item = Ciphertext;
    type IntoIter = Entries;

    fn into_iter(self) -> Entries {
        self.iter()
    }
}

impl Iterator for Entries {
    type Item = Ciphertext;

    fn next(&mut self) -> Option<Ciphertext> {
        self.len = self.len.checked_sub(1)?;
        self.entries.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl DoubleEndedIterator for Entries {
    fn next_back(&mut self) -> Option<Ciphertext> {
        self.len = self.len.checked_sub(1)?;
        self.entries.next_back()
    }
}

impl ExactSizeIterator for Entries {}

impl FusedIterator for Entries {}
