//! Finding and testing primes.
//!
//! ```
//! use paillier_engine::SystemRng;
//! use paillier_engine::primes::{self, Kind};
//!
//! let p = primes::generate(512, Kind::Safe, &mut SystemRng)?;
//! assert!(primes::is_prime(&p) && primes::is_prime(&(&p >> 1)));
//! # Ok::<(), paillier_engine::Error>(())
//! ```

mod miller_rabin;
mod search;
mod sieve;
mod steps;

use crypto_primes::Flavor;
use rand_core::CryptoRng;

pub(crate) use self::search::{MIN_PRIME_BITS, Search};
pub(crate) use self::sieve::odd_primes_below;
use crate::arith::backend::MAX_LANES;
use crate::arith::choice::Driver;
use crate::arith::number::{MAX_MODULUS_BITS, Nat};
use crate::arith::secrecy::reveal;
use crate::{Error, Integer, Result};

/// Rounds for a number that may have been made to pass: it does so with probability under 2^-128.
const ROUNDS_FOR_STRANGERS: usize = 64;

/// Rounds for a key's own primes. A random composite passes far less often than 2^-128.
const ROUNDS_FOR_KEYS: usize = 32;

/// What a prime p must satisfy.
///
/// ```
/// use paillier_engine::primes::{self, Kind};
/// use paillier_engine::{Integer, SystemRng};
///
/// let p = primes::generate(1024, Kind::Blum, &mut SystemRng)?;
/// assert_eq!(&p % &Integer::from(4), Integer::from(3));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Nothing more.
    Any,
    /// p ≡ 3 mod 4.
    Blum,
    /// (p - 1)/2 is prime too, which makes p a Blum prime.
    Safe,
}

/// A random prime of exactly `bits` bits, from 8 to 4096. Its two top bits are set, so a product of
/// two has twice the bits.
///
/// It is the first after a random start, so a seeded generator gives the same prime on every backend.
/// The search uses all lanes and cores, and **takes variable time**: about a second for a safe
/// prime of 1536 bits, but sometimes several times that.
///
/// # Errors
/// [`Error::UnsupportedPrimeSize`].
pub fn generate<R: CryptoRng + ?Sized>(bits: u32, kind: Kind, mut rng: &mut R) -> Result<Integer> {
    steps::at_once(generate_in_steps(bits, kind, &mut rng))
}

/// As [`generate`], with a few milliseconds of work for each poll.
#[doc(hidden)]
pub async fn generate_in_steps(bits: u32, kind: Kind, rng: &mut dyn CryptoRng) -> Result<Integer> {
    if !(MIN_PRIME_BITS..=MAX_MODULUS_BITS).contains(&bits) {
        return Err(Error::UnsupportedPrimeSize { bits });
    }
    let search = Search::new(bits, kind, Driver::auto()?);
    let prime = search.find_in_steps(rng, &|_| true, &mut drop).await;
    Ok(Integer::unsigned(prime, bits))
}

/// Whether x is prime. A composite passes with probability under 2^-128, even one that was made to.
///
/// For a prime of 65 to 4096 bits, the time shows only its length and the power of two in x - 1.
/// The bases come from [`SystemRng`](crate::SystemRng). Other sizes take the Baillie–PSW test, which
/// no known composite passes, in **variable time**.
pub fn is_prime(x: &Integer) -> bool {
    !reveal(x.sign()) && test(x.magnitude(), ROUNDS_FOR_STRANGERS, Driver::auto().ok())
}

/// As [`is_prime`], for a number that its owner chose.
pub(crate) fn is_own_prime(x: &Nat, driver: Driver) -> bool {
    test(x, ROUNDS_FOR_KEYS, Some(driver))
}

/// As [`is_own_prime`], with pauses.
async fn is_own_prime_in_steps(x: &Nat, driver: Driver) -> bool {
    for _ in 0..ROUNDS_FOR_KEYS / MAX_LANES {
        steps::pause().await;
        if !test(x, MAX_LANES, Some(driver)) {
            return false;
        }
    }
    true
}

fn test(x: &Nat, rounds: usize, driver: Option<Driver>) -> bool {
    let bits = x.public_bits();
    match driver.filter(|_| (u64::BITS + 1..=MAX_MODULUS_BITS).contains(&bits)) {
        Some(driver) => miller_rabin::passes(x, rounds, driver),
        None => crypto_primes::is_prime(Flavor::Any, x.extract(0, bits).as_uint()),
    }
}
