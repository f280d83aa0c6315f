//! What a public key does with plaintexts: inverting, decoding, and powers of the generator.
//!
//! (1 + n)^x is the sum of C(x, k)·n^k for k up to the degree. The binomials of a short x are
//! short, whatever its sign, so small values cost little.

use crypto_bigint::Choice;

use crate::arith::number::{Digits, Nat};
use crate::scheme::plaintext::sealed;
use crate::{Error, FromPlaintext, Integer, PublicKey, Residue, Result};

/// Paillier's L(x) = (x - 1)/m, and whether that division is exact. In base m, which is n or one of
/// its primes, the quotient is every digit but the lowest, and the lowest must be 1.
pub(crate) fn l_function(x: Digits) -> (Digits, Choice) {
    let (low, upper) = x.split_low();
    (upper, low.equals(&Nat::from(1)))
}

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
            sealed::Plaintext::checked(residue, self)?.with_width(self.plain().bits())?,
            self,
        )
    }

    /// (1 + n)^`value`, for a `value` below n^s in size.
    pub(crate) fn without_noise(&self, value: &Integer) -> Digits {
        let n = self.n();
        let mut digits = n.lift(&Nat::from(1), self.digits());
        self.for_each_binomial(value, |k, binomial| {
            let term = n.split(binomial.magnitude(), digits.len() - k);
            n.add_or_sub_digits(&mut digits[k..], &term, binomial.sign());
        });
        digits
    }

    /// Multiplies `digits` by (1 + n)^`value`. On the noise r^n, that is encryption:
    /// c = (1 + n)^m·r^n. The low digit stays.
    pub(crate) fn add_plaintext(&self, digits: &mut Digits, value: &Integer) {
        let n = self.n();
        // The first term alone takes the last of these, and that before anything has changed.
        let before: Digits = digits[..digits.len() - 2].iter().cloned().collect();
        self.for_each_binomial(value, |k, binomial| {
            let source = if k == 1 { &*digits } else { &before };
            let term = n.scale_digits(&source[..digits.len() - k], binomial.magnitude());
            n.add_or_sub_digits(&mut digits[k..], &term, binomial.sign());
        });
    }

    fn for_each_binomial(&self, value: &Integer, mut visit: impl FnMut(usize, &Integer)) {
        visit(1, value);
        if self.degree() == 1 {
            return;
        }
        let width = value.width().min(self.plain().bits());
        let x = Integer::from_parts(value.magnitude().clone(), value.sign(), width);
        let mut binomial = x.clone();
        for k in 2..=self.degree() as u8 {
            let multiple = &binomial * &(&x - &(k - 1).into());
            (binomial, _) = multiple.div_rem_euclid(&k.into()).expect("k is positive");
            visit(k.into(), &binomial);
        }
    }
}
