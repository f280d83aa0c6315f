//! Other Rust libraries.

use fast_paillier::backend::Integer;
use kzen_paillier::{Add, BigInt, Decrypt, Encrypt, Keypair, Paillier};
use kzen_paillier::{RawCiphertext, RawPlaintext};
use paillier_engine::SecretKey;
use rand_core_06::OsRng;

use super::scheme::{self, Scheme};
use super::to_bytes;
use crate::case::Catalogue;

pub(super) fn register(cases: &mut Catalogue) {
    scheme::register::<FastPaillier>(cases);
    scheme::register::<Kzen>(cases);
}

struct FastPaillier(fast_paillier::DecryptionKey);

impl Scheme for FastPaillier {
    const NAME: &str = "fast-paillier";
    const ENCRYPT_AS_OWNER: Option<fn(&Self, u64) -> Integer> = Some(|Self(key), value| {
        let value = Integer::from_rug(value.into());
        key.encrypt_with_random(&mut OsRng, &value).unwrap().0
    });
    type Ciphertext = Integer;

    fn from_key(key: &SecretKey) -> Self {
        let [p, q] = <[_; 2]>::from(key.primes()).map(|prime| Self::import(&to_bytes(prime)));
        Self(fast_paillier::DecryptionKey::from_primes(p, q).unwrap())
    }

    fn import(bytes: &[u8]) -> Integer {
        Integer::from_bytes_msf(bytes)
    }

    fn encrypt(&self, value: u64) -> Integer {
        let (key, value) = (self.0.encryption_key(), Integer::from_rug(value.into()));
        key.encrypt_with_random(&mut OsRng, &value).unwrap().0
    }

    fn decrypt(&self, ciphertext: &Integer) -> u64 {
        let plaintext = self.0.decrypt(ciphertext).unwrap();
        plaintext.to_rug().to_u64().unwrap()
    }

    fn add(&self, a: &Integer, b: &Integer) -> Integer {
        self.0.encryption_key().oadd(a, b).unwrap()
    }
}

struct Kzen {
    public: kzen_paillier::EncryptionKey,
    secret: kzen_paillier::DecryptionKey,
}

fn kzen_integer(bytes: &[u8]) -> BigInt {
    let digit = |number, &byte| number * BigInt::from(256) + BigInt::from(u32::from(byte));
    bytes.iter().fold(BigInt::from(0), digit)
}

impl Scheme for Kzen {
    const NAME: &str = "kzen-paillier";
    const ENCRYPT_AS_OWNER: Option<fn(&Self, u64) -> BigInt> = Some(|keys, value| {
        Paillier::encrypt(&keys.secret, RawPlaintext::from(BigInt::from(value))).into()
    });
    type Ciphertext = BigInt;

    fn from_key(key: &SecretKey) -> Self {
        let [p, q] = <[_; 2]>::from(key.primes()).map(|prime| kzen_integer(&to_bytes(prime)));
        let (public, secret) = Keypair { p, q }.keys();
        Self { public, secret }
    }

    fn import(bytes: &[u8]) -> BigInt {
        kzen_integer(bytes)
    }

    fn encrypt(&self, value: u64) -> BigInt {
        Paillier::encrypt(&self.public, RawPlaintext::from(BigInt::from(value))).into()
    }

    fn decrypt(&self, ciphertext: &BigInt) -> u64 {
        let plaintext = Paillier::decrypt(&self.secret, RawCiphertext::from(ciphertext));
        u64::try_from(&BigInt::from(plaintext)).unwrap()
    }

    fn add(&self, a: &BigInt, b: &BigInt) -> BigInt {
        Paillier::add(&self.public, RawCiphertext::from(a), RawCiphertext::from(b)).into()
    }
}
