//! Big integers: unsigned words, division by a modulus, digits in its base, and the public signed type.

mod convert;
mod digits;
mod divisor;
mod divsteps;
mod integer;
mod nat;
mod operators;
mod series;

pub(crate) use digits::{Digits, MAX_DIGITS};
pub(crate) use divisor::{Divisor, MAX_MODULUS_BITS};
pub(crate) use divsteps::negated_word_inverse;
pub use integer::Integer;
pub(crate) use nat::{Nat, words_for};
pub(crate) use series::Series;

#[cfg(test)]
mod tests;
