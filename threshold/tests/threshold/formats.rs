//! Stored forms. The samples must load for good, so they are never rewritten.

use paillier_engine::{CiphertextVector, Error as EngineError, KeySizes};
use paillier_threshold::{Error, Part, Share, SharedKey};

use crate::support::{CONTEXT, SIZES, seeded};

// Two of three parties at degree 2, under a 1024-bit key that is for tests alone.
const KEY: &[u8] = include_bytes!("samples/shared-key-1.bin");
const SHARE: &[u8] = include_bytes!("samples/share-1.bin");
const PART: &[u8] = include_bytes!("samples/part-1.bin");
const CIPHERTEXTS: &[u8] = include_bytes!("samples/ciphertexts.bin");

#[test]
fn the_samples_load_decrypt_and_are_written_back() {
    let (key, share) = (
        SharedKey::from_bytes(KEY, SIZES).unwrap(),
        Share::from_bytes(SHARE, SIZES).unwrap(),
    );
    let part = Part::from_bytes(PART).unwrap();
    assert_eq!(
        [key.to_bytes(), share.to_bytes().to_vec(), part.to_bytes()],
        [KEY, SHARE, PART]
    );
    assert_eq!((share.shared_key(), share.party().number()), (&key, 1));
    let ciphertexts = CiphertextVector::from_bytes(key.public_key(), CIPHERTEXTS).unwrap();
    let parts = [
        part,
        share
            .open_unchecked(&ciphertexts, CONTEXT, &mut seeded(1))
            .unwrap(),
    ];
    let combined = key.combine::<Vec<i32>>(&ciphertexts, CONTEXT, &parts);
    assert_eq!(combined.unwrap().plain, [7, -123]);
}

#[test]
fn a_damaged_key_or_share_does_not_load() {
    let loads = |index: usize, bytes: &[u8]| match index {
        0 => SharedKey::from_bytes(bytes, SIZES).is_ok(),
        _ => Share::from_bytes(bytes, SIZES).is_ok(),
    };
    for (index, bytes) in [KEY, SHARE].into_iter().enumerate() {
        assert!(!loads(index, &[bytes, &[0]].concat()));
        let places = (0..20).chain((20..bytes.len()).step_by(97));
        for at in places.chain([145, 146, KEY.len() - 1, bytes.len() - 1]) {
            let mut damaged = bytes.to_vec();
            damaged[at] ^= 1;
            assert!(
                !loads(index, &damaged) && !loads(index, &bytes[..at]),
                "byte {at}"
            );
        }
    }
    let mut of_another_party = SHARE.to_vec();
    of_another_party[KEY.len()] = 2;
    assert!(!loads(1, &of_another_party));
}

#[test]
fn errors_say_what_was_found_and_debug_hides_the_share() {
    let refusal = Part::from_bytes(SHARE).unwrap_err().to_string();
    assert_eq!(
        refusal,
        "not a valid part: it is a share, which must stay secret"
    );
    let later = [&PART[..5], &[2], &PART[6..]].concat();
    assert_eq!(
        Part::from_bytes(&later),
        Err(Error::UnsupportedVersion { version: 2 })
    );
    let insecure = Error::Engine(EngineError::InsecureKey { bits: 1024 });
    assert_eq!(SharedKey::from_bytes(KEY, KeySizes::Secure), Err(insecure));
    let share = Share::from_bytes(SHARE, SIZES).unwrap();
    let expected = format!(
        "Share {{ key: {:?}, party: Party(1), .. }}",
        share.shared_key()
    );
    assert_eq!(format!("{share:?}"), expected);
}
