//! Scalar multiplication for the key's owner, modulo each prime's power.

use super::SecretKey;
use crate::arith::secrecy::reveal;
use crate::{Ciphertext, Error, Integer, Plaintext, Result};

impl SecretKey {
    /// What [`Ciphertext::mul`] gives, about twice as fast.
    pub fn mul(&self, ciphertext: &Ciphertext, scalar: impl Plaintext) -> Result<Ciphertext> {
        let key = self.public_key();
        let scalar = scalar.checked(key)?;
        self.pow(
            ciphertext,
            &scalar.with_width(scalar.width().min(key.plain().bits()))?,
        )
    }

    /// What [`Ciphertext::pow`] gives, about twice as fast.
    pub fn pow(&self, ciphertext: &Ciphertext, exponent: &Integer) -> Result<Ciphertext> {
        let (key, whole) = (self.public_key(), &self.factors().whole);
        key.check_same(ciphertext.public_key())?;
        if !reveal(self.factors().is_unit(ciphertext.digits().low())) {
            return Err(Error::NotACiphertext);
        }
        let base = Integer::unsigned(key.n().join(ciphertext.digits()), whole.bits());
        let power = whole.pow(&base, exponent)?;
        Ok(Ciphertext::new(
            key,
            key.n().split(power.magnitude(), key.digits()),
        ))
    }
}
