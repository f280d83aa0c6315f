//! Keys, with g = n + 1: generation, checks on import, and decryption.

mod check;
mod checked;
mod decrypt;
mod factors;
mod generator;
mod prime;
mod public;
mod safe_primes;
mod secret;
mod short;
mod table_slot;
#[cfg(feature = "json")]
mod totient;

pub use check::KeySizes;
pub(crate) use factors::Factors;
pub use public::{Fingerprint, PublicKey};
pub use secret::SecretKey;
pub use table_slot::TablePolicy;
pub(crate) use table_slot::TableSlot;
#[cfg(feature = "json")]
pub(crate) use totient::factors_from_totient;
