//! Powers of any base.

use std::slice;

use super::{Factor, Modulus, exponent_width};
use crate::arith::algorithm::{Exponents, parallel};
use crate::arith::number::{Digits, Nat};
use crate::error::{indexed, same_length};
use crate::{Error, Integer, Result};

impl Modulus {
    /// x^e mod m, for an exponent with a [width](Integer::width) of up to 65,536 bits. 0^0 is 1.
    ///
    /// # Errors
    /// [`Error::ExponentTooWide`], and [`Error::NotInvertible`] if e is negative and x has no inverse.
    pub fn pow(&self, x: &Integer, e: &Integer) -> Result<Integer> {
        only(self.pow_batch(slice::from_ref(x), slice::from_ref(e)))
    }

    /// As [`pow`](Self::pow), and somewhat faster. **Leaks the exponent** through timing and memory
    /// access, but neither the base nor the modulus.
    pub fn pow_vartime(&self, x: &Integer, e: &Integer) -> Result<Integer> {
        let e = trimmed_vartime(e);
        let bases = self.bases(slice::from_ref(x), slice::from_ref(&e));
        only(bases.map(|(bases, _)| {
            self.results(self.factored().raise(&bases, &|worker, group, _| {
                worker.power_vartime(group, e.magnitude())
            }))
        }))
    }

    /// [`pow`](Self::pow) for each pair, on all lanes and cores. The time depends on the widest exponent.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], and those of `pow` inside [`Error::InBatch`].
    pub fn pow_batch(&self, xs: &[Integer], es: &[Integer]) -> Result<Vec<Integer>> {
        let (bases, bits) = self.bases(xs, es)?;
        Ok(
            self.results(self.factored().raise(&bases, &|worker, group, indices| {
                let sizes: Vec<_> = indices.iter().map(|&index| es[index].magnitude()).collect();
                worker.power(group, &sizes, bits)
            })),
        )
    }

    /// The product of what [`pow_batch`](Self::pow_batch) gives, in far less time.
    pub fn multi_pow(&self, xs: &[Integer], es: &[Integer]) -> Result<Integer> {
        self.multi_pow_by(xs, es, Exponents::Secret)
    }

    /// As [`multi_pow`](Self::multi_pow), and faster for hundreds of bases. **Leaks the exponents**
    /// through timing and memory access, but neither the bases nor the modulus.
    pub fn multi_pow_vartime(&self, xs: &[Integer], es: &[Integer]) -> Result<Integer> {
        let es: Vec<_> = es.iter().map(trimmed_vartime).collect();
        self.multi_pow_by(xs, &es, Exponents::Public)
    }

    fn multi_pow_by(&self, xs: &[Integer], es: &[Integer], kind: Exponents) -> Result<Integer> {
        let (bases, _) = self.bases(xs, es)?;
        self.by_factor(|index, factor| Ok(factor.product_of_powers(&bases[index], es, kind)))
    }

    /// For each factor, the bases that the sizes of the exponents apply to; and the widest exponent.
    fn bases(&self, xs: &[Integer], es: &[Integer]) -> Result<(Vec<Vec<Digits>>, u32)> {
        same_length(xs.len(), es.len())?;
        let bits = indexed(es.iter().map(exponent_width))?
            .into_iter()
            .fold(0, u32::max);
        let split = |factor: &Factor| parallel::map(xs.len(), &|index| factor.split(&xs[index]));
        let mut bases: Vec<_> = self.factors().iter().map(|factor| split(factor)).collect();
        if es.iter().any(Integer::is_signed) {
            let signs: Vec<_> = es.iter().map(Integer::sign).collect();
            let each = self.factors().iter().zip(&mut bases);
            if let Some(index) = each
                .filter_map(|(factor, own)| factor.invert_where(own, &signs).err())
                .min()
            {
                return Err(Error::NotInvertible.at(index));
            }
        }
        Ok((bases, bits))
    }

    fn results(&self, numbers: Vec<Nat>) -> Vec<Integer> {
        numbers.into_iter().map(|x| self.result(x)).collect()
    }
}

/// With the width and the sign of its value.
fn trimmed_vartime(e: &Integer) -> Integer {
    Integer::from_parts(e.magnitude().clone(), e.sign(), e.bits_vartime())
        .signed_if(e.is_negative())
}

/// The result of a batch of one.
fn only(batch: Result<Vec<Integer>>) -> Result<Integer> {
    batch
        .map(|mut one| one.remove(0))
        .map_err(|error| error.root_cause().clone())
}
