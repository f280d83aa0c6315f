//! The big integer.
//!
//! The original has two, on num-bigint and on rug, which differ in small ways. Here each is a
//! *flavor* of one type. With both features, [`Integer`] is the one of num-bigint.

// The original leaves these methods undocumented too; they are named after rug's.
#![allow(missing_docs)]

#[cfg(feature = "quickcheck")]
mod arbitrary;
mod flavor;
mod gcd;
mod int;
mod modular;
#[cfg(feature = "backend-num-bigint")]
pub mod num_bigint;
mod number;
mod operators;
mod random;
#[cfg(feature = "backend-rug")]
pub mod rug;
#[cfg(feature = "serde")]
mod stored;
mod tables;

#[cfg(not(any(feature = "backend-num-bigint", feature = "backend-rug")))]
compile_error!("fast-paillier needs the feature `backend-num-bigint` or `backend-rug`");

pub use self::flavor::IsPrime;
pub use self::int::Sign;
#[cfg(feature = "backend-num-bigint")]
pub use self::num_bigint::Integer;
#[cfg(not(feature = "backend-num-bigint"))]
pub use self::rug::{Integer, external_rand};

/// [`Integer::generate_safe_prime`]. The engine chooses the depth of its sieve by itself.
pub fn sieve_generate_safe_primes(
    rng: &mut impl rand_core::RngCore,
    bits: u32,
    _amount: usize,
) -> Integer {
    Integer::generate_safe_prime(rng, bits)
}
