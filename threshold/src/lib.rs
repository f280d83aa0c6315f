//! Decryption that needs t of n parties, so that nobody holds the secret key.
//!
//! A trusted dealer splits a key into [`Share`]s and forgets it. Each holder turns ciphertexts
//! into a [`Part`], with one proof for all of them. Anyone with the [`SharedKey`] can check parts,
//! and combine any t good ones.
//!
//! A private sum also needs [`Term`]s, whose authors prove that they know their values.
//!
//! ```
//! use paillier_engine::{EncryptedFixed, KeySizes, SecretKey, SystemRng};
//! use paillier_threshold::{Quorum, Term, deal};
//!
//! let rng = &mut SystemRng;
//! let secret = SecretKey::generate_from_safe_primes(2048, KeySizes::Secure, rng, |_| ())?;
//! let (team, shares) = deal(secret, Quorum::new(2, 3)?, rng)?;
//!
//! let (key, context) = (team.public_key(), b"salaries of 2026");
//! let mut terms = Vec::new();
//! for (author, salary) in [("A", 52_000_u32), ("B", 61_500), ("C", 48_000)] {
//!     let encrypt = |key: &_, rng: &mut _| EncryptedFixed::encrypt(key, salary, rng);
//!     terms.push(Term::encrypt(key, context, author, rng, encrypt)?);
//! }
//!
//! // Each holder gets each term from its author, and makes this sum itself.
//! let total = Term::sum(context, &terms)?;
//! let parts = [shares[0].open(&total, context, rng)?, shares[2].open(&total, context, rng)?];
//! assert_eq!(team.combine(&total, context, &parts)?.plain.to_string(), "161500");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A share [opens](Share::open) only a [`Total`] of at least three authors, and only one for each
//! context. [`Share::open_unchecked`] is for other protocols. `docs/security.md` says whom a
//! private sum trusts.
//!
//! The scheme is that of Damgård and Jurik (2001), with the proof of Tiresias (IACR ePrint
//! 2023/998). That proof's extension to degrees above 1 is ours, and is unreviewed.

#![forbid(unsafe_code)]

mod combine;
mod dealer;
mod digest;
mod doc_setup;
mod encrypted;
mod error;
mod key;
mod kind;
mod nonce;
mod part;
mod party;
mod proof;
mod quorum;
mod record;
mod share;
mod subject;
mod term;
mod total;

pub use combine::Combined;
pub use dealer::deal;
pub use encrypted::{Decode, Encrypted};
pub use error::{Error, Fault, Rejected, Result, TermFault};
pub use key::SharedKey;
pub use part::Part;
pub use party::Party;
pub use quorum::Quorum;
pub use record::Record;
pub use share::Share;
pub use term::{Summand, Term, TermChecker, TermProof, TermProver, TermVerifier};
pub use total::Total;
