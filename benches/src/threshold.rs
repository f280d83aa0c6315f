//! Threshold decryption by three of five parties, and the search for its key.

use std::sync::LazyLock;

use paillier_engine::{Ciphertext, Encrypt, KeySizes, SecretKey, SystemRng};
use paillier_threshold::{Part, Quorum, Share, deal};

use crate::case::{Catalogue, whole};
use crate::fixture::{self, MAIN_BITS, VECTOR};

fn safe_key() -> SecretKey {
    SecretKey::generate_from_safe_primes(MAIN_BITS, KeySizes::Secure, &mut SystemRng, drop).unwrap()
}

/// The shares, and the ciphertexts to open.
pub(crate) static TEAM: LazyLock<(Vec<Share>, Vec<Ciphertext>)> = LazyLock::new(|| {
    let (key, rng) = (safe_key(), &mut SystemRng);
    let ciphertexts = key.encrypt_batch(&fixture::unsigned(VECTOR), rng).unwrap();
    let (_, shares) = deal(key, Quorum::new(3, 5).unwrap(), rng).unwrap();
    (shares, ciphertexts)
});

fn open(party: usize) -> Part {
    TEAM.0[party]
        .open_unchecked(&TEAM.1, b"", &mut SystemRng)
        .unwrap()
}

pub(crate) fn register(cases: &mut Catalogue) {
    let contender = fixture::Setting::automatic(MAIN_BITS).backend;
    cases
        .add(("keygen-safe", MAIN_BITS), contender, 1, || whole(safe_key))
        .sampled_if(false);
    cases
        .add(("threshold-open", MAIN_BITS), contender, VECTOR, || {
            LazyLock::force(&TEAM);
            whole(|| open(0))
        })
        .sampled_if(false);
    cases.add(("threshold-verify", MAIN_BITS), contender, VECTOR, || {
        let part = open(0);
        whole(move || TEAM.0[0].shared_key().verify(&TEAM.1, b"", &part).unwrap())
    });
    cases.add(("threshold-combine", MAIN_BITS), contender, VECTOR, || {
        let (key, parts) = (TEAM.0[0].shared_key(), [0, 2, 4].map(open));
        whole(move || key.combine::<Vec<u64>>(&TEAM.1, b"", &parts).unwrap())
    });
}
