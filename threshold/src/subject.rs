//! What a part and its proof are about.

use paillier_engine::{Ciphertext, CiphertextVector};
use sha2::{Digest as _, Sha256};

use crate::digest::Digest;
use crate::{Encrypted, Result, SharedKey};

/// What a part claims to be about. It only names a mistake: the proof binds all of it anyway.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) degree: u8,
    pub(crate) key: Digest,
    pub(crate) ciphertexts: Digest,
    pub(crate) context: Digest,
}

/// What is being decrypted.
pub(crate) struct Subject<'a> {
    pub(crate) key: &'a SharedKey,
    pub(crate) context: &'a [u8],
    pub(crate) ciphertexts: CiphertextVector,
    /// The ciphertexts, one after another.
    pub(crate) bytes: Vec<u8>,
    pub(crate) label: Label,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(
        key: &'a SharedKey,
        encrypted: &(impl Encrypted + ?Sized),
        context: &'a [u8],
    ) -> Result<Self> {
        let (public, each) = (key.public_key(), encrypted.each_ciphertext());
        let ciphertexts = CiphertextVector::new(public, &each)?;
        let bytes: Vec<u8> = each.iter().flat_map(Ciphertext::to_bytes).collect();
        let label = Label {
            degree: public.degree() as u8,
            key: *key.digest(),
            ciphertexts: Sha256::digest(&bytes).into(),
            context: Sha256::digest(context).into(),
        };
        Ok(Self {
            key,
            context,
            ciphertexts,
            bytes,
            label,
        })
    }
}
