//! What the proof of a term is about: its labels, and its ciphertexts in blocks.
//!
//! A block comes down to one ciphertext, a sum with weights that are drawn from its hash. So neither
//! side holds more than a block. `docs/proofs.md` has the steps and their names.

use paillier_engine::{Ciphertext, CiphertextVector, Integer, PublicKey};

use super::author;
use crate::digest::{Digest, digest_of};
use crate::{Error, Result};

pub(super) const LABEL: &[u8] = b"paillier-threshold 1: term";

/// Ciphertexts in every block but the last. It is part of the format.
const BLOCK: usize = 4096;

pub(super) struct Statement {
    pub(super) key: PublicKey,
    pub(super) context: Digest,
    head: Digest,
    pending: Vec<Ciphertext>,
    /// Each finished block's digest, and its weighted sum C.
    digests: Vec<Digest>,
    sums: Vec<Ciphertext>,
}

/// Hears the weights of each block as it is finished.
pub(super) type OnBlock<'a> = &'a mut dyn FnMut(&[u128]) -> Result<()>;

impl Statement {
    pub(super) fn new(
        key: &PublicKey,
        context: &[u8],
        author: &str,
        format: &[u8],
    ) -> Result<Self> {
        author::check(author)?;
        if context.is_empty() {
            return Err(Error::EmptyContext);
        }
        let (n, degree) = (residue_bytes(key, key.modulus())?, [key.degree() as u8]);
        Ok(Self {
            key: key.clone(),
            context: digest_of(&[context]),
            head: digest_of(&[LABEL, &n, &degree, context, author.as_bytes(), format]),
            pending: Vec::new(),
            digests: Vec::new(),
            sums: Vec::new(),
        })
    }

    pub(super) fn extend(&mut self, ciphertexts: &[Ciphertext], on_block: OnBlock) -> Result<()> {
        for ciphertext in ciphertexts {
            self.pending.push(ciphertext.clone());
            if self.pending.len() >= BLOCK {
                self.end_block(on_block)?;
            }
        }
        Ok(())
    }

    /// Also after the last ciphertext.
    pub(super) fn end_block(&mut self, on_block: OnBlock) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let block = CiphertextVector::new(&self.key, &self.pending)?;
        let bytes: Vec<_> = self.pending.iter().map(Ciphertext::to_bytes).collect();
        let index = (self.digests.len() as u64).to_be_bytes();
        let digest = digest_of(&[b"block", &self.head, &index, &bytes.concat()]);
        let weights = numbers_from(&digest, block.len());
        on_block(&weights)?;
        let weights: Vec<_> = weights.into_iter().map(Integer::from).collect();
        self.sums.push(block.multi_pow_vartime(&weights)?);
        self.digests.push(digest);
        self.pending.clear();
        Ok(())
    }

    /// Of all that is proven, once the last block has ended.
    pub(super) fn digest(&self) -> Digest {
        digest_of(&[&self.head, self.digests.as_flattened()])
    }

    /// The seed of the challenges. A is `commitment` modulo n, where its plaintext drops out.
    pub(super) fn seed(&self, commitment: &Ciphertext) -> Result<Digest> {
        let (_, a) = commitment.to_integer().div_rem_euclid(self.key.modulus())?;
        let a = residue_bytes(&self.key, &a)?;
        Ok(digest_of(&[
            b"challenge",
            &self.head,
            self.digests.as_flattened(),
            &a,
        ]))
    }

    /// One e for each block.
    pub(super) fn challenges(&self, seed: &Digest) -> impl Iterator<Item = Integer> {
        numbers_from(seed, self.sums.len())
            .into_iter()
            .map(Integer::from)
    }

    /// Whether `seed` comes from A = v^(n^s)/∏ C^e mod n.
    pub(super) fn is_proven_by(&self, seed: &Digest, v: &Integer) -> Result<bool> {
        let Ok(raised) = self.key.encrypt_with_randomness(0, v) else {
            return Ok(false);
        };
        let challenges: Vec<_> = self.challenges(seed).collect();
        let product =
            CiphertextVector::new(&self.key, &self.sums)?.multi_pow_vartime(&challenges)?;
        Ok(self.seed(&raised.sub_vartime(&product)?)? == *seed)
    }
}

/// As many bytes as n has.
pub(super) fn residue_bytes(key: &PublicKey, number: &Integer) -> Result<Vec<u8>> {
    Ok(number
        .to_be_bytes(key.bits().div_ceil(8) as usize)?
        .to_vec())
}

fn numbers_from(digest: &Digest, count: usize) -> Vec<u128> {
    let number = |index: u64| {
        let hash = digest_of(&[b"number", digest, &index.to_be_bytes()]);
        u128::from_be_bytes(hash.as_chunks().0[0])
    };
    (0..count as u64).map(number).collect()
}
