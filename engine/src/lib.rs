//! Paillier encryption: add and scale numbers while they are encrypted.
//!
//! ```
//! use paillier_engine::{Encrypt, SecretKey, SystemRng};
//!
//! let secret = SecretKey::generate(2048, &mut SystemRng)?;
//! let salaries = secret.public_key().encrypt_batch(&[52_000, 61_500], &mut SystemRng)?;
//! let total = salaries[0].add(&salaries[1])?;
//! assert_eq!(secret.decrypt::<i64>(&total)?, 113_500);
//! # Ok::<(), paillier_engine::Error>(())
//! ```
//!
//! # The scheme
//!
//! The secret key is two primes p and q. The public key is n = p·q, and the generator is 1 + n.
//! A plaintext m is an integer modulo n, and r is a fresh random number below n.
//!
//! | Step | Formula | Call |
//! |---|---|---|
//! | Encrypt | c = (1 + n)^m · r^n mod n² | [`Encrypt::encrypt`] |
//! | Decrypt | m = L(c^λ mod n²) / λ mod n | [`SecretKey::decrypt`] |
//! | Add | c₁ · c₂ mod n² encrypts m₁ + m₂ | [`Ciphertext::add`] |
//! | Scale | c^k mod n² encrypts k · m | [`Ciphertext::mul`] |
//!
//! Here λ = lcm(p - 1, q - 1) and L(x) = (x - 1)/n. Modulo n², (1 + n)^m is 1 + m·n, and r^(n·λ)
//! is 1. So the power λ removes the *noise* r^n, and L reads m·λ from what is left. The engine does
//! this modulo p² and q², with the exponents p - 1 and q - 1, and joins the two results.
//!
//! # What to know first
//!
//! - **Batch what you can.** The `simd` [`Backend`] is fastest on eight numbers at once, and
//!   batches spread over the current rayon pool. A [`NoisePool`] does the same for values that
//!   come one at a time, and a [`CiphertextVector`] for arithmetic.
//! - **Longer plaintexts** come with [`PublicKey::with_degree`], which makes a key one of
//!   Damgård–Jurik. Where these pages say n of a plaintext and n² of a ciphertext, read n^s and
//!   n^(s+1) at degree s.
//! - **Other moduli**, as commitments and proofs need them, are in [`modular`], and [`primes`] finds
//!   and tests primes.
//! - **Constant time is the default.** A function that leaks an argument ends in `_vartime`.
//!   Key generation, decimal text and [`Decimal::normalized`] are the exceptions, and key import
//!   shows a few bits.
//! - **Send fixed-point types.** [`EncryptedFixed`], [`FixedVector`] and [`PackedVector`] add fresh
//!   noise to a result when they write it. [`Ciphertext`] and [`CiphertextVector`] are the exact
//!   numbers that proofs need, so a result of theirs can be linked to its inputs until you call
//!   [`UniformNoise::rerandomize`].
//! - **Ciphertexts are malleable.** Never offer decryption as an oracle.

#[cfg(not(any(target_pointer_width = "64", target_arch = "wasm32")))]
compile_error!("paillier-engine needs a 64-bit CPU or WebAssembly");

mod arith;
mod encoding;
mod error;
mod format;
mod scheme;

pub use arith::backend::Backend;
pub use arith::choice::KernelTrial;
pub use arith::number::Integer;
pub use arith::rng::SystemRng;
pub use arith::{modular, oblivious, primes};
#[doc(hidden)]
pub use encoding::Origin;
pub use encoding::{
    Decimal, EncryptedFixed, Fixed, FixedFormat, FixedVector, Mask, PackedVector, Packing, Rounding,
};
pub use error::{Error, KeyFault, Result};
#[cfg(feature = "json")]
pub use format::PheCiphertext;
#[doc(hidden)]
pub use format::frame;
#[cfg(feature = "serde")]
pub use format::{Storable, Stored};
pub use scheme::ciphertext::Ciphertext;
pub use scheme::hazmat;
pub use scheme::key::{Fingerprint, KeySizes, PublicKey, SecretKey, TablePolicy};
pub use scheme::noise::{
    Encrypt, Noise, NoisePool, NoiseRecorder, Refill, ShortExponent, UniformNoise,
};
pub use scheme::plaintext::{FromPlaintext, Plaintext, Residue};
pub use scheme::vector::{CiphertextVector, Entries};
pub use {crypto_bigint, rand_core};

#[cfg(doctest)]
#[doc = include_str!("../tests/embedding/guide.md")]
struct EmbeddingGuide;

#[cfg(doctest)]
#[doc = include_str!("../tests/embedding/other-protocols.md")]
struct ProtocolsGuide;

#[cfg(doctest)]
#[doc = include_str!("../tests/embedding/subgroup.md")]
struct SubgroupGuide;

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
