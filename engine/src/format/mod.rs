//! Stored forms of keys and ciphertexts, as `docs/formats.md` specifies them.

mod ciphertexts;
mod fields;
pub mod frame;
#[cfg(feature = "serde")]
mod integer;
#[cfg(feature = "json")]
mod json;
#[cfg(feature = "json")]
mod json_keys;
#[cfg(feature = "json")]
mod key_document;
mod keys;
mod mask;
#[cfg(feature = "json")]
mod phe;
#[cfg(feature = "serde")]
mod stored;

#[cfg(feature = "json")]
pub use phe::PheCiphertext;
#[cfg(feature = "serde")]
pub use stored::{Storable, Stored};
