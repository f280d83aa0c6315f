//! The proof that one exponent d gives both v = g^d and every b_i = c_i^(2Δ·d), up to their signs.
//!
//! `docs/proofs.md` has the steps and their names.

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Ciphertext, CiphertextVector, Error, Integer};
use sha2::{Digest as _, Sha256};

use crate::digest::{Digest, digest_of};
use crate::key::units;
use crate::nonce::hedged;
use crate::subject::Subject;
use crate::{Fault, Party, Result, SharedKey};

const LABEL: &[u8] = b"paillier-threshold 1: partial decryption";

/// The length of the weights and of the challenge.
const CHALLENGE_BYTES: usize = 16;

/// Bits by which r exceeds a share: those of the challenge, and 128 that hide their product.
const MASK_BITS: u32 = 256;

/// What is derived from a statement's digest.
#[derive(Clone, Copy)]
enum Purpose {
    Weight = 1,
    Challenge = 2,
}

/// The bytes of U, W and z.
pub(crate) fn len(key: &SharedKey) -> usize {
    2 * key.public_key().ciphertext_len() + response_bits(key).div_ceil(8) as usize
}

fn response_bits(key: &SharedKey) -> u32 {
    key.share_bits() + MASK_BITS + 1
}

/// That `partials` are one party's partial decryptions of a subject.
pub(crate) struct Statement<'a> {
    subject: &'a Subject<'a>,
    commitment: &'a Ciphertext,
    partials: &'a [u8],
    digest: Digest,
}

impl<'a> Statement<'a> {
    /// `partials` has the length of the ciphertexts.
    pub(crate) fn new(
        subject: &'a Subject<'a>,
        party: Party,
        partials: &'a [u8],
    ) -> std::result::Result<Self, Fault> {
        let (key, public) = (subject.key, subject.key.public_key());
        let commitment = key.commitment(party).ok_or(Fault::UnknownParty)?;
        let n = public
            .modulus()
            .to_be_bytes(public.bits().div_ceil(8) as usize);
        let [threshold, parties] = key.quorum().to_bytes();
        let inputs: [&[u8]; _] = [
            LABEL,
            subject.context,
            &n.expect("n fits its own length"),
            &[public.degree() as u8],
            &[threshold],
            &[parties],
            &[party.0.get()],
            &key.base().to_bytes(),
            &commitment.to_bytes(),
            &(subject.ciphertexts.len() as u64).to_be_bytes(),
            &subject.bytes,
            partials,
        ];
        Ok(Self {
            subject,
            commitment,
            partials,
            digest: digest_of(&inputs),
        })
    }

    /// U, W and z.
    pub(crate) fn prove(&self, share: &Integer, rng: &mut dyn CryptoRng) -> Result<Vec<u8>> {
        let (key, r) = (self.subject.key, self.mask(share, rng)?);
        let u = key.base().pow(&(&r << 1))?.to_bytes();
        let w = self.batched_base(&self.weights())?.pow(&r)?.to_bytes();
        let z = &r + &(&self.challenge(&u, &w) * share);
        let z = z.to_be_bytes(response_bits(key).div_ceil(8) as usize)?;
        Ok([&u[..], &w, &z].concat())
    }

    /// The partial decryptions, if `proof`, of the right length, holds for them.
    pub(crate) fn verify(&self, proof: &[u8]) -> std::result::Result<CiphertextVector, Fault> {
        let (key, public) = (self.subject.key, self.subject.key.public_key());
        let fault = |error| match error {
            Error::CiphertextOutOfRange => Fault::OutOfRange,
            _ => Fault::NonUnit,
        };
        let (commitments, z) = proof.split_at(2 * public.ciphertext_len());
        let z = Integer::from_be_bytes(z).with_width(response_bits(key));
        let z = z.map_err(|_| Fault::OutOfRange)?;
        let sent = units(public, commitments).map_err(fault)?;
        let partials = units(public, self.partials).map_err(fault)?;
        let partials = CiphertextVector::new(public, &partials).map_err(fault)?;

        let (u, w) = commitments.split_at(public.ciphertext_len());
        let (twice_e, weights) = (&self.challenge(u, w) << 1, self.weights());
        // The engine's `add` is the product of two numbers.
        let holds = || {
            let of_share =
                key.base().pow(&(&z << 1))? == sent[0].add(&self.commitment.pow(&twice_e)?)?;
            let root_of_b = partials.multi_pow_vartime(&weights)?;
            let of_batch =
                self.batched_base(&weights)?.pow(&z)? == sent[1].add(&root_of_b.pow(&twice_e)?)?;
            Ok(of_share && of_batch)
        };
        holds()
            .map_err(fault)?
            .then_some(partials)
            .ok_or(Fault::WrongProof)
    }

    /// H = ∏ c_i^(4Δ·w_i).
    fn batched_base(&self, weights: &[Integer]) -> paillier_engine::Result<Ciphertext> {
        let product = self.subject.ciphertexts.multi_pow_vartime(weights)?;
        product.pow(&self.subject.key.quorum().delta_times(4))
    }

    fn weights(&self) -> Vec<Integer> {
        let indices = 0..self.subject.ciphertexts.len() as u64;
        let weight = |index: u64| self.derive(Purpose::Weight, &[&index.to_be_bytes()]);
        indices.map(weight).collect()
    }

    fn challenge(&self, u: &[u8], w: &[u8]) -> Integer {
        self.derive(Purpose::Challenge, &[u, w])
    }

    fn derive(&self, purpose: Purpose, inputs: &[&[u8]]) -> Integer {
        let mut hash = Sha256::new_with_prefix(self.digest);
        hash.update([purpose as u8]);
        inputs.iter().for_each(|input| hash.update(input));
        Integer::from_be_bytes(&hash.finalize()[..CHALLENGE_BYTES])
    }

    /// r. Two proofs with one r would give the share away.
    fn mask(&self, share: &Integer, rng: &mut dyn CryptoRng) -> Result<Integer> {
        let bits = self.subject.key.share_bits() + MASK_BITS;
        let len = bits.div_ceil(8) as usize;
        let mut fresh = hedged(len, LABEL, &share.to_be_bytes(len)?, &self.digest, rng);
        fresh[0] &= u8::MAX >> (8 * len as u32 - bits);
        Ok(Integer::from_be_bytes(&fresh).with_width(bits)?)
    }
}
