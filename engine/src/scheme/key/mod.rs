//! Keys, with g = n + 1: generation, checks on import, and decryption.
//!
//! | Formula, at degree 1 | Function |
//! |---|---|
//! | (1 + n)^m = 1 + m·n mod n² | `add_plaintext` in `generator.rs` |
//! | r^n mod n² | `powers_of` in `noise/source.rs` |
//! | L(x) = (x - 1)/p | `l_function` in `generator.rs` |
//! | m mod p = L(c^(p-1) mod p²) · (-1/q) | `plaintext` in `factors.rs` |
//! | m from m mod p and m mod q | `combine` in `factors.rs` |

mod decrypt;
mod factors;
mod fold;
mod generator;
mod one_prime;
mod public;
mod scale;
mod secret;
mod sizes;
mod subgroup;
mod table_slot;
#[cfg(feature = "json")]
mod totient;
mod validity;

pub(crate) use factors::{Factors, ORDER_BITS};
pub(crate) use generator::l_function;
pub use public::{Fingerprint, PublicKey};
pub use secret::SecretKey;
pub use sizes::KeySizes;
pub(crate) use sizes::{MAX_BITS, MIN_BITS};
pub use table_slot::TablePolicy;
pub(crate) use table_slot::{TableSlot, Tables};
#[cfg(feature = "json")]
pub(crate) use totient::factors_from_totient;
