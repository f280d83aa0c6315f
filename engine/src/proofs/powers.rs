//! Powers to exponents that may be far longer than a plaintext.

use crate::error::{indexed, same_length};
use crate::vector::not_a_ciphertext;
use crate::{Ciphertext, CiphertextVector, Error, Integer, Result};

/// A multi-power keeps a product for every window, which is under 100 MB a thread at this width.
const MAX_EXPONENT_BITS: u32 = 1 << 16;

fn width(exponent: &Integer) -> Result<u32> {
    let max = MAX_EXPONENT_BITS;
    let width = Some(exponent.width()).filter(|&width| width <= max);
    width.ok_or(Error::ExponentTooWide { max })
}

impl Ciphertext {
    /// This number to a secret `exponent` of either sign, with a [width](Integer::width) of up to
    /// 65,536 bits. The time depends on that width.
    ///
    /// It is [`mul`](Self::mul) for exponents outside the range of plaintexts. They cannot be
    /// reduced beforehand, since the order of the group is secret.
    pub fn pow(&self, exponent: &Integer) -> Result<Self> {
        self.power(exponent, width(exponent)?, true)
    }
}

impl CiphertextVector {
    /// [`Ciphertext::pow`] of every entry, to one exponent.
    pub fn pow(&self, exponent: &Integer) -> Result<Self> {
        let powers = self
            .numbers()
            .common_power(exponent, width(exponent)?, true);
        Ok(self.with(powers.map_err(not_a_ciphertext)?))
    }

    /// [`Ciphertext::pow`] of each entry, to its own exponent. The time depends on the widest.
    pub fn pow_each(&self, exponents: &[Integer]) -> Result<Self> {
        let powers = self.numbers().power(exponents, self.widest(exponents)?);
        Ok(self.with(powers.map_err(not_a_ciphertext)?))
    }

    /// The product of what [`pow_each`](Self::pow_each) gives, in far less time.
    pub fn multi_pow(&self, exponents: &[Integer]) -> Result<Ciphertext> {
        let bits = self.widest(exponents)?;
        let product = self.numbers().multi_power(&[exponents.to_vec()], bits);
        Ok(self.with(product.map_err(not_a_ciphertext)?).into_single())
    }

    /// As [`multi_pow`](Self::multi_pow), and faster. **Leaks the exponents** through timing and
    /// memory access.
    pub fn multi_pow_vartime(&self, exponents: &[Integer]) -> Result<Ciphertext> {
        self.widest(exponents)?;
        let product = self.numbers().multi_power_vartime(&[exponents.to_vec()]);
        Ok(self.with(product.map_err(not_a_ciphertext)?).into_single())
    }

    fn widest(&self, exponents: &[Integer]) -> Result<u32> {
        same_length(self.len(), exponents.len())?;
        let widths = indexed(exponents.iter().map(width))?;
        Ok(widths.into_iter().max().unwrap_or(0))
    }
}
