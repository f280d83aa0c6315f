//! Hashes of several inputs.

use sha2::{Digest as _, Sha256};

/// A SHA-256 hash.
pub(crate) type Digest = [u8; 32];

/// SHA-256 of `inputs`, each after its length.
pub(crate) fn digest_of(inputs: &[&[u8]]) -> Digest {
    let mut hash = Sha256::new();
    for input in inputs {
        hash.update((input.len() as u64).to_be_bytes());
        hash.update(input);
    }
    hash.finalize().into()
}
