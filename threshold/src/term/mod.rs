//! Terms of a private sum, whose authors prove that they know their values.

mod author;
mod checker;
mod prover;
mod statement;

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{
    Ciphertext, CiphertextVector, EncryptedFixed, FixedVector, NoiseRecorder, PackedVector,
    PublicKey,
};

pub use self::checker::{TermChecker, TermVerifier};
pub use self::prover::{TermProof, TermProver};
use crate::kind::Kind;
use crate::{Encrypted, Error, Result, Total};

/// One party's encrypted values for one sum, with the proof that it knows them.
///
/// Without that proof, a party can derive its term from other people's ciphertexts, of this sum or
/// of an earlier one, and read them in the total. The proof does not show that a value is true or
/// in range, nor who the author really is. The [crate's front page](crate) shows a whole sum.
///
/// ```
#[doc = crate::doc_setup::team!()]
/// let own = Term::encrypt(key, b"payroll 2026", "Acme", rng, |key, rng| {
///     FixedVector::encrypt(key, &[830_000_u32, 12], rng)
/// })?;
///
/// // Loading does not check the proof. `Term::sum` does.
/// let received = Term::<FixedVector>::from_bytes(key, &own.to_bytes())?;
/// assert_eq!(received.author(), "Acme");
/// assert_eq!(Term::sum(b"payroll 2026", &[received])?.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Term<T> {
    author: String,
    values: T,
    proof: TermProof,
}

/// What a [`Term`] can hold: an [`EncryptedFixed`], a [`FixedVector`], a [`PackedVector`] or a
/// [`CiphertextVector`].
///
/// ```
#[doc = crate::doc_setup::team!()]
/// use paillier_engine::PublicKey;
///
/// fn add_up<T: Summand>(key: &PublicKey, context: &[u8], messages: &[Vec<u8>]) -> Result<Total<T>> {
///     let terms = messages.iter().map(|bytes| Term::from_bytes(key, bytes));
///     Term::sum(context, &terms.collect::<Result<Vec<_>>>()?)
/// }
///
/// assert_eq!(add_up::<FixedVector>(key, b"payroll 2026", &[]).unwrap_err(), Error::NoTerms);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Summand: Encrypted + sealed::Summand {}

mod sealed {
    use paillier_engine::{PublicKey, Result};

    pub trait Summand: Clone {
        fn key(&self) -> &PublicKey;
        /// The engine's binary form, which ends in the ciphertexts.
        fn frame(&self) -> Vec<u8>;
        fn from_frame(key: &PublicKey, frame: &[u8]) -> Result<Self>;
        fn plus(&self, other: &Self) -> Result<Self>;
    }
}

macro_rules! summands {
    ($($type:ty: $to_bytes:ident),*) => {$(
        impl Summand for $type {}

        impl sealed::Summand for $type {
            fn key(&self) -> &PublicKey {
                self.public_key()
            }

            fn frame(&self) -> Vec<u8> {
                self.$to_bytes()
            }

            fn from_frame(key: &PublicKey, frame: &[u8]) -> paillier_engine::Result<Self> {
                Self::from_bytes(key, frame)
            }

            fn plus(&self, other: &Self) -> paillier_engine::Result<Self> {
                self.add(other)
            }
        }
    )*};
}

// A proof is about these very ciphertexts.
summands!(
    EncryptedFixed: to_bytes_unchecked,
    FixedVector: to_bytes_unchecked,
    PackedVector: to_bytes_unchecked,
    CiphertextVector: to_bytes
);

/// All of the frame but its ciphertexts, and those.
fn format_and_ciphertexts(values: &impl Summand) -> (Vec<u8>, Vec<Ciphertext>) {
    let (mut frame, ciphertexts) = (values.frame(), values.each_ciphertext());
    frame.truncate(frame.len() - ciphertexts.len() * values.key().ciphertext_len());
    (frame, ciphertexts)
}

impl<T: Summand> Term<T> {
    /// Proves what `encrypt` makes with the key that it is given, and with no arithmetic after.
    ///
    /// `context` names one sum, all of whose terms need one format.
    pub fn encrypt<R: CryptoRng + ?Sized>(
        key: &PublicKey,
        context: &[u8],
        author: &str,
        rng: &mut R,
        encrypt: impl FnOnce(&NoiseRecorder, &mut R) -> paillier_engine::Result<T>,
    ) -> Result<Self> {
        let recorder = NoiseRecorder::new(key);
        let values = encrypt(&recorder, rng)?;
        let (format, ciphertexts) = format_and_ciphertexts(&values);
        let mut prover = TermProver::new(&recorder, context, author, &format)?;
        prover.extend(&ciphertexts)?;
        Ok(Self {
            author: author.to_owned(),
            values,
            proof: prover.finish(rng)?,
        })
    }

    /// Checks all `terms` and adds them. Everyone gets the same ciphertexts, in whatever order the
    /// terms come.
    ///
    /// # Errors
    /// [`Error::BadTerm`] for a proof that fails, another context, an author who comes twice, or a
    /// format that is not the first term's.
    pub fn sum(context: &[u8], terms: &[Self]) -> Result<Total<T>> {
        let (first, rest) = terms.split_first().ok_or(Error::NoTerms)?;
        let mut checker = TermChecker::new(first.values.key(), context);
        for term in terms {
            let (format, ciphertexts) = format_and_ciphertexts(&term.values);
            let mut verifier = checker.begin(&term.author, &format)?;
            verifier.extend(&ciphertexts)?;
            verifier.finish(&term.proof)?;
        }
        let sum = (rest.iter()).try_fold(first.values.clone(), |sum, term| sum.plus(&term.values));
        Ok(checker.total_unchecked(sum?))
    }

    /// The name that the term was made under. Anyone can make one under any name.
    pub fn author(&self) -> &str {
        &self.author
    }

    /// The term in its versioned binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (author, proof) = (self.author.as_bytes(), self.proof.to_bytes());
        let lengths = [
            &[author.len() as u8][..],
            &(proof.len() as u16).to_be_bytes(),
        ]
        .concat();
        Kind::Term.frame(&[&lengths, author, &proof, &self.values.frame()])
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote. [`sum`](Self::sum) checks the proof.
    pub fn from_bytes(key: &PublicKey, bytes: &[u8]) -> Result<Self> {
        let mut reader = Kind::Term.reader(bytes)?;
        let ([author_len], proof_len) = (reader.array()?, u16::from_be_bytes(reader.array()?));
        let author =
            str::from_utf8(reader.bytes(author_len.into())?).map_err(|_| Error::InvalidAuthor)?;
        author::check(author)?;
        let proof = TermProof::from_bytes(reader.bytes(proof_len.into())?)?;
        Ok(Self {
            author: author.to_owned(),
            values: T::from_frame(key, reader.rest())?,
            proof,
        })
    }
}
