//! serde, in a text format and a binary one.

use paillier_engine::{
    Ciphertext, CiphertextVector, EncryptedFixed, Error, FixedVector, Integer, PackedVector,
    PublicKey, SecretKey, Stored,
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

const INTEGER: &[u8] = include_bytes!("samples/integer.bin");

fn integer_of(frame: &[u8]) -> postcard::Result<Integer> {
    postcard::from_bytes(&postcard::to_allocvec(frame).unwrap())
}

#[test]
fn the_pinned_integer_loads_and_is_written_back() {
    let x = integer_of(INTEGER).unwrap();
    assert_eq!((i128::try_from(&x), x.width()), (Ok(-(1 << 64) - 5), 70));
    assert_eq!(&postcard::to_allocvec(&x).unwrap()[1..], INTEGER);
}

#[test]
fn an_integer_keeps_its_width_and_shows_only_that_in_its_length() {
    for width in [0, 1, 7, 8, 64, 65, 2048] {
        let largest = (Integer::from(1_u8) << width) - 1_u8;
        let texts = [Integer::default(), -&largest, largest.abs()].map(|x| {
            let x = x.with_width(width).unwrap();
            let text = serde_json::to_string(&x).unwrap();
            let back: Integer = serde_json::from_str(&text).unwrap();
            assert_eq!((&back, back.width()), (&x, width));
            assert_eq!(serde_json::to_string(&back).unwrap(), text);
            text
        });
        assert!(texts.iter().all(|text| text.len() == texts[0].len()));
    }
}

#[test]
fn a_damaged_integer_is_refused() {
    assert!((0..INTEGER.len()).all(|len| integer_of(&INTEGER[..len]).is_err()));
    // Its width, whether it may be negative, whether it is, and its top byte.
    for (at, byte) in [(6, 255), (9, 64), (10, 0), (10, 2), (11, 2), (12, 64)] {
        let mut damaged = INTEGER.to_vec();
        damaged[at] = byte;
        assert!(integer_of(&damaged).is_err(), "byte {at}");
    }
}
