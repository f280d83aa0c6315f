//! serde, in a text format and a binary one.

use paillier_engine::{
    Ciphertext, CiphertextVector, EncryptedFixed, Error, FixedVector, PackedVector, PublicKey,
    SecretKey, Stored,
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::samples::{FIXED, FIXED_VECTOR, PACKED, SECRET_KEY, VECTOR};
use crate::support::{assert_fails, keys, sample_key};

const SAMPLE: &str = include_str!("samples/serde.json");

#[derive(Serialize, Deserialize)]
struct Everything {
    public_key: PublicKey,
    secret_key: SecretKey,
    ciphertext: Stored<Ciphertext>,
    ciphertext_vector: Stored<CiphertextVector>,
    fixed: Stored<EncryptedFixed>,
    fixed_vector: Stored<FixedVector>,
    packed_vector: Stored<PackedVector>,
}

fn sample() -> Value {
    serde_json::from_str(SAMPLE).unwrap()
}

#[test]
fn the_pinned_sample_loads_and_is_written_back() {
    let from_text: Everything = serde_json::from_str(SAMPLE).unwrap();
    let from_binary = postcard::from_bytes(&postcard::to_allocvec(&from_text).unwrap()).unwrap();
    let from_owned = serde_json::from_value(sample()).unwrap();
    for all in [from_text, from_binary, from_owned] {
        let key = &all.public_key;
        let ciphertext = all.ciphertext.load(key).unwrap();
        assert_eq!(all.secret_key.decrypt::<i32>(&ciphertext), Ok(-7));
        let vector = all.ciphertext_vector.load(key).unwrap();
        let fixed = all.fixed.load(key).unwrap();
        let fixed_vector = all.fixed_vector.load(key).unwrap();
        let packed = all.packed_vector.load(key).unwrap();
        assert_eq!(
            [
                vector.to_bytes(),
                fixed.to_bytes(),
                fixed_vector.to_bytes(),
                packed.to_bytes()
            ],
            [VECTOR, FIXED, FIXED_VECTOR, PACKED],
        );
        let written = json!({
            "public_key": key,
            "secret_key": all.secret_key,
            "ciphertext": ciphertext,
            "ciphertext_vector": vector,
            "fixed": fixed,
            "fixed_vector": fixed_vector,
            "packed_vector": Stored::from(&packed),
        });
        assert_eq!(written, sample());
    }
}

#[test]
fn a_binary_format_gets_the_bytes_themselves() {
    let bytes = postcard::to_allocvec(sample_key()).unwrap();
    assert_eq!(&bytes[2..], SECRET_KEY);
}

#[test]
fn loading_validates() {
    let stored: Stored<Ciphertext> = serde_json::from_value(sample()["ciphertext"].take()).unwrap();
    assert_fails!(stored.load(keys()[0].public_key()), Error::WrongKey);
    let mistaken: Stored<Ciphertext> = serde_json::from_value(sample()["fixed"].take()).unwrap();
    assert_fails!(
        mistaken.load(sample_key().public_key()),
        Error::WrongKind { .. }
    );

    let error = serde_json::from_value::<PublicKey>(json!(keys()[0].public_key())).unwrap_err();
    assert!(error.to_string().contains("insecure"));
}

#[test]
fn errors_never_quote_a_secret_key() {
    let text = sample()["secret_key"].as_str().unwrap().to_owned();
    for damaged in [format!("{text}!"), text[..600].to_owned()] {
        let error = serde_json::from_value::<SecretKey>(damaged.into()).unwrap_err();
        assert!(!error.to_string().contains(&text[400..408]));
    }
}
