//! Making the proof of a term, a few ciphertexts at a time.

use std::fmt;

use paillier_engine::crypto_bigint::Choice;
use paillier_engine::oblivious::reveal;
use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Ciphertext, Encrypt, Integer, NoiseRecorder};
use zeroize::Zeroizing;

use super::statement::{LABEL, Statement, residue_bytes};
use crate::digest::Digest;
use crate::kind::Kind;
use crate::nonce::hedged;
use crate::{Error, Result};

/// Reducing so many more bytes modulo n leaves a bias below 2^-192.
const NONCE_MARGIN_BYTES: usize = 24;

/// That the author of some ciphertexts knows their plaintexts. It shows nothing of them.
///
/// ```
#[doc = crate::doc_setup::prover!()]
/// // `prover` is a `TermProver` that has taken all of the term's ciphertexts.
/// let proof = prover.finish(&mut SystemRng)?;
/// assert_eq!(TermProof::from_bytes(&proof.to_bytes())?, proof);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TermProof {
    /// It only names a mistake: the seed binds the context anyway.
    pub(super) context: Digest,
    pub(super) seed: Digest,
    /// v, which is read only when it is verified.
    pub(super) response: Vec<u8>,
}

impl TermProof {
    /// The proof in its versioned binary form: 70 bytes more than n.
    pub fn to_bytes(&self) -> Vec<u8> {
        Kind::TermProof.frame(&[&self.context, &self.seed, &self.response])
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut reader = Kind::TermProof.reader(bytes)?;
        Ok(Self {
            context: reader.array()?,
            seed: reader.array()?,
            response: reader.rest().to_vec(),
        })
    }
}

/// Proves a term that is encrypted piece by piece, or kept in a form of your own. For one that
/// fits in memory, [`Term::encrypt`](crate::Term::encrypt) does it all.
///
/// ```
/// use paillier_engine::{Encrypt, NoiseRecorder, SecretKey, SystemRng};
/// use paillier_threshold::{TermChecker, TermProver};
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?.public_key().clone();
/// let recorder = NoiseRecorder::new(&key);
/// let mut prover = TermProver::new(&recorder, b"round 7", "Acme", b"cents")?;
/// let ciphertexts = recorder.encrypt_batch(&[1250, 830], &mut SystemRng)?;
/// prover.extend(&ciphertexts)?;
/// let proof = prover.finish(&mut SystemRng)?;
///
/// let mut checker = TermChecker::new(&key, b"round 7");
/// let mut verifier = checker.begin("Acme", b"cents")?;
/// verifier.extend(&ciphertexts)?;
/// verifier.finish(&proof)?;
/// assert_eq!(checker.authors(), ["Acme"]);
/// # Ok::<(), paillier_threshold::Error>(())
/// ```
pub struct TermProver {
    recorder: NoiseRecorder,
    statement: Statement,
    /// R of each finished block.
    roots: Vec<Integer>,
}

impl TermProver {
    /// `context` names one sum. `format` is whatever turns the plaintexts into values, such as
    /// their scale.
    pub fn new(
        recorder: &NoiseRecorder,
        context: &[u8],
        author: &str,
        format: &[u8],
    ) -> Result<Self> {
        Ok(Self {
            statement: Statement::new(recorder.public_key(), context, author, format)?,
            recorder: recorder.clone(),
            roots: Vec::new(),
        })
    }

    /// Takes the next ciphertexts that the recorder made, unchanged and in their order.
    pub fn extend(&mut self, ciphertexts: &[Ciphertext]) -> Result<()> {
        (self.statement).extend(ciphertexts, &mut |w| {
            keep_root(&self.recorder, &mut self.roots, w)
        })
    }

    /// # Errors
    /// [`Error::NotRecorded`] if the ciphertexts were not the recorder's.
    pub fn finish<R: CryptoRng + ?Sized>(mut self, rng: &mut R) -> Result<TermProof> {
        (self.statement).end_block(&mut |w| keep_root(&self.recorder, &mut self.roots, w))?;
        let (statement, key) = (&self.statement, self.recorder.public_key());
        let u = self.nonce(rng)?;
        let seed = statement.seed(&key.encrypt_with_randomness(0, &u)?)?;
        // v = u·∏ R^e
        let exponents: Vec<_> = statement.challenges(&seed).chain([1_u8.into()]).collect();
        self.roots.push(u);
        let v = key.combine_randomness(&self.roots, &exponents)?;
        let response = published(residue_bytes(key, &v)?);
        if !statement.is_proven_by(&seed, &Integer::from_be_bytes(&response))? {
            return Err(Error::NotRecorded);
        }
        Ok(TermProof {
            context: statement.context,
            seed,
            response,
        })
    }

    /// u. Two proofs with one u and one randomness would give the plaintexts away.
    fn nonce<R: CryptoRng + ?Sized>(&self, mut rng: &mut R) -> Result<Integer> {
        let n = self.recorder.public_key().modulus();
        let len = n.width().div_ceil(8) as usize;
        let mut secret = Zeroizing::new(Vec::with_capacity(len * self.roots.len()));
        for root in &self.roots {
            secret.extend_from_slice(&root.to_be_bytes(len)?);
        }
        let statement = self.statement.digest();
        let bytes = hedged(
            len + NONCE_MARGIN_BYTES,
            LABEL,
            &secret,
            &statement,
            &mut rng,
        );
        Ok(Integer::from_be_bytes(&bytes).div_rem_euclid(n)?.1)
    }
}

/// v is uniform whatever the roots are, and is about to be sent.
fn published(bytes: Vec<u8>) -> Vec<u8> {
    let bit = |byte: u8, at| u8::from(reveal(Choice::from_u8_lsb(byte >> at))) << at;
    let whole = |byte| (0..8).map(|at| bit(byte, at)).sum();
    bytes.into_iter().map(whole).collect()
}

fn keep_root(recorder: &NoiseRecorder, roots: &mut Vec<Integer>, weights: &[u128]) -> Result<()> {
    roots.push(recorder.combine(weights).map_err(|_| Error::NotRecorded)?);
    Ok(())
}

impl fmt::Debug for TermProver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TermProver").finish_non_exhaustive()
    }
}
