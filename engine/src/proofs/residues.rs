//! Plaintexts that a protocol finds by itself.

use crate::error::indexed;
use crate::number::{Digits, Nat, Series};
use crate::plaintext::sealed::Plaintext;
use crate::secrecy::reveal;
use crate::{CiphertextVector, Error, FromPlaintext, Integer, PublicKey, Residue, Result};

impl PublicKey {
    /// 1/`x` modulo n^s, in a time that depends on the width of `x`.
    ///
    /// # Errors
    /// [`Error::NotInvertible`] if `x` shares a factor with n.
    pub fn plaintext_inverse(&self, x: &Integer) -> Result<Residue> {
        let (n, plain) = (self.n(), self.plain());
        let inverse = n.invert_digits(&n.split(x.magnitude(), self.degree() as usize));
        let mut inverse = n
            .join(&inverse.ok_or(Error::NotInvertible)?)
            .resized(plain.len());
        inverse.assign_if(&plain.value().wrapping_sub(&inverse), x.sign());
        Ok(Residue(Integer::unsigned(inverse, plain.bits())))
    }

    /// What [decryption](crate::SecretKey::decrypt) to `T` gives for the plaintext `residue`.
    pub fn decode<T: FromPlaintext>(&self, residue: &Residue) -> Result<T> {
        T::from_residue(
            residue.checked(self)?.with_width(self.plain().bits())?,
            self,
        )
    }
}

impl CiphertextVector {
    /// The m of each entry (1 + n)^(`factor`·m), which has no noise and so needs no secret key.
    ///
    /// # Errors
    /// [`Error::HasNoise`] at the first entry that is no such power, and [`Error::NotInvertible`]
    /// if `factor` shares one with n.
    pub fn noiseless_plaintexts(&self, factor: &Integer) -> Result<Vec<Residue>> {
        let key = self.public_key();
        let (n, plain, s) = (key.n(), key.plain(), key.degree() as usize);
        let (series, one) = (Series::log(n, s), Nat::from(1));
        let log = |upper| n.join(&series.of(n, upper));
        let unit = Integer::unsigned(log(n.lift(&one, s)), plain.bits());
        let Residue(unscale) = key.plaintext_inverse(&(&unit * factor))?;
        let plaintext = |digits: Digits| {
            let (low, upper) = digits.split_low();
            let residue = plain.mul(&log(upper), unscale.magnitude());
            let residue = Residue(Integer::unsigned(residue, plain.bits()));
            reveal(low.equals(&one))
                .then_some(residue)
                .ok_or(Error::HasNoise)
        };
        indexed(self.numbers().store().into_iter().map(plaintext))
    }
}
