//! One key of safe primes, and dealings of it.

use std::sync::LazyLock;

use paillier_engine::rand_core::SeedableRng;
use paillier_engine::{
    Ciphertext, Encrypt, FixedFormat, FixedVector, KeySizes, PublicKey, SecretKey,
};
use paillier_threshold::{Encrypted, Part, Quorum, Share, SharedKey, Term, deal};
use rand_chacha::ChaCha8Rng;

pub(crate) const SIZES: KeySizes = KeySizes::AllowInsecure;
pub(crate) const CONTEXT: &[u8] = b"a test";

pub(crate) fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) static SECRET: LazyLock<SecretKey> = LazyLock::new(|| {
    SecretKey::generate_from_safe_primes(1024, SIZES, &mut seeded(1), drop).unwrap()
});

pub(crate) fn money(
    key: &PublicKey,
    context: &[u8],
    author: &str,
    values: &[i32],
) -> Term<FixedVector> {
    let format = FixedFormat::new(2, 1_000_000).unwrap();
    let values: Vec<_> = values.iter().map(|&x| format.exact(x).unwrap()).collect();
    let rng = &mut seeded(author.bytes().map(u64::from).sum());
    Term::encrypt(key, context, author, rng, |key, rng| {
        FixedVector::encrypt(key, &values, rng)
    })
    .unwrap()
}

pub(crate) struct Team {
    pub(crate) key: SharedKey,
    pub(crate) shares: Vec<Share>,
}

impl Team {
    pub(crate) fn new(degree: u32, threshold: usize, parties: usize) -> Self {
        let (secret, quorum) = (SECRET.with_degree(degree), Quorum::new(threshold, parties));
        let (key, shares) = deal(secret.unwrap(), quorum.unwrap(), &mut seeded(2)).unwrap();
        Self { key, shares }
    }

    pub(crate) fn encrypt(&self, values: &[i64]) -> Vec<Ciphertext> {
        self.key
            .public_key()
            .encrypt_batch(values, &mut seeded(3))
            .unwrap()
    }

    /// The part of every party.
    pub(crate) fn open(&self, encrypted: &(impl Encrypted + ?Sized)) -> Vec<Part> {
        let open = |share: &Share| {
            share
                .open_unchecked(encrypted, CONTEXT, &mut seeded(4))
                .unwrap()
        };
        self.shares.iter().map(open).collect()
    }
}
