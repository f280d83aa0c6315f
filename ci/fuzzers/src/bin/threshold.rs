//! Shared keys, shares, records and parts, as bytes and as files.
#![cfg_attr(fuzzing, no_main)]

use std::sync::LazyLock;

use paillier_engine::{CiphertextVector, KeySizes};
use paillier_files::threshold::{parse_key, parse_part, parse_share};
use paillier_threshold::{Part, Record, Share, SharedKey};

paillier_fuzz::target!(check);

const SIZES: KeySizes = KeySizes::AllowInsecure;

macro_rules! sample {
    ($name:literal) => {
        include_bytes!(concat!(
            "../../../../threshold/tests/threshold/samples/",
            $name
        ))
    };
}

static SUBJECT: LazyLock<(SharedKey, CiphertextVector)> = LazyLock::new(|| {
    let key = SharedKey::from_bytes(sample!("shared-key-1.bin"), SIZES).unwrap();
    let ciphertexts = CiphertextVector::from_bytes(key.public_key(), sample!("ciphertexts.bin"));
    (key, ciphertexts.unwrap())
});

fn check(input: &[u8]) {
    // The binary forms are canonical.
    if let Ok(key) = SharedKey::from_bytes(input, SIZES) {
        assert_eq!(key.to_bytes(), input);
    }
    if let Ok(share) = Share::from_bytes(input, SIZES) {
        assert_eq!(*share.to_bytes(), input);
    }
    if let Ok(record) = Record::from_bytes(input) {
        assert_eq!(record.to_bytes(), input);
    }
    if let Ok(part) = Part::from_bytes(input) {
        assert_eq!(part.to_bytes(), input);
        let (key, ciphertexts) = &*SUBJECT;
        let passes = key.verify(ciphertexts, b"a test", &part).is_ok();
        assert_eq!(passes, input == sample!("part-1.bin"));
    }
    if let Ok(text) = str::from_utf8(input) {
        drop((parse_key(text), parse_share(text), parse_part(text)));
    }
}
