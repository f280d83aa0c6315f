//! Paillier (1999) and Damgård–Jurik (2001) as the papers give them, on num-bigint: the reference for the engine.

use num_bigint::{BigInt, BigUint};
use paillier_engine::{Ciphertext, Integer, SecretKey};

pub(crate) struct Textbook {
    pub(crate) n: BigUint,
    pub(crate) n_squared: BigUint,
    totient: BigUint,
}

impl Textbook {
    pub(crate) fn new(key: &SecretKey) -> Self {
        let (p, q) = (big(key.primes().0), big(key.primes().1));
        let n = &p * &q;
        Self {
            n_squared: &n * &n,
            n,
            totient: (p - 1u8) * (q - 1u8),
        }
    }

    pub(crate) fn encrypt(&self, m: &BigUint, r: &BigUint) -> BigUint {
        let g = &self.n + 1u8;
        g.modpow(m, &self.n_squared) * r.modpow(&self.n, &self.n_squared) % &self.n_squared
    }

    pub(crate) fn decrypt(&self, c: &Ciphertext) -> BigUint {
        let l = (big(&c.to_integer()).modpow(&self.totient, &self.n_squared) - 1u8) / &self.n;
        l * self.totient.modinv(&self.n).unwrap() % &self.n
    }

    pub(crate) fn reduce(&self, x: impl Into<BigInt>) -> BigUint {
        let n = BigInt::from(self.n.clone());
        ((x.into() % &n + &n) % &n).try_into().unwrap()
    }
}

/// Through bytes, since num-bigint uses floating point to parse text.
pub(crate) fn big(x: &Integer) -> BigUint {
    BigUint::from_bytes_be(&x.to_be_bytes(x.width().div_ceil(8) as usize).unwrap())
}

pub(crate) fn integer(x: &impl ToString) -> Integer {
    x.to_string().parse().unwrap()
}

/// At any degree s.
pub(crate) struct DamgardJurik {
    n: BigUint,
    s: u32,
    pub(crate) plain: BigUint,
    pub(crate) whole: BigUint,
    totient: BigUint,
}

impl DamgardJurik {
    pub(crate) fn new(key: &SecretKey) -> Self {
        let (Textbook { n, totient, .. }, s) = (Textbook::new(key), key.public_key().degree());
        let (plain, whole) = (n.pow(s), n.pow(s + 1));
        Self {
            n,
            s,
            plain,
            whole,
            totient,
        }
    }

    pub(crate) fn encrypt(&self, m: &BigUint, r: &BigUint) -> BigUint {
        (&self.n + 1u8).modpow(m, &self.whole) * r.modpow(&self.plain, &self.whole) % &self.whole
    }

    /// Finds the exponent of 1 + n one digit at a time, with no series.
    pub(crate) fn decrypt(&self, c: &Ciphertext) -> BigUint {
        let mut rest = big(&c.to_integer()).modpow(&self.totient, &self.whole);
        let mut step = (&self.n + 1u8).modinv(&self.whole).unwrap();
        let mut exponent = BigUint::ZERO;
        for k in 0..self.s {
            let digit = &rest / self.n.pow(k + 1) % &self.n;
            rest = rest * step.modpow(&digit, &self.whole) % &self.whole;
            step = step.modpow(&self.n, &self.whole);
            exponent += digit * self.n.pow(k);
        }
        assert_eq!(rest, 1u8.into());
        exponent * self.totient.modinv(&self.plain).unwrap() % &self.plain
    }
}
