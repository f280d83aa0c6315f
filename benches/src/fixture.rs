//! Keys and synthetic inputs.

use std::sync::OnceLock;

use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Backend, Ciphertext, Encrypt, Integer, PublicKey, SecretKey, SystemRng, TablePolicy,
};

pub(crate) const KEY_BITS: [u32; 3] = [2048, 3072, 4096];

/// The size at which every backend and every peer is measured.
pub(crate) const MAIN_BITS: u32 = KEY_BITS[0];

/// A size for which no kernel was tuned.
pub(crate) const BETWEEN_BITS: u32 = 2560;

/// The sizes of plain moduli.
pub(crate) const POWER_BITS: [u32; 6] = [256, 512, 1024, 1536, 2048, 3072];

/// The entries of a vector.
pub(crate) const VECTOR: usize = 1000;

/// A key size on a backend.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub(crate) bits: u32,
    pub(crate) backend: Backend,
}

impl Setting {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        KEY_BITS.into_iter().flat_map(|bits| {
            let backends = Backend::available().into_iter();
            backends.map(move |backend| Self { bits, backend })
        })
    }

    /// On the backend that a user gets without asking.
    pub(crate) fn automatic(bits: u32) -> Self {
        let backend = Backend::auto().expect("some backend runs here");
        Self { bits, backend }
    }

    pub(crate) fn is_automatic(self) -> bool {
        self.backend == Self::automatic(self.bits).backend
    }

    /// A batch of `wide` values, or an eighth of that on a backend that has no lanes to fill.
    pub(crate) fn batch(self, wide: usize) -> usize {
        match self.backend {
            Backend::Simd => wide,
            _ => wide / 8,
        }
    }

    /// This process's key of this size, a multiple of 512, as a handle that builds no table by itself.
    pub(crate) fn secret(self) -> SecretKey {
        static KEYS: [OnceLock<SecretKey>; 9] = [const { OnceLock::new() }; 9];
        let key = KEYS[self.bits as usize / 512].get_or_init(|| generate(self.bits));
        let key = key.with_backend(self.backend).unwrap();
        key.with_table_policy(TablePolicy::Never)
    }

    /// The public half of [`secret`](Self::secret), which builds no table by itself either.
    pub(crate) fn public(self) -> PublicKey {
        let secret = self.secret();
        secret.public_key().with_table_policy(TablePolicy::Never)
    }

    pub(crate) fn public_with_table(self) -> PublicKey {
        let key = self.public();
        key.build_table(&mut SystemRng);
        key
    }

    pub(crate) fn secret_with_table(self) -> SecretKey {
        let key = self.secret();
        key.build_table(&mut SystemRng);
        key
    }

    /// Encryptions of random 64-bit values. They repeat after 64, to keep the set-up short.
    pub(crate) fn ciphertexts(self, count: usize) -> Vec<Ciphertext> {
        let values = unsigned(count.min(64));
        let distinct = self.secret().encrypt_batch(&values, &mut SystemRng);
        let distinct = distinct.unwrap();
        let entry = |index: usize| distinct[index % distinct.len()].clone();
        (0..count).map(entry).collect()
    }
}

pub(crate) fn generate(bits: u32) -> SecretKey {
    SecretKey::generate(bits, &mut SystemRng).unwrap()
}

pub(crate) fn unsigned(count: usize) -> Vec<u64> {
    (0..count).map(|_| SystemRng.next_u64()).collect()
}

pub(crate) fn signed(count: usize) -> Vec<i64> {
    unsigned(count).into_iter().map(u64::cast_signed).collect()
}

/// A random odd number of exactly `bits`, a multiple of 8.
pub(crate) fn odd(bits: u32) -> Integer {
    let mut bytes = vec![0; bits as usize / 8];
    SystemRng.fill_bytes(&mut bytes);
    bytes[0] |= 0x80;
    bytes[bits as usize / 8 - 1] |= 1;
    Integer::from_be_bytes(&bytes)
}
