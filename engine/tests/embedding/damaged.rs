//! Loading refuses data that is damaged, mistaken for something else, or hostile.

use paillier_engine::{
    CiphertextVector, EncryptedFixed, Error, FixedVector, KeyFault, KeySizes, PackedVector,
    PublicKey, Result, SecretKey,
};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::samples::{
    FIXED, FIXED_VECTOR, PACKED, PUBLIC_JSON, PUBLIC_KEY, SECRET_JSON, SECRET_KEY, VECTOR,
};
use crate::support::{assert_fails, cases, cause, keys, sample_key};

/// Loads a frame and writes it again.
type Reload = fn(&PublicKey, &[u8]) -> Result<Vec<u8>>;

const FRAMES: [(&[u8], Reload); 6] = [
    (PUBLIC_KEY, |_, b| {
        Ok(PublicKey::from_bytes(b, KeySizes::Secure)?.to_bytes())
    }),
    (SECRET_KEY, |_, b| {
        Ok(SecretKey::from_bytes(b, KeySizes::Secure)?
            .to_bytes()
            .to_vec())
    }),
    (VECTOR, |key, b| {
        Ok(CiphertextVector::from_bytes(key, b)?.to_bytes())
    }),
    (FIXED, |key, b| {
        Ok(EncryptedFixed::from_bytes(key, b)?.to_bytes())
    }),
    (FIXED_VECTOR, |key, b| {
        Ok(FixedVector::from_bytes(key, b)?.to_bytes())
    }),
    (PACKED, |key, b| {
        Ok(PackedVector::from_bytes(key, b)?.to_bytes())
    }),
];

/// The magic, kind, version and fingerprint.
const HEADER: usize = 38;

fn patched(frame: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    [&frame[..at], bytes, &frame[at + bytes.len()..]].concat()
}

#[test]
fn a_frame_must_be_whole_and_alone() {
    let key = sample_key().public_key();
    for (frame, reload) in FRAMES {
        for len in 0..frame.len() {
            assert_fails!(reload(key, &frame[..len]), Error::Malformed { .. });
        }
        assert_fails!(
            reload(key, &[frame, &[0]].concat()),
            Error::Malformed { .. }
        );
    }
}

#[test]
fn a_frame_names_its_kind_version_and_key() {
    let key = sample_key().public_key();
    for (frame, reload) in FRAMES {
        assert_fails!(
            reload(key, &patched(frame, 0, b"X")),
            Error::Malformed { .. }
        );
        assert_fails!(
            reload(key, &patched(frame, 4, &[99])),
            Error::Malformed { .. }
        );
        let newer = patched(frame, 5, &[2]);
        assert_fails!(
            reload(key, &newer),
            Error::UnsupportedVersion { version: 2 }
        );
        for (other, _) in FRAMES.into_iter().filter(|(other, _)| *other != frame) {
            assert_fails!(reload(key, other), Error::WrongKind { .. });
        }
    }
    for (frame, reload) in &FRAMES[2..] {
        assert_fails!(reload(keys()[0].public_key(), frame), Error::WrongKey);
    }
}

#[test]
fn false_counts_and_lengths_allocate_nothing() {
    let key = sample_key().public_key();
    for count in [3, 1 << 40, 1 << 55, u64::MAX] {
        let frame = patched(VECTOR, HEADER, &count.to_be_bytes());
        assert_fails!(
            CiphertextVector::from_bytes(key, &frame),
            Error::Malformed { .. }
        );
    }
    let frame = patched(PACKED, PACKED.len() - 2 * 512 - 8, &u64::MAX.to_be_bytes());
    assert_fails!(
        PackedVector::from_bytes(key, &frame),
        Error::Malformed { .. }
    );
    let huge = [&PUBLIC_KEY[..6], &[0xff; 2 + 0xffff]].concat();
    assert_fails!(
        PublicKey::from_bytes(&huge, KeySizes::Secure),
        Error::Malformed { .. }
    );
}

#[test]
fn a_ciphertext_out_of_range_is_named() {
    let frame = patched(VECTOR, VECTOR.len() - 512, &[0; 512]);
    let cause = Box::new(Error::CiphertextOutOfRange);
    let error = CiphertextVector::from_bytes(sample_key().public_key(), &frame).unwrap_err();
    assert_eq!(error, Error::InBatch { index: 1, cause });
}

#[test]
fn a_stored_format_is_checked() {
    let key = sample_key().public_key();
    let load = |decimals: u32, bound: &[u8]| {
        let len = (bound.len() as u16).to_be_bytes();
        let ciphertext = &FIXED[FIXED.len() - 512..];
        let frame = [
            &FIXED[..HEADER],
            &decimals.to_be_bytes(),
            &len,
            bound,
            ciphertext,
        ]
        .concat();
        EncryptedFixed::from_bytes(key, &frame)
    };
    assert_eq!(load(10_000, &[1]).unwrap().format().decimals(), 10_000);
    assert_fails!(load(10_001, &[1]), Error::NumberTooLong { .. });
    assert_fails!(load(2, &[]), Error::Malformed { .. });
    assert_fails!(load(2, &[0]), Error::Malformed { .. });
    assert_fails!(load(2, &[0xff; 256]), Error::BoundOverflow { .. });
}

#[test]
fn a_stored_packing_is_checked() {
    let key = sample_key().public_key();
    // Each of the sample's two formats takes 8 bytes, and the headroom lies between them.
    let load =
        |at, bytes: &[u8]| PackedVector::from_bytes(key, &patched(PACKED, HEADER + at, bytes));
    assert_fails!(load(16, &0u32.to_be_bytes()), Error::Malformed { .. });
    assert_fails!(load(22, &9999u16.to_be_bytes()), Error::Malformed { .. });
    let mut over = patched(PACKED, HEADER + 8, &5u64.to_be_bytes());
    over.truncate(over.len() - 512);
    over = patched(&over, HEADER + 22, &60_001u16.to_be_bytes());
    assert_fails!(
        PackedVector::from_bytes(key, &over),
        Error::HeadroomExhausted
    );
}

fn edited(text: &str, pointer: &str, value: Value) -> String {
    let mut json: Value = serde_json::from_str(text).unwrap();
    *json.pointer_mut(pointer).unwrap() = value;
    json.to_string()
}

fn member(text: &str, name: &str) -> String {
    serde_json::from_str::<Value>(text).unwrap()[name]
        .as_str()
        .unwrap()
        .to_owned()
}

fn load_secret(text: &str) -> Result<SecretKey> {
    SecretKey::from_json(text, KeySizes::Secure)
}

#[test]
fn factors_must_belong_to_the_modulus() {
    let mismatch = Error::InvalidKey(KeyFault::WrongFactors);
    let other = include_str!("samples/2047-bit-secret-key.json");
    for name in ["p", "q"] {
        let text = edited(SECRET_JSON, &format!("/{name}"), member(other, name).into());
        assert_eq!(cause(load_secret(&text)), mismatch);
    }
    let frame = patched(SECRET_KEY, 100, &[!SECRET_KEY[100]]);
    assert_eq!(
        cause(SecretKey::from_bytes(&frame, KeySizes::Secure)),
        mismatch
    );

    let trivial = edited(SECRET_JSON, "/p", "AQ".into());
    let trivial = edited(&trivial, "/q", member(PUBLIC_JSON, "n").into());
    assert_fails!(load_secret(&trivial), Error::InvalidKey(_));
}

#[test]
fn loading_runs_the_key_checks() {
    let (key, sizes) = (&keys()[0], KeySizes::Secure);
    for error in [
        cause(SecretKey::from_bytes(&key.to_bytes(), sizes)),
        cause(SecretKey::from_json(&key.to_json(), sizes)),
        cause(PublicKey::from_bytes(&key.public_key().to_bytes(), sizes)),
        cause(PublicKey::from_json(&key.public_key().to_json(), sizes)),
    ] {
        assert_eq!(error, Error::InsecureKey { bits: 1024 });
    }
    let even = patched(PUBLIC_KEY, PUBLIC_KEY.len() - 1, &[2]);
    assert_fails!(
        PublicKey::from_bytes(&even, sizes),
        Error::InvalidKey(KeyFault::EvenModulus)
    );
    for len in [684, 688, 60_000] {
        let huge = edited(PUBLIC_JSON, "/n", "_".repeat(len).into());
        let result = PublicKey::from_json(&huge, sizes);
        assert_fails!(result, Error::InvalidKey(KeyFault::SizeOutOfRange));
    }
}

#[test]
fn one_kind_of_json_key_is_not_taken_for_the_other() {
    let error = cause(PublicKey::from_json(SECRET_JSON, KeySizes::Secure));
    assert_eq!(
        error.to_string(),
        "expected a public key, found a secret key"
    );
    let error = cause(load_secret(PUBLIC_JSON));
    assert_eq!(
        error.to_string(),
        "expected a secret key, found a public key"
    );
}

#[test]
fn json_keys_load_as_other_tools_save_them() {
    let (p, q) = (member(SECRET_JSON, "p"), member(SECRET_JSON, "q"));
    let pretty = format!("{:#}", serde_json::from_str::<Value>(SECRET_JSON).unwrap());
    for text in [
        format!("\u{feff}{}\r\n", pretty.replace('\n', "\r\n")),
        edited(
            &edited(SECRET_JSON, "/p", q.as_str().into()),
            "/q",
            p.as_str().into(),
        ),
        edited(SECRET_JSON, "/p", format!("{p}=").into()),
        edited(SECRET_JSON, "/p", format!("AAAA{p}").into()),
        edited(SECRET_JSON, "/kid", json!({"any": ["\"thing\" ü"]})),
    ] {
        assert_eq!(load_secret(&text).unwrap().primes(), sample_key().primes());
    }
}

#[test]
fn errors_never_quote_a_secret_key() {
    let p = member(SECRET_JSON, "p");
    let mut texts = vec![
        String::new(),
        format!("\"{p}\""),
        format!("[\"DAJ\", \"{p}\"]"),
        SECRET_JSON[..200].to_owned(),
        SECRET_JSON.repeat(2),
        SECRET_JSON.replacen('{', &format!("{{\"p\":\"{p}\","), 1),
        edited(SECRET_JSON, "/p", format!("{p}!").into()),
        edited(SECRET_JSON, "/p", json!([p])),
        edited(SECRET_JSON, "/q", json!("")),
        edited(SECRET_JSON, "/q", json!(null)),
        edited(
            SECRET_JSON,
            "/pub",
            serde_json::from_str(SECRET_JSON).unwrap(),
        ),
        edited(SECRET_JSON, "/kid", p.repeat(400).into()),
    ];
    for pointer in ["/kty", "/pub", "/pub/kty", "/pub/alg"] {
        texts.push(edited(SECRET_JSON, pointer, p.as_str().into()));
    }
    for text in texts {
        let error = cause(load_secret(&text));
        assert!(matches!(error, Error::Malformed { .. }), "{error}");
        assert!(!format!("{error} {error:?}").contains(&p[..8]));
    }
}

proptest! {
    #![proptest_config(cases(400))]

    /// What loads has exactly one encoding, so nothing is dropped or altered on the way.
    #[test]
    fn a_changed_frame_is_refused_or_kept_exactly(which in 0..FRAMES.len(), at in 0..80usize, byte: u8) {
        let (frame, reload) = FRAMES[which];
        let changed = patched(frame, at, &[byte]);
        if let Ok(written) = reload(sample_key().public_key(), &changed) {
            prop_assert_eq!(written, changed);
        }
    }

    #[test]
    fn changed_json_never_loads_as_another_secret_key(at in 0..SECRET_JSON.len(), byte in 0..128u8) {
        let changed = String::from_utf8(patched(SECRET_JSON.as_bytes(), at, &[byte])).unwrap();
        if let Ok(key) = load_secret(&changed) {
            prop_assert_eq!(key.primes(), sample_key().primes());
        }
    }
}
