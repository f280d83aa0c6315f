//! Where the original's two integers differ.

use num_bigint::BigInt;
use rand_core::RngCore;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IsPrime {
    No,
    Probably,
    Yes,
}

/// Each leaves these to the library that the original does, and so draws the same bytes.
pub trait Flavor: Clone + Ord + Send + Sync + 'static {
    const BYTES_OF_ZERO: &[u8];

    fn parse(text: &str, radix: u16) -> Option<BigInt>;
    fn random_bits(bits: u32, rng: &mut impl RngCore) -> BigInt;
    fn random_signed(bits: u32, rng: &mut impl RngCore) -> BigInt;
    fn random_below(bound: &BigInt, rng: &mut impl RngCore) -> BigInt;
    fn is_prime(positive: &BigInt, rounds: u32, rng: &mut impl RngCore) -> IsPrime;

    /// The Jacobi symbol over a number that the engine does not take.
    fn other_jacobi(x: &BigInt, n: &BigInt) -> i32;
}
