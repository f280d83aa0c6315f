//! The keys that short exponents are meant for, and what the Jacobi symbol shows under others.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use paillier_engine::*;

use crate::seeded;
use crate::textbook::{Textbook, big};

/// Whether each of some short-exponent ciphertexts has Jacobi symbol 1, by Euler's criterion.
fn symbols(key: &SecretKey) -> BTreeSet<bool> {
    let rng = &mut seeded(1);
    let short = ShortExponent::new(key.public_key(), rng);
    let ciphertexts = short.encrypt_batch(&[7; 16], rng).unwrap();
    assert_eq!(Textbook::new(key).decrypt(&ciphertexts[0]), 7u8.into());
    let primes = <[_; 2]>::from(key.primes()).map(big);
    let symbol = |c: &Ciphertext| {
        let is_square = |p: &BigUint| big(&c.to_integer()).modpow(&(p >> 1), p) == 1u8.into();
        is_square(&primes[0]) == is_square(&primes[1])
    };
    ciphertexts.iter().map(symbol).collect()
}

#[test]
fn generated_keys_meet_the_premise() {
    // Without the condition on the gcd, twelve keys would all pass with a chance under 1%.
    for seed in 0..12 {
        let key = SecretKey::generate_for_short_exponent(2048, &mut seeded(seed)).unwrap();
        let [p, q] = <[_; 2]>::from(key.primes()).map(big);
        assert_eq!([&p % 4u8, &q % 4u8], [3u8.into(), 3u8.into()]);
        assert!((&p >> 1u8).modinv(&(&q >> 1u8)).is_some());
        assert_eq!((p * q).bits(), 2048);
        if seed == 0 {
            assert_eq!(symbols(&key), [true].into());
        }
    }
    let small = SecretKey::generate_for_short_exponent(1024, &mut seeded(0));
    assert!(matches!(small, Err(Error::UnsupportedKeySize { .. })));
}

#[test]
fn the_symbol_varies_if_n_is_3_modulo_4() {
    let generate = |seed| SecretKey::generate_insecure(1024, &mut seeded(seed)).unwrap();
    let is_3_mod_4 = |key: &SecretKey| big(key.public_key().modulus()).bit(1);
    let key = (0..).map(generate).find(is_3_mod_4).unwrap();
    assert_eq!(symbols(&key), [false, true].into());
}
