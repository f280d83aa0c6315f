//! The API of `fast-paillier` 0.3.2, with its powers, its Paillier and its primes on `paillier-engine`.
//!
//! ```toml
//! [patch.crates-io]
//! fast-paillier = { git = "<this repository>" }
//! ```
//!
//! The API is the work of the authors of [the original](https://github.com/LFDT-Lockness/fast-paillier),
//! which is under MIT or Apache-2.0. Results, errors, serde forms and the bytes drawn from a
//! generator are the original's too, but for the search for primes.
//!
//! Powers, inverses and the keys' operations take constant time under every modulus. The operators
//! of [`backend::Integer`] are num-bigint's; docs/security.md says what the time can show.

#![forbid(unsafe_code)]

mod any_key;
pub mod backend;
mod bridge;
mod decryption_key;
mod encryption_key;
mod error;
pub mod utils;

pub use any_key::{AnyEncryptionKey, AnyEncryptionKeyExt};
pub use decryption_key::DecryptionKey;
pub use encryption_key::EncryptionKey;
pub use error::Error;

/// A unit modulo N².
pub type Ciphertext = backend::Integer;
/// A number from -N/2 to N/2.
pub type Plaintext = backend::Integer;
/// A unit modulo N, which is the randomness of one encryption.
pub type Nonce = backend::Integer;
