//! Numbers, kernels, algorithms, moduli and primes. Nothing here knows a key, and all of the
//! engine's `unsafe` is here.

pub(crate) mod algorithm;
pub(crate) mod backend;
pub(crate) mod buffer;
pub(crate) mod choice;
pub mod modular;
pub(crate) mod number;
pub mod oblivious;
pub mod primes;
pub(crate) mod process;
pub(crate) mod rng;
pub(crate) mod secrecy;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod threads;
