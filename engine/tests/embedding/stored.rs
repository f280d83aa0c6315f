//! What the build of release 3b6b1b3 wrote: it opens, and is written back the same.

use std::fs;
use std::sync::LazyLock;

use paillier_engine::rand_core::SeedableRng;
use paillier_engine::{
    CiphertextVector, EncryptedFixed, FixedVector, KeySizes, Mask, PackedVector, PublicKey,
    SecretKey,
};
use rand_chacha::ChaCha20Rng;

use crate::support::texts;

const VALUES: [&str; 4] = ["12.34", "-0.50", "1000.00", "0.00"];

static SECRET: LazyLock<SecretKey> =
    LazyLock::new(|| SecretKey::from_bytes(&sample("secret-key.bin"), KeySizes::Secure).unwrap());

fn sample(name: &str) -> Vec<u8> {
    fs::read(format!("tests/embedding/samples/3b6b1b3/{name}")).unwrap()
}

macro_rules! open {
    ($type:ty, $name:expr) => {{
        let value = <$type>::from_bytes(SECRET.public_key(), &sample($name)).unwrap();
        assert_eq!(value.to_bytes(), sample($name));
        value.decrypt(&SECRET)
    }};
}

#[test]
fn the_keys_open_and_their_seed_still_gives_them() {
    let text = |name| String::from_utf8(sample(name)).unwrap();
    for secret in [
        Ok(SECRET.clone()),
        SecretKey::from_json(&text("secret-key.json"), KeySizes::Secure),
        SecretKey::generate_with_subgroup(2048, &mut ChaCha20Rng::seed_from_u64(26)),
    ] {
        let secret = secret.unwrap();
        assert_eq!(*secret.to_bytes(), sample("secret-key.bin"));
        assert_eq!(*secret.to_json(), text("secret-key.json"));
    }
    for public in [
        PublicKey::from_bytes(&sample("public-key.bin"), KeySizes::Secure),
        PublicKey::from_json(&text("public-key.json"), KeySizes::Secure),
    ] {
        let public = public.unwrap();
        assert_eq!(public.to_bytes(), sample("public-key.bin"));
        assert_eq!(public.to_json(), text("public-key.json"));
    }
}

#[test]
fn the_encrypted_numbers_open() {
    assert_eq!(
        open!(CiphertextVector, "ciphertext-vector.bin"),
        Ok(vec![1234, -50, 100_000, 0])
    );
    assert_eq!(
        open!(EncryptedFixed, "fixed.bin").unwrap().to_string(),
        VALUES[0]
    );
    for values in [
        open!(FixedVector, "fixed-vector.bin"),
        open!(PackedVector, "packed-vector.bin"),
        open!(PackedVector, "packed-rows.bin"),
    ] {
        assert_eq!(texts(&values.unwrap()), VALUES);
    }
}

#[test]
fn the_mask_comes_off() {
    let mask = Mask::from_bytes(&sample("mask.bin")).unwrap();
    assert_eq!(*mask.to_bytes(), sample("mask.bin"));
    let masked = open!(FixedVector, "masked.bin").unwrap();
    assert_eq!(texts(&mask.remove(&masked).unwrap()), VALUES);
}
