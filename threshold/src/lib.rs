//! Decryption that needs t of n parties, so that nobody holds the secret key.
//!
//! A trusted dealer splits a key into [`Share`]s and forgets it. Each holder turns ciphertexts
//! into a [`Part`], with one proof for all of them. Anyone with the [`SharedKey`] can check parts,
//! and combine any t good ones.
//!
//! ```
//! use paillier_engine::{Encrypt, KeySizes, SecretKey, SystemRng};
//! use paillier_threshold::{Quorum, deal};
//!
//! let rng = &mut SystemRng;
//! let secret = SecretKey::generate_from_safe_primes(2048, KeySizes::Secure, rng, |_| ())?;
//! let (team, shares) = deal(secret, Quorum::new(2, 3)?, rng)?;
//!
//! let salaries = team.public_key().encrypt_batch(&[52_000, 61_500], rng)?;
//! let total = salaries[0].add(&salaries[1])?;
//!
//! let context = b"salaries of 2026";
//! let parts = [shares[0].open(&total, context, rng)?, shares[2].open(&total, context, rng)?];
//! let sum: i64 = team.combine(&total, context, &parts)?.plain;
//! assert_eq!(sum, 113_500);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! - **A share opens whatever it is given.** Its holder must decide what to agree to: a single
//!   term opens as readily as the sum.
//! - **Parts are as secret as the plaintext.** Whoever sees t of them can read it, whatever the
//!   context.
//! - The scheme is that of Damgård and Jurik (2001), with the proof of Tiresias (IACR ePrint
//!   2023/998). **That proof's extension to degrees above 1 is ours, and is unreviewed.**

#![forbid(unsafe_code)]

mod combine;
mod dealer;
mod encrypted;
mod error;
mod frame;
mod key;
mod part;
mod party;
mod proof;
mod quorum;
mod share;
mod subject;

pub use combine::Combined;
pub use dealer::deal;
pub use encrypted::{Decode, Encrypted};
pub use error::{Error, Fault, Rejected, Result};
pub use key::SharedKey;
pub use part::Part;
pub use party::Party;
pub use quorum::Quorum;
pub use share::Share;
