//! The API of `fast-paillier` 0.3.2, with its powers, its Paillier and its primes on `paillier-engine`.
//!
//! ```toml
//! [patch.crates-io]
//! fast-paillier = { git = "<this repository>" }
//! ```
//!
//! Results, errors, serde forms and the bytes drawn from a generator are the original's, but for
//! the search for primes. Powers modulo an odd number take constant time in numbers of a given count
//! of words. All other arithmetic is num-bigint's, which takes variable time and wipes nothing.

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
