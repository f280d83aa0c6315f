//! Big integers: unsigned words, division by a modulus, digits in its base, and the public signed type.

mod convert;
mod digits;
mod integer;
mod modulus;
mod nat;
mod series;

pub(crate) use digits::{Digits, MAX_DIGITS};
pub use integer::Integer;
pub(crate) use modulus::Modulus;
pub(crate) use nat::{Nat, words_for};
pub(crate) use series::Series;

#[cfg(test)]
mod tests;
