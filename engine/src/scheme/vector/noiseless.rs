//! The plaintexts of ciphertexts whose noise a protocol has taken off by itself.

use crate::arith::number::{Digits, Nat, Series};
use crate::arith::secrecy::reveal;
use crate::error::indexed;
use crate::scheme::key::l_function;
use crate::{CiphertextVector, Error, Integer, Residue, Result};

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
            let (l, is_exact) = l_function(digits);
            let residue = plain.mul(&log(l), unscale.magnitude());
            let residue = Residue(Integer::unsigned(residue, plain.bits()));
            reveal(is_exact).then_some(residue).ok_or(Error::HasNoise)
        };
        indexed(self.numbers().store().into_iter().map(plaintext))
    }
}
