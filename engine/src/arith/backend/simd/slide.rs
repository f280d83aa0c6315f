//! What the products need of a vector besides arithmetic.

use bytemuck::{Pod, cast_slice, pod_read_unaligned};

use crate::arith::backend::select::Bitwise;

pub(super) trait Slide: Bitwise {
    /// `vector` moved up by `words`, a constant power of two, over the top words of `below`.
    fn slide(self, below: Self::Vector, vector: Self::Vector, words: usize) -> Self::Vector;

    /// One or two words, over and over.
    fn repeat<const N: usize>(self, words: &[u64; N]) -> Self::Vector;
}

/// The start of `words`, which need no alignment.
#[inline(always)]
pub(super) fn load<V: Pod>(words: &[u64]) -> V {
    pod_read_unaligned(cast_slice(&words[..size_of::<V>() / 8]))
}
