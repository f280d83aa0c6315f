//! Public and secret keys: JSON in any encoding, bytes, and serde.
#![cfg_attr(fuzzing, no_main)]

use paillier_engine::{KeySizes, PublicKey, SecretKey};
use paillier_files::keyfile::Key;

paillier_fuzz::target!(check);

const SIZES: KeySizes = KeySizes::AllowInsecure;

fn check(input: &[u8]) {
    match Key::parse(input) {
        Ok(Key::Public(key)) => {
            assert_eq!(PublicKey::from_json(&key.to_json(), SIZES), Ok(key));
        }
        Ok(Key::Secret(key)) => {
            let (p, q) = key.primes();
            assert_eq!(&(p * q), key.public_key().modulus());
        }
        Err(_) => {}
    }
    // The binary form is canonical.
    if let Ok(key) = PublicKey::from_bytes(input, SIZES) {
        assert_eq!(key.to_bytes(), input);
    }
    if let Ok(key) = SecretKey::from_bytes(input, SIZES) {
        // The primes may come in either order.
        assert_eq!(key.to_bytes().len(), input.len());
    }
    if let Ok(key) = serde_json::from_slice::<PublicKey>(input) {
        assert!(key.bits() >= 2047);
    }
    if let Ok(key) = serde_json::from_slice::<SecretKey>(input) {
        assert!(key.public_key().bits() >= 2047);
    }
}
