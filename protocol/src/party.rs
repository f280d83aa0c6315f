//! One party's keys and noise. Every Paillier operation passes through here and is counted.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{
    Ciphertext, Encrypt, FromPlaintext, Integer, NoisePool, Plaintext, PublicKey, Residue, Result,
    SecretKey, TablePolicy, hazmat,
};

use crate::{Error, Session};

/// The Paillier operations that a party has done so far.
///
/// They count values, however the engine batches or folds them. A re-randomization is one
/// encryption and one multiplication. Noise that is made early counts when it is used.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let player = Player::new(&session, PlayerId(1), &players_key)?;
/// player.submit(&[5, 6, 7].map(Integer::from), rng)?;
/// assert_eq!(player.operations().encryptions, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operations {
    /// Plaintexts encrypted.
    pub encryptions: u64,
    /// Ciphertexts decrypted.
    pub decryptions: u64,
    /// Products of two ciphertexts.
    pub multiplications: u64,
}

/// One of a session's two keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Players,
    Provider,
}

pub(crate) struct Party {
    session: Session,
    owned: Key,
    secret: SecretKey,
    own_noise: NoisePool,
    other_noise: NoisePool,
    encryptions: AtomicU64,
    decryptions: AtomicU64,
    multiplications: AtomicU64,
}

impl Party {
    pub(crate) fn new(session: &Session, owned: Key, secret: &SecretKey) -> crate::Result<Self> {
        let (own, other) = match owned {
            Key::Players => (session.players_key(), session.provider_key()),
            Key::Provider => (session.provider_key(), session.players_key()),
        };
        if secret.public_key() != own {
            return Err(Error::WrongKey);
        }
        let secret = match own.uses_subgroup_noise() {
            false => secret.with_uniform_noise(),
            true if secret.public_key().to_bytes() == own.to_bytes() => {
                secret.with_subgroup_noise()?
            }
            true => return Err(Error::WrongKey),
        };
        // Clones of a key share its noise table, and a party must never use another's.
        let secret = secret.with_table_policy(TablePolicy::Auto);
        let mut other = other.with_table_policy(TablePolicy::Auto);
        if other.backend() != secret.backend() {
            other = other.with_backend(secret.backend())?;
        }
        Ok(Self {
            session: session.clone(),
            owned,
            own_noise: NoisePool::for_owner(&secret),
            other_noise: NoisePool::new(&other),
            secret,
            encryptions: AtomicU64::new(0),
            decryptions: AtomicU64::new(0),
            multiplications: AtomicU64::new(0),
        })
    }

    pub(crate) fn session(&self) -> &Session {
        &self.session
    }

    pub(crate) fn operations(&self) -> Operations {
        Operations {
            encryptions: self.encryptions.load(Ordering::Relaxed),
            decryptions: self.decryptions.load(Ordering::Relaxed),
            multiplications: self.multiplications.load(Ordering::Relaxed),
        }
    }

    /// Makes, in one batch, whatever noise is lacking for `count` encryptions.
    pub(crate) fn reserve<R: CryptoRng + ?Sized>(&self, key: Key, count: usize, rng: &mut R) {
        let pool = self.noise(key);
        pool.fill(count.saturating_sub(pool.len()), rng);
    }

    pub(crate) fn encrypt<R: CryptoRng + ?Sized>(
        &self,
        key: Key,
        values: &[impl Plaintext],
        rng: &mut R,
    ) -> Result<Vec<Ciphertext>> {
        count(&self.encryptions, values.len());
        self.noise(key).encrypt_batch(values, rng)
    }

    /// With the noise r^n for each of `randomness`, by exact powers.
    pub(crate) fn encrypt_with(
        &self,
        key: Key,
        values: &[Residue],
        randomness: &[Integer],
    ) -> Result<Vec<Ciphertext>> {
        count(&self.encryptions, values.len());
        (self.public_key(key)).encrypt_batch_with_randomness(values, randomness)
    }

    /// Integers of any sign and size, as plaintexts of the key.
    pub(crate) fn reduce(&self, key: Key, values: &[Integer]) -> Result<Vec<Residue>> {
        let reduce = |value: &Integer| Ok(Residue(value.div_rem_euclid(self.modulus(key))?.1));
        values.iter().map(reduce).collect()
    }

    /// The modulus of the key's plaintexts.
    pub(crate) fn modulus(&self, key: Key) -> &Integer {
        self.public_key(key).plaintext_modulus()
    }

    /// Multiplies ciphertexts pair by pair, which adds their plaintexts.
    pub(crate) fn multiply<'a>(
        &self,
        left: &[Ciphertext],
        right: impl IntoIterator<Item = &'a Ciphertext>,
    ) -> Result<Vec<Ciphertext>> {
        count(&self.multiplications, left.len());
        left.iter()
            .zip(right)
            .map(|(left, right)| left.add(right))
            .collect()
    }

    pub(crate) fn decrypt<T: FromPlaintext>(&self, ciphertexts: &[Ciphertext]) -> Result<Vec<T>> {
        count(&self.decryptions, ciphertexts.len());
        self.secret.decrypt_batch(ciphertexts)
    }

    pub(crate) fn decrypt_folded(
        &self,
        ciphertexts: &[Ciphertext],
        bits: u32,
    ) -> Result<Vec<Integer>> {
        count(&self.decryptions, ciphertexts.len());
        hazmat::decrypt_folded(&self.secret, ciphertexts, bits)
    }

    fn noise(&self, key: Key) -> &NoisePool {
        if key == self.owned {
            &self.own_noise
        } else {
            &self.other_noise
        }
    }

    pub(crate) fn public_key(&self, key: Key) -> &PublicKey {
        self.noise(key).public_key()
    }
}

impl fmt::Debug for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Party")
            .field("operations", &self.operations())
            .finish_non_exhaustive()
    }
}

fn count(counter: &AtomicU64, operations: usize) {
    counter.fetch_add(operations as u64, Ordering::Relaxed);
}
