//! Keys, with g = n + 1: generation, checks on import, and decryption.

mod check;
mod decrypt;
mod factors;
mod prime;
mod public;
mod secret;

pub use check::KeySizes;
pub(crate) use factors::Factors;
pub use public::{Fingerprint, PublicKey};
pub use secret::SecretKey;
