//! Powers to exponents that may be far longer than a plaintext.

use super::not_a_ciphertext;
use crate::arith::algorithm::Exponents;
use crate::arith::modular::exponent_width;
use crate::error::{indexed, same_length};
use crate::{Ciphertext, CiphertextVector, Integer, Result};

impl CiphertextVector {
    /// [`Ciphertext::pow`] of every entry, to one exponent.
    pub fn pow(&self, exponent: &Integer) -> Result<Self> {
        let powers =
            self.numbers()
                .common_power(exponent, exponent_width(exponent)?, exponent.is_signed());
        Ok(self.with(powers.map_err(not_a_ciphertext)?))
    }

    /// [`Ciphertext::pow`] of each entry, to its own exponent. The time depends on the widest.
    pub fn pow_each(&self, exponents: &[Integer]) -> Result<Self> {
        let powers = self.numbers().power(exponents, self.widest(exponents)?);
        Ok(self.with(powers.map_err(not_a_ciphertext)?))
    }

    /// The product of what [`pow_each`](Self::pow_each) gives, in far less time.
    pub fn multi_pow(&self, exponents: &[Integer]) -> Result<Ciphertext> {
        self.multi_pow_by(exponents, Exponents::Secret)
    }

    /// As [`multi_pow`](Self::multi_pow), and faster for many entries. **Leaks the exponents** through timing and
    /// memory access.
    pub fn multi_pow_vartime(&self, exponents: &[Integer]) -> Result<Ciphertext> {
        self.multi_pow_by(exponents, Exponents::Public)
    }

    fn multi_pow_by(&self, exponents: &[Integer], kind: Exponents) -> Result<Ciphertext> {
        let bits = self.widest(exponents)?;
        self.weighted_sum((exponents.to_vec(), bits), kind)
    }

    fn widest(&self, exponents: &[Integer]) -> Result<u32> {
        same_length(self.len(), exponents.len())?;
        let widths = indexed(exponents.iter().map(exponent_width))?;
        Ok(widths.into_iter().max().unwrap_or(0))
    }
}
