//! Keys, with g = n + 1: generation, checks on import, and decryption.
//!
//! | Methods of the keys | File |
//! |---|---|
//! | from a modulus or primes, parameters, `with_backend`, `with_degree` | `public.rs`, `secret.rs` |
//! | `generate*` | `generate.rs` |
//! | `decrypt*` | `decrypt.rs` |
//! | `ciphertext_from_*`, `check_ciphertexts` | `ciphertexts.rs` |
//! | `plaintext_inverse`, `decode` | `plaintexts.rs` |
//! | `with_*_noise`, `build_table` | `noise/choice.rs` |
//! | `*randomness*` | `noise/randomness.rs` |
//! | to and from bytes and JSON | `format/keys.rs`, `format/json_keys.rs` |
//!
//! | Formula, at degree 1 | Function |
//! |---|---|
//! | (1 + n)^m = 1 + m·n mod n² | `add_plaintext` in `plaintexts.rs` |
//! | r^n mod n² | `powers_of` in `noise/source.rs` |
//! | L(x) = (x - 1)/p | `l_function` in `plaintexts.rs` |
//! | m mod p = L(c^(p-1) mod p²) · (-1/q) | `plaintext` in `factors.rs` |
//! | m from m mod p and m mod q | `combine` in `factors.rs` |

mod ciphertexts;
mod decrypt;
mod factors;
mod fold;
mod generate;
mod halves;
mod one_prime;
mod plaintexts;
mod public;
mod secret;
mod sizes;
pub(crate) mod subgroup;
mod table_slot;
#[cfg(feature = "json")]
mod totient;
mod validity;

pub(crate) use factors::{Factors, ORDER_BITS};
pub(crate) use one_prime::decrypt_by_one_prime;
pub(crate) use plaintexts::l_function;
pub use public::{Fingerprint, PublicKey};
pub use secret::SecretKey;
pub use sizes::KeySizes;
pub(crate) use sizes::{MAX_BITS, MIN_BITS};
pub use table_slot::TablePolicy;
pub(crate) use table_slot::{TableSlot, Tables};
#[cfg(feature = "json")]
pub(crate) use totient::factors_from_totient;
