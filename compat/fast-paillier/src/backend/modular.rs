//! Powers, inverses and units. A negative modulus counts as its size.

use std::ops::Bound::Excluded;
use std::ops::RangeBounds;

use crypto_bigint::{Odd, Uint};

use super::flavor::Flavor;
use super::gcd::gcd;
use super::int::Int;
use super::tables;
use crate::bridge::{Padded, boxed};
use paillier_engine::modular::AnyModulus;

impl<F: Flavor> Int<F> {
    pub fn pow_mod(self, exponent: &Self, modulus: &Self) -> Option<Self> {
        self.pow_mod_ref(exponent, modulus)
    }

    /// `None` if the exponent is negative and there is no inverse.
    pub fn pow_mod_ref(&self, exponent: &Self, modulus: &Self) -> Option<Self> {
        modulus.product_of_powers(&[(self, exponent)])
    }

    /// `l`^`le`·`r`^`re` modulo this number.
    pub fn combine(&self, l: &Self, le: &Self, r: &Self, re: &Self) -> Option<Self> {
        self.product_of_powers(&[(l, le), (r, re)])
    }

    fn product_of_powers(&self, powers: &[(&Self, &Self)]) -> Option<Self> {
        let (mut ring, mut factors) = (None, Vec::new());
        let (mut bases, mut exponents) = (Vec::new(), Vec::new());
        for (base, exponent) in powers {
            let exponent = exponent.padded();
            if let Some(table) = tables::for_power(&base.0, exponent.width(), &self.0) {
                factors.push(table.pow(&exponent).expect("the table covers it"));
                ring = Some(table.modulus().clone().into());
            } else {
                bases.push(base.padded());
                exponents.push(exponent);
            }
        }
        let ring = ring.unwrap_or_else(|| AnyModulus::for_powers(&self.padded()));
        if !bases.is_empty() {
            factors.push(ring.multi_pow(&bases, &exponents)?);
        }
        ring.reduce(&factors.into_iter().product()).map(Self::new)
    }

    pub fn invert(self, modulus: &Self) -> Option<Self> {
        self.invert_ref(modulus)
    }

    pub fn invert_ref(&self, modulus: &Self) -> Option<Self> {
        let ring = AnyModulus::new(&modulus.padded());
        ring.invert(&self.padded()).map(Self::new)
    }

    /// The Jacobi symbol of this number over `n`, which is odd and at least 3. Beyond 4096 bits
    /// of `n` it takes variable time.
    pub fn jacobi(&self, n: &Self) -> i32 {
        let (x, m) = (self.padded(), n.padded());
        match AnyModulus::new(&m).engine().filter(|_| !m.is_negative()) {
            // cggmp24 has secret primes of 24 words.
            Some(m) if m.bits() <= 24 * 64 => jacobi::<24>(&m.reduce(&x), m.value()),
            Some(m) => jacobi::<64>(&m.reduce(&x), m.value()),
            None => F::other_jacobi(self.big(), n.big()),
        }
    }

    /// Whether this is a unit between 0 and `n`. It takes variable time: with it, proofs check the
    /// numbers that they receive.
    pub fn in_mult_group_of(&self, n: &Self) -> bool {
        (Excluded(&Self::zero()), Excluded(n)).contains(self)
            && gcd(n.big(), self.big()) == 1.into()
    }

    /// Whether this has an inverse modulo `n`, and lies between -`n` and `n`.
    pub fn abs_in_mult_group_of(&self, n: &Self) -> bool {
        let (x, n) = (self.padded(), n.padded());
        AnyModulus::new(&n).is_unit(&x) && x.abs() < n.abs()
    }
}

/// For `x` below an odd `m` of at most `WORDS` words.
fn jacobi<const WORDS: usize>(x: &Padded, m: &Padded) -> i32 {
    let [x, m] = [x, m].map(|number| {
        let words = boxed(number, Uint::<WORDS>::BITS);
        Uint::<WORDS>::from_words(std::array::from_fn(|index| words.as_words()[index]))
    });
    i8::from(x.jacobi_symbol(&Odd::new(m).expect("it is odd"))).into()
}
