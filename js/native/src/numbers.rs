//! Powers and primes.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use paillier_engine::modular::{AnyModulus, Modulus};
use paillier_engine::primes::{self, Kind};
use paillier_engine::{Error, Integer, SystemRng};
use wasm_bindgen::prelude::*;

use crate::text::{Refusal, Result, read, write};

/// For a positive modulus.
#[wasm_bindgen]
pub fn power(base: &str, exponent: &str, modulus: &str) -> Result<String> {
    let modulus = AnyModulus::for_powers(&read(modulus)?);
    let power = modulus.pow(&read(base)?, &read(exponent)?);
    Ok(write(&power.ok_or(Error::NotInvertible)?))
}

/// Whether `number` is prime.
#[wasm_bindgen]
pub fn is_prime(number: &str) -> Result<bool> {
    let (number, most) = (read(number)?, Modulus::MAX_BITS);
    if number.width() > most {
        return Err(Refusal(format!("the number can have at most {most} bits")));
    }
    Ok(primes::is_prime(&number))
}

/// The search for one prime.
#[wasm_bindgen]
pub struct Search(Pin<Box<dyn Future<Output = paillier_engine::Result<Integer>>>>);

#[wasm_bindgen]
impl Search {
    /// For a prime of exactly `bits`.
    #[wasm_bindgen(constructor)]
    pub fn new(bits: u32, is_safe: bool) -> Self {
        let kind = if is_safe { Kind::Safe } else { Kind::Any };
        Self(Box::pin(async move {
            primes::generate_in_steps(bits, kind, &mut SystemRng).await
        }))
    }

    /// Works for a few milliseconds. It must not be called after it has given a prime or an error.
    pub fn step(&mut self) -> Result<Option<String>> {
        match (self.0.as_mut()).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(prime) => Ok(Some(write(&prime?))),
            Poll::Pending => Ok(None),
        }
    }
}
