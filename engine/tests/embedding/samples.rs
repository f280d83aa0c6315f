//! A pinned sample of every format. These files must load for good, so they are never rewritten.
//!
//! `samples/README.md` says where each came from.

use paillier_engine::{
    CiphertextVector, EncryptedFixed, FixedVector, KeySizes, Mask, PackedVector, PublicKey,
    SecretKey,
};

use crate::support::{decimal, fixed_format, on_every_backend, sample_key, texts};

pub(crate) const PUBLIC_KEY: &[u8] = include_bytes!("samples/public-key.bin");
pub(crate) const SECRET_KEY: &[u8] = include_bytes!("samples/secret-key.bin");
pub(crate) const VECTOR: &[u8] = include_bytes!("samples/ciphertext-vector.bin");
pub(crate) const FIXED: &[u8] = include_bytes!("samples/fixed.bin");
pub(crate) const FIXED_VECTOR: &[u8] = include_bytes!("samples/fixed-vector.bin");
pub(crate) const PACKED: &[u8] = include_bytes!("samples/packed-vector.bin");
pub(crate) const PUBLIC_JSON: &str = include_str!("samples/public-key.json");
pub(crate) const SECRET_JSON: &str = include_str!("samples/secret-key.json");

#[test]
fn public_keys() {
    let public = sample_key().public_key();
    for loaded in [
        PublicKey::from_bytes(PUBLIC_KEY, KeySizes::Secure),
        PublicKey::from_json(PUBLIC_JSON, KeySizes::Secure),
        PublicKey::from_json(
            include_str!("samples/pheutil-public-key.json"),
            KeySizes::Secure,
        ),
    ] {
        assert_eq!(&loaded.unwrap(), public);
    }
    assert_eq!(public.to_bytes(), PUBLIC_KEY);
    assert_eq!(public.to_json(), PUBLIC_JSON.trim_end());
}

#[test]
fn secret_keys() {
    let key = sample_key();
    for loaded in [
        SecretKey::from_bytes(SECRET_KEY, KeySizes::Secure),
        SecretKey::from_json(SECRET_JSON, KeySizes::Secure),
    ] {
        assert_eq!(loaded.unwrap().primes(), key.primes());
    }
    assert_eq!(*key.to_bytes(), SECRET_KEY);
    assert_eq!(*key.to_json(), SECRET_JSON.trim_end());
}

#[test]
fn ciphertext_vector() {
    for key in on_every_backend(sample_key()) {
        let vector = CiphertextVector::from_bytes(key.public_key(), VECTOR).unwrap();
        assert_eq!(
            key.decrypt_batch::<i32>(&vector.to_vec()).unwrap(),
            [7, -123]
        );
        assert_eq!(vector.to_bytes(), VECTOR);
    }
}

#[test]
fn fixed_point_number() {
    for key in on_every_backend(sample_key()) {
        let number = EncryptedFixed::from_bytes(key.public_key(), FIXED).unwrap();
        assert_eq!(number.format(), &fixed_format(2, "1000"));
        assert_eq!(number.decrypt(&key).unwrap().to_string(), "-12.50");
        assert_eq!(number.to_bytes(), FIXED);
    }
}

#[test]
fn fixed_point_vector() {
    for key in on_every_backend(sample_key()) {
        let vector = FixedVector::from_bytes(key.public_key(), FIXED_VECTOR).unwrap();
        assert_eq!(vector.format(), &fixed_format(3, "1"));
        assert_eq!(texts(&vector.decrypt(&key).unwrap()), ["0.001", "-1.000"]);
        assert_eq!(vector.to_bytes(), FIXED_VECTOR);
    }
}

#[test]
fn packed_vector() {
    let expected: Vec<_> = (0..120).map(|i| format!("{}.0", 7 * i - 400)).collect();
    for key in on_every_backend(sample_key()) {
        let vector = PackedVector::from_bytes(key.public_key(), PACKED).unwrap();
        assert_eq!(
            (vector.format(), vector.headroom()),
            (&fixed_format(1, "3000"), 8)
        );
        assert_eq!(texts(&vector.decrypt(&key).unwrap()), expected);
        assert_eq!(vector.to_bytes(), PACKED);
    }
}

#[test]
fn packed_rows() {
    let (key, bytes) = (sample_key(), include_bytes!("samples/packed-rows.bin"));
    let rows = PackedVector::from_bytes(key.public_key(), bytes).unwrap();
    assert_eq!((rows.packing().row_len(), rows.headroom()), (2, 3));
    assert_eq!(
        texts(&rows.decrypt(key).unwrap()),
        ["1.0", "-2.0", "3.0", "4.5"]
    );
    assert_eq!(rows.to_bytes(), bytes);
}

#[test]
fn mask() {
    let bytes = include_bytes!("samples/mask.bin");
    let mask = Mask::from_bytes(bytes).unwrap();
    let masked = ["435561429658801233233119497512663310676.02", "-0.43"].map(decimal);
    assert_eq!(texts(&mask.remove(&masked).unwrap()), ["12.34", "-0.50"]);
    assert_eq!(*mask.to_bytes(), bytes);
    assert!((0..bytes.len()).all(|len| Mask::from_bytes(&bytes[..len]).is_err()));
}

#[test]
fn keys_and_a_long_number_at_degree_3() {
    let (key, sizes) = (sample_key().with_degree(3).unwrap(), KeySizes::Secure);
    let public = key.public_key();
    let bytes = include_bytes!("samples/degree-3-public-key.bin");
    assert_eq!(PublicKey::from_bytes(bytes, sizes).as_ref(), Ok(public));
    assert_eq!(public.to_bytes(), bytes);
    let bytes = include_bytes!("samples/degree-3-secret-key.bin");
    assert_eq!(SecretKey::from_bytes(bytes, sizes).as_ref(), Ok(&key));
    assert_eq!(*key.to_bytes(), bytes);
    let json = include_str!("samples/degree-3-public-key.json").trim_end();
    assert_eq!(PublicKey::from_json(json, sizes).as_ref(), Ok(public));
    assert_eq!(public.to_json(), json);
    let json = include_str!("samples/degree-3-secret-key.json").trim_end();
    assert_eq!(SecretKey::from_json(json, sizes).as_ref(), Ok(&key));
    assert_eq!(*key.to_json(), json);

    let bytes = include_bytes!("samples/degree-3-fixed.bin");
    let number = EncryptedFixed::from_bytes(public, bytes).unwrap();
    assert_eq!(
        number.decrypt(&key).unwrap().to_string(),
        format!("-1{}.00", "0".repeat(1698))
    );
    assert_eq!(number.to_bytes(), bytes);
}

#[test]
fn a_stored_degree_is_never_guessed() {
    let json = include_str!("samples/degree-3-public-key.json");
    for (from, to) in [
        (r#""degree":3,"#, ""),
        (r#""degree":3"#, r#""degree":1"#),
        (r#""degree":3"#, r#""degree":4"#),
        (r#""degree":3"#, r#""degree":2.5"#),
        ("DJ-GN1", "PAI-GN1"),
    ] {
        let refusal = PublicKey::from_json(&json.replace(from, to), KeySizes::Secure);
        assert!(refusal.unwrap_err().to_string().contains("degree"), "{to}");
    }
    let mut bytes = include_bytes!("samples/degree-3-public-key.bin").to_vec();
    for degree in [0, 1, 4] {
        bytes[6] = degree;
        let refusal = PublicKey::from_bytes(&bytes, KeySizes::Secure);
        assert!(refusal.unwrap_err().to_string().contains("degree"));
    }
}
