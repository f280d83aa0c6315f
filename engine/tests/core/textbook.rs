//! Paillier as the 1999 paper gives it, on num-bigint: the reference for the engine.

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
