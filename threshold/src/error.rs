//! What can go wrong, and whose fault it is. No error carries a secret.

use std::fmt::{self, Write};

use crate::party::{MAX_PARTIES, MIN_AUTHORS, Party};

/// The result of a call to this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call was refused.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// let parts = [shares[0].open(&total, context, rng)?];
/// let error = team.combine(&total, context, &parts).unwrap_err();
/// assert!(matches!(error, Error::TooFewParts { needed: 2, good: 1, .. }));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no parties, or more than [`Quorum::MAX_PARTIES`](crate::Quorum::MAX_PARTIES).
    #[error("a key can have 1 to {MAX_PARTIES} shares, not {parties}")]
    UnsupportedParties {
        /// The count asked for.
        parties: usize,
    },
    /// The threshold is zero, or more than there are parties.
    #[error("the threshold must be from 1 to the {parties} shares, not {threshold}")]
    UnsupportedThreshold {
        /// The threshold asked for.
        threshold: usize,
        /// The count of parties.
        parties: usize,
    },
    /// The key to be dealt was not made from safe primes.
    #[error("only a key made of two safe primes of equal length can be split into shares")]
    NotSafePrimes,

    /// A total has so few authors that it would show their terms.
    #[error(
        "add the terms of at least {MIN_AUTHORS} authors: a total of {authors} would give their \
         values away"
    )]
    TooFewAuthors {
        /// How many it has.
        authors: usize,
    },
    /// A total was to be opened under another context than that of its terms.
    #[error("open a total under the context that its terms were made for")]
    OtherContext,
    /// The share has opened another total for this context.
    #[error(
        "open the same terms as before: this share has opened another total for this context, and \
         the difference between the two would give values away, even under a new context"
    )]
    AlreadyOpened,

    /// A part fails its check.
    #[error("{party}: {fault}")]
    BadPart {
        /// Whose it claims to be.
        party: Party,
        /// What is wrong with it.
        fault: Fault,
    },
    /// Fewer parties than the threshold gave a good part.
    #[error("decrypting needs good parts from {needed} parties, but got {good}{}", list(.rejected))]
    TooFewParts {
        /// The threshold.
        needed: usize,
        /// The parties whose parts passed.
        good: usize,
        /// The parts that did not count.
        rejected: Vec<Rejected>,
    },
    /// Parts that passed their checks do not fit together, which an honest dealer rules out.
    #[error("the parts pass their checks but give no plaintext, so the key was dealt wrongly")]
    WronglyDealt,
    /// A total decrypts to a value outside its format.
    #[error("{cause}; an author may have lied about its values, which no proof rules out")]
    TotalOutOfRange {
        /// The engine's error, with the index.
        cause: paillier_engine::Error,
    },

    /// A term cannot go into a sum.
    #[error("term {index}: {fault}")]
    BadTerm {
        /// Its position among the terms, from 0.
        index: usize,
        /// What is wrong with it.
        fault: TermFault,
    },
    /// A sum has no terms.
    #[error("there are no terms to add")]
    NoTerms,
    /// A term's context is empty, and so could not tell one sum from another.
    #[error("a term needs a context that names its sum")]
    EmptyContext,
    /// An author's name could not be shown in a list.
    #[error("an author's name must have 1 to 255 bytes, and no control characters")]
    InvalidAuthor,
    /// A prover was given other ciphertexts than its recorder made, or them in another order.
    #[error("only the ciphertexts that the recorder has just made can be proven, unchanged")]
    NotRecorded,

    /// Stored data is damaged, or not in the format.
    #[error("not a valid {what}: {reason}")]
    Malformed {
        /// What was being read.
        what: &'static str,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// Stored data has a version that this release does not know.
    #[error("the data has format version {version}, but this release reads only version 1")]
    UnsupportedVersion {
        /// The version in the data.
        version: u8,
    },
    /// The engine refused the caller's key or ciphertexts, or a plaintext is outside its format.
    #[error(transparent)]
    Engine(#[from] paillier_engine::Error),
}

/// What is wrong with a part.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// let part = shares[0].open_unchecked(&total, b"a mistyped context", rng)?;
/// let error = team.verify(&total, context, &part).unwrap_err();
/// assert!(matches!(error, Error::BadPart { fault: Fault::OtherContext, .. }));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It was made with a key of another degree.
    #[error("the part is for a key of degree {found}, not {expected}")]
    MixedDegrees {
        /// The degree of the key.
        expected: u32,
        /// The degree of the part.
        found: u32,
    },
    /// It was made with a share of another key, or of another dealing of this one.
    #[error("the part is for another key")]
    OtherKey,
    /// Its party's number is above the count of shares.
    #[error("the key has no such share")]
    UnknownParty,
    /// It opens other ciphertexts, or these in another order.
    #[error("the part is for other ciphertexts")]
    OtherCiphertexts,
    /// It was made under another context.
    #[error("the part is for another context")]
    OtherContext,
    /// It is too long or too short for these ciphertexts.
    #[error("the part is damaged: it has the wrong length")]
    WrongLength,
    /// One of its numbers is zero, or too large.
    #[error("the part holds a number that is out of range")]
    OutOfRange,
    /// One of its numbers shares a factor with n.
    #[error("the part holds a number that shares a factor with the modulus")]
    NonUnit,
    /// Its proof does not hold.
    #[error("the proof fails, so the part is forged or damaged")]
    WrongProof,
    /// The same party has given a good part already.
    #[error("the part was given twice")]
    Repeated,
}

/// What is wrong with a term.
///
/// ```
#[doc = crate::doc_setup::team!()]
/// let term = Term::encrypt(key, b"payroll 2025", "Acme", rng, |key, rng| {
///     EncryptedFixed::encrypt(key, 830_000_u32, rng)
/// })?;
/// let error = Term::sum(b"payroll 2026", &[term]).unwrap_err();
/// assert_eq!(error, Error::BadTerm { index: 0, fault: TermFault::OtherContext });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TermFault {
    /// An earlier term of this sum has the same author, perhaps in another case, spacing or
    /// Unicode form.
    #[error("its author has given a term already")]
    RepeatedAuthor,
    /// Its scale, bound, shape or packing is not that of the first term.
    #[error("its decimals, bound, headroom, shape or type of number differ from the first term's")]
    OtherFormat,
    /// It was made for another sum.
    #[error("it was made for another context, or for another spelling of this one")]
    OtherContext,
    /// Its proof does not hold.
    #[error("its proof fails, so it was changed, renamed or derived from other ciphertexts")]
    WrongProof,
}

/// A part that did not count.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// let first = shares[0].open(&total, context, rng)?;
/// let parts = [first.clone(), first, shares[1].open(&total, context, rng)?];
/// let rejected = team.combine(&total, context, &parts)?.rejected;
/// assert_eq!((rejected[0].index, rejected[0].fault), (1, Fault::Repeated));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejected {
    /// Its position among the parts given, from 0.
    pub index: usize,
    /// Whose it claims to be. Parts are not signed, so anyone can make a bad one in any name.
    pub party: Party,
    /// What is wrong with it.
    pub fault: Fault,
}

impl fmt::Display for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.party, self.fault)
    }
}

fn list(rejected: &[Rejected]) -> String {
    rejected.iter().fold(String::new(), |mut text, part| {
        let _ = write!(text, "; {part}");
        text
    })
}
