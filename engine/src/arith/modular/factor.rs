//! A power of one odd number, in digits of that base.

use crypto_bigint::Choice;

use crate::arith::algorithm::{Exponents, Method, Products, Rings, Vector};
use crate::arith::choice::Driver;
use crate::arith::number::{Digits, Divisor, Nat};
use crate::{Error, Integer, Result};

/// A multi-power keeps a product for every window, which is under 100 MB a thread at this width.
const MAX_EXPONENT_BITS: u32 = 1 << 16;

pub(crate) fn exponent_width(exponent: &Integer) -> Result<u32> {
    let (bits, max) = (exponent.width(), MAX_EXPONENT_BITS);
    (bits <= max)
        .then_some(bits)
        .ok_or(Error::ExponentTooWide { max })
}

/// The integers modulo `base`^`digits`. A public key is one factor, and a secret key has two.
pub(crate) struct Factor {
    pub(crate) base: Divisor,
    pub(crate) digits: usize,
    pub(crate) rings: Rings,
}

impl Factor {
    pub(crate) fn new(driver: Driver, base: &Divisor, digits: usize) -> Self {
        let rings = driver.rings(std::slice::from_ref(base), digits);
        let base = base.clone();
        Self {
            base,
            digits,
            rings,
        }
    }

    /// The modulus itself.
    pub(super) fn value(&self) -> Nat {
        (1..self.digits).fold(self.base.value().clone(), |power, _| {
            power.mul(self.base.value())
        })
    }

    pub(super) fn split(&self, x: &Integer) -> Digits {
        let size = self.base.split(x.magnitude(), self.digits);
        if !x.is_signed() {
            return size;
        }
        let mut digits = self.base.lift(&Nat::from(0), self.digits);
        self.base.add_or_sub_digits(&mut digits, &size, x.sign());
        digits
    }

    /// Inverts each base whose secret sign is set, or names the first of those that has no inverse.
    pub(crate) fn invert_where(
        &self,
        bases: &mut [Digits],
        signs: &[Choice],
    ) -> std::result::Result<(), usize> {
        let one = self.base.lift(&Nat::from(1), self.digits);
        let or_one = |(base, &sign): (&Digits, &Choice)| {
            let mut needed = one.clone();
            needed.assign_if(base, sign);
            needed
        };
        let needed: Vec<Digits> = bases.iter().zip(signs).map(or_one).collect();
        let inverses = match needed.len() <= self.rings.wide().lanes() {
            true => self.base.invert_each(&needed),
            false => {
                let vector = Vector::load(self.rings.wide(), needed.len(), &|index| &needed[index]);
                Some(vector.invert()?.store())
            }
        };
        let is_singular = |x: &Digits| !self.base.is_unit(x.low());
        let inverses = inverses.ok_or_else(|| needed.iter().position(is_singular).unwrap_or(0))?;
        for ((base, inverse), &sign) in bases.iter_mut().zip(&inverses).zip(signs) {
            base.assign_if(inverse, sign);
        }
        Ok(())
    }

    /// For a secret exponent below 2^`bits`.
    pub(crate) fn power(&self, base: &Digits, exponent: &Nat, bits: u32) -> Digits {
        self.rings.alone(|worker| {
            let base = worker.load([base]);
            worker.power(&base, &[exponent], bits)
        })
    }

    /// The product of the bases, each to the size of its exponent.
    pub(crate) fn product_of_powers(
        &self,
        bases: &[Digits],
        exponents: &[Integer],
        kind: Exponents,
    ) -> Digits {
        let (ring, terms) = (self.rings.wide(), bases.len());
        let bits = exponents.iter().map(Integer::width).fold(0, u32::max);
        match ring.costs.method(
            Products {
                terms,
                rows: 1,
                bits,
            },
            kind,
            false,
        ) {
            Method::Alone => ring.powers_alone(bases, exponents, bits),
            _ => Vector::load(ring, terms, &|index| &bases[index]).product_of_powers(
                &Integer::sizes(exponents),
                bits,
                kind,
            ),
        }
    }

    pub(crate) fn mark_secret(&self) {
        self.base.mark_secret();
        self.rings.mark_secret();
    }
}
