//! Memory for kernels: aligned for any vector, and wiped on drop.

use std::ops::{Deref, DerefMut};

use super::secrecy::wipe;

/// A cache line, and the widest vector.
const ALIGNMENT: usize = 64;

pub(crate) struct Buffer {
    storage: Box<[u64]>,
    start: usize,
    len: usize,
}

impl Buffer {
    pub(crate) fn zeroed(len: usize) -> Self {
        let storage = vec![0; len + ALIGNMENT / 8 - 1].into_boxed_slice();
        let start = storage.as_ptr().addr().wrapping_neg() % ALIGNMENT / 8;
        Self {
            storage,
            start,
            len,
        }
    }

    pub(crate) fn copy_of(words: &[u64]) -> Self {
        let mut buffer = Self::zeroed(words.len());
        buffer.copy_from_slice(words);
        buffer
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        wipe(&mut self.storage);
    }
}

impl Deref for Buffer {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.storage[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.storage[self.start..][..self.len]
    }
}
