//! Big integers: unsigned words, division by a modulus, and the public signed type.

mod convert;
mod integer;
mod modulus;
mod nat;

pub use integer::Integer;
pub(crate) use modulus::{Digits, Modulus};
pub(crate) use nat::{Nat, words_for};

#[cfg(test)]
mod tests;
