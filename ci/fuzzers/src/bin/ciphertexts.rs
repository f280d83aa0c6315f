//! Stored ciphertexts: the command's files, python-paillier's lines, the binary forms and serde.
#![cfg_attr(fuzzing, no_main)]

use std::sync::LazyLock;

use paillier_engine::{
    Ciphertext, CiphertextVector, EncryptedFixed, FixedVector, KeySizes, Mask, PackedVector,
    PheCiphertext, PublicKey, Stored,
};
use paillier_files::ciphertext_file::{Entry, Reader};
use paillier_files::input::Input;
use paillier_threshold::TermChecker;

paillier_fuzz::target!(check);

/// The keys of the command's samples and of the engine's.
static KEYS: LazyLock<[PublicKey; 2]> = LazyLock::new(|| {
    [
        include_str!("../../../../cli/tests/commands/samples/key.pub"),
        include_str!("../../../../engine/tests/embedding/samples/public-key.json"),
    ]
    .map(|json| PublicKey::from_json(json, KeySizes::Secure).unwrap())
});

fn check(input: &[u8]) {
    let [file_key, frame_key] = &*KEYS;
    check_file(file_key, input);
    check_terms(file_key, input);
    check_frames(frame_key, input);
}

/// The fuzzer can make no proof, so only the ciphertexts of the sample may pass.
fn check_terms(key: &PublicKey, input: &[u8]) {
    let proven = |file: &[u8]| {
        let mut reader = Reader::open(Input::from_bytes("input", file), key).ok()?;
        let (mut checker, mut found) = (TermChecker::new(key, b"2026"), Vec::new());
        let checked = reader.check_terms(&mut checker, 1, |batch| {
            found.extend(
                batch
                    .iter()
                    .map(|e| (e.ciphertext.clone(), e.exponent, e.decimals)),
            );
            Ok(())
        });
        checked.ok().map(|()| (checker.authors().to_vec(), found))
    };
    if let found @ Some(_) = proven(input) {
        assert_eq!(
            found,
            proven(include_bytes!(
                "../../../../cli/tests/commands/samples/version-3.jsonl"
            ))
        );
    }
}

fn check_file(key: &PublicKey, input: &[u8]) {
    let Ok(mut reader) = Reader::open(Input::from_bytes("input", input), key) else {
        return;
    };
    if reader.is_packed() {
        return drop(reader.for_each_packed(|vector| {
            assert_eq!(
                PackedVector::from_bytes(key, &vector.to_bytes()),
                Ok(vector)
            );
            Ok(())
        }));
    }
    let header = reader.header().cloned();
    let Ok(entries) = reader
        .allow_joined_files()
        .allow_tables()
        .collect::<Result<Vec<Entry>, _>>()
    else {
        return;
    };
    assert!(header.is_none_or(|header| header.count <= entries.len() as u64));
    for entry in entries {
        let number = PheCiphertext::new(entry.ciphertext, entry.exponent).unwrap();
        assert_eq!(PheCiphertext::from_json(key, &number.to_json()), Ok(number));
    }
}

/// The binary forms are canonical.
fn check_frames(key: &PublicKey, input: &[u8]) {
    if let Ok(ciphertext) = key.ciphertext_from_bytes(input) {
        assert_eq!(ciphertext.to_bytes(), input);
    }
    if let Ok(vector) = CiphertextVector::from_bytes(key, input) {
        assert_eq!(vector.to_bytes(), input);
    }
    if let Ok(number) = EncryptedFixed::from_bytes(key, input) {
        assert_eq!(number.to_bytes(), input);
    }
    if let Ok(vector) = FixedVector::from_bytes(key, input) {
        assert_eq!(vector.to_bytes(), input);
    }
    if let Ok(vector) = PackedVector::from_bytes(key, input) {
        assert_eq!(vector.to_bytes(), input);
        // It computes with every stored number.
        vector.headroom();
    }
    if let Ok(mask) = Mask::from_bytes(input) {
        assert_eq!(*mask.to_bytes(), input);
    }
    if let Ok(stored) = serde_json::from_slice::<Stored<Ciphertext>>(input)
        && let Ok(ciphertext) = stored.load(key)
    {
        assert_eq!(Stored::from(&ciphertext).load(key), Ok(ciphertext));
    }
}
