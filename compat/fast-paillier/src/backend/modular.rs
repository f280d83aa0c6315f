//! Powers, inverses and units. A negative modulus counts as its size. What the engine does not take,
//! such as an even modulus, goes to num-bigint in variable time.

use num_bigint::BigInt;
use num_traits::{Euclid, Signed, Zero};
use paillier_engine::Error;
use paillier_engine::modular::Modulus;

use super::flavor::Flavor;
use super::int::Int;
use super::tables;
use crate::bridge::{self, back, signed};

impl<F: Flavor> Int<F> {
    pub fn pow_mod(self, exponent: &Self, modulus: &Self) -> Option<Self> {
        self.pow_mod_ref(exponent, modulus)
    }

    /// `None` if the exponent is negative and there is no inverse.
    pub fn pow_mod_ref(&self, exponent: &Self, modulus: &Self) -> Option<Self> {
        modulus.product_of_powers([(self, exponent)])
    }

    /// `l`^`le`·`r`^`re` modulo this number.
    pub fn combine(&self, l: &Self, le: &Self, r: &Self, re: &Self) -> Option<Self> {
        self.product_of_powers([(l, le), (r, re)])
    }

    fn product_of_powers<const N: usize>(&self, powers: [(&Self, &Self); N]) -> Option<Self> {
        let tabled = powers.map(|(base, e)| tables::for_power(&base.0, e.big(), &self.0));
        let known = tabled
            .iter()
            .flatten()
            .next()
            .map(|table| table.modulus().clone());
        let Some(m) = known.or_else(|| bridge::modulus(self.big())) else {
            return self.product_of_plain_powers(&powers);
        };
        let on_engine = || {
            let (mut factors, mut bases, mut exponents) = (Vec::new(), Vec::new(), Vec::new());
            for ((base, exponent), table) in powers.iter().zip(&tabled) {
                match table {
                    Some(table) => factors.push(table.pow(&signed(exponent.big()))?),
                    None => {
                        bases.push(signed(base.big()));
                        exponents.push(signed(exponent.big()));
                    }
                }
            }
            if !bases.is_empty() {
                factors.push(m.multi_pow(&bases, &exponents)?);
            }
            Ok::<_, Error>(factors.into_iter().reduce(|a, b| m.mul(&a, &b)))
        };
        match on_engine() {
            Ok(product) => product.map(|product| Self::new(back(&product))),
            Err(error) if *error.root_cause() == Error::NotInvertible => None,
            Err(_) => self.product_of_plain_powers(&powers),
        }
    }

    /// As `pow_mod_ref`, on a modulus that is ready if the engine takes it.
    pub(crate) fn pow_on(
        &self,
        exponent: &Self,
        ready: Option<&Modulus>,
        modulus: &Self,
    ) -> Option<Self> {
        match ready.map(|m| m.pow(&signed(self.big()), &signed(exponent.big()))) {
            Some(Ok(power)) => Some(Self::new(back(&power))),
            _ => modulus.product_of_plain_powers(&[(self, exponent)]),
        }
    }

    fn product_of_plain_powers(&self, powers: &[(&Self, &Self)]) -> Option<Self> {
        let m = Some(self.big().abs()).filter(|m| !m.is_zero())?;
        let product = powers
            .iter()
            .try_fold(BigInt::from(1), |product, (base, exponent)| {
                let base = match exponent.big().is_negative() {
                    true => base.big().modinv(&m)?,
                    false => base.big().clone(),
                };
                Some((product * base.modpow(&exponent.big().abs(), &m)).rem_euclid(&m))
            });
        product.map(Self::new)
    }

    pub fn invert(self, modulus: &Self) -> Option<Self> {
        self.invert_ref(modulus)
    }

    pub fn invert_ref(&self, modulus: &Self) -> Option<Self> {
        match bridge::modulus(modulus.big()) {
            Some(m) => Some(Self::new(back(&m.invert(&signed(self.big())).ok()?))),
            None => modulus.product_of_plain_powers(&[(self, &(-1).into())]),
        }
    }

    /// The Jacobi symbol of this number over `n`, which is odd and at least 3.
    pub fn jacobi(&self, n: &Self) -> i32 {
        match bridge::modulus(n.big()).filter(|_| n.big().is_positive()) {
            Some(m) => m.jacobi_vartime(&signed(self.big())).into(),
            None => F::other_jacobi(self.big(), n.big()),
        }
    }

    /// Whether this is above 0, below `n` and prime to it.
    pub fn in_mult_group_of(&self, n: &Self) -> bool {
        self.big().is_positive() && n.big().is_positive() && self.abs_in_mult_group_of(n)
    }

    /// Whether this is smaller in size than `n`, and prime to it.
    pub fn abs_in_mult_group_of(&self, n: &Self) -> bool {
        self.cmp_abs(n).is_lt() && self.gcd_ref(n).is_one()
    }
}
