//! Encryption and re-randomization, the same for every source of noise.

use std::fmt;

use rand_core::CryptoRng;

use crate::arith::algorithm::parallel;
use crate::arith::number::Digits;
use crate::arith::process::Process;
use crate::error::indexed;
use crate::{Ciphertext, Error, Plaintext, PublicKey, Result};

/// One value of r^n, bound to its key. Using it consumes it, so it cannot serve twice.
///
/// With the noise made, encrypting or re-randomizing takes microseconds. After `fork` only the parent
/// can use it; the child gets [`Error::InheritedNoise`].
///
/// ```
/// use paillier_engine::{SecretKey, SystemRng, UniformNoise};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// // The slow step needs no plaintext, so it can come first.
/// let noise = secret.public_key().noise(1, &mut SystemRng).remove(0);
/// assert_eq!(secret.decrypt::<i32>(&noise.encrypt(42)?)?, 42);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub struct Noise {
    zero: Ciphertext,
    owner: Process,
}

impl Noise {
    pub(crate) fn new(key: &PublicKey, digits: Digits) -> Self {
        Self::of(Ciphertext::new(key, digits))
    }

    fn of(zero: Ciphertext) -> Self {
        let owner = Process::current();
        Self { zero, owner }
    }

    fn into_zero(self) -> Result<Ciphertext> {
        let is_own = self.owner.is_current();
        is_own.then_some(self.zero).ok_or(Error::InheritedNoise)
    }

    /// Encrypts `value`.
    pub fn encrypt(self, value: impl Plaintext) -> Result<Ciphertext> {
        let mut ciphertext = self.into_zero()?;
        let value = value.checked(ciphertext.public_key())?;
        ciphertext.add_checked(&value);
        Ok(ciphertext)
    }

    /// A ciphertext of the same plaintext that cannot be linked to `ciphertext`.
    pub fn rerandomize(self, ciphertext: &Ciphertext) -> Result<Ciphertext> {
        self.zero.public_key().check_same(ciphertext.public_key())?;
        ciphertext.check_unit()?;
        ciphertext.add(&self.into_zero()?)
    }
}

impl fmt::Debug for Noise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Noise(..)")
    }
}

pub(super) mod sealed {
    use super::{Ciphertext, CryptoRng};

    pub trait Zeros {
        /// `count` fresh encryptions of zero.
        fn zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext>;
    }

    pub trait UniformZeros: Zeros {
        /// As `zeros`, but never from a subgroup. Its noise would leave a ciphertext in its coset,
        /// which shows anyone a scalar's lowest bit, and the key's owner far more.
        fn uniform_zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext>;
    }
}

/// Whatever can encrypt: a [`PublicKey`], a [`SecretKey`](crate::SecretKey), a
/// [`NoisePool`](crate::NoisePool), a [`NoiseRecorder`](crate::NoiseRecorder) or a
/// [`ShortExponent`](crate::ShortExponent).
///
/// Input is checked before any noise is used. For the same randomness and sequence of calls, all
/// backends give the same ciphertexts.
///
/// ```
/// use paillier_engine::{Ciphertext, Encrypt, NoisePool, Result, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// fn ballot(source: &impl Encrypt, yes: bool) -> Result<Ciphertext> {
///     source.encrypt(u8::from(yes), &mut SystemRng)
/// }
///
/// let (key, pool) = (secret.public_key(), NoisePool::new(secret.public_key()));
/// let votes = ballot(key, true)?.add(&ballot(&pool, true)?)?;
/// assert_eq!(secret.decrypt::<u32>(&votes)?, 2);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub trait Encrypt: sealed::Zeros {
    /// The key of the ciphertexts.
    fn public_key(&self) -> &PublicKey;

    /// Encrypts one value. A batch takes less time for each, and a pool less time now.
    fn encrypt<R: CryptoRng + ?Sized>(
        &self,
        value: impl Plaintext,
        mut rng: &mut R,
    ) -> Result<Ciphertext> {
        let value = value.checked(self.public_key())?;
        let mut ciphertext = self.zeros(1, &mut rng).remove(0);
        ciphertext.add_checked(&value);
        Ok(ciphertext)
    }

    /// Encrypts each value, on all lanes and cores.
    fn encrypt_batch<R: CryptoRng + ?Sized>(
        &self,
        values: &[impl Plaintext],
        mut rng: &mut R,
    ) -> Result<Vec<Ciphertext>> {
        let key = self.public_key();
        indexed(values.iter().map(|value| value.checked(key).map(drop)))?;
        let mut ciphertexts = self.zeros(values.len(), &mut rng);
        update_each(&mut ciphertexts, &|index, zero| {
            let value = values[index].checked(key).expect("checked above");
            zero.add_checked(&value);
        });
        Ok(ciphertexts)
    }
}

/// A source of uniform noise, which may re-randomize.
///
/// These methods take uniform noise even from a key that encrypts with
/// [subgroup noise](PublicKey::with_subgroup_noise). A pool of such a key then leaves its stock alone.
///
/// ```
/// use paillier_engine::{Encrypt, SecretKey, SystemRng, UniformNoise};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let key = secret.public_key();
/// let x = key.encrypt(7, &mut SystemRng)?;
/// let sent = key.rerandomize(&x.mul(3)?, &mut SystemRng)?;
///
/// // Whoever has x cannot confirm the scalar by repeating the product.
/// assert_ne!(sent, x.mul(3)?);
/// assert_eq!(secret.decrypt::<i32>(&sent)?, 21);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub trait UniformNoise: Encrypt + sealed::UniformZeros {
    /// Makes `count` values of noise for later use.
    fn noise<R: CryptoRng + ?Sized>(&self, count: usize, mut rng: &mut R) -> Vec<Noise> {
        let zeros = self.uniform_zeros(count, &mut rng).into_iter();
        zeros.map(Noise::of).collect()
    }

    /// A ciphertext of the same plaintext that cannot be linked to `ciphertext`.
    fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        ciphertext: &Ciphertext,
        mut rng: &mut R,
    ) -> Result<Ciphertext> {
        self.public_key().check_same(ciphertext.public_key())?;
        ciphertext.check_unit()?;
        ciphertext.add(&self.uniform_zeros(1, &mut rng)[0])
    }

    /// [`rerandomize`](Self::rerandomize) for each, on all lanes and cores.
    fn rerandomize_batch<R: CryptoRng + ?Sized>(
        &self,
        ciphertexts: &[Ciphertext],
        mut rng: &mut R,
    ) -> Result<Vec<Ciphertext>> {
        self.public_key().check_ciphertexts(ciphertexts)?;
        let mut fresh = self.uniform_zeros(ciphertexts.len(), &mut rng);
        update_each(&mut fresh, &|index, zero| {
            *zero = ciphertexts[index].add(zero).expect("checked above");
        });
        Ok(fresh)
    }
}

fn update_each(ciphertexts: &mut [Ciphertext], update: &(dyn Fn(usize, &mut Ciphertext) + Sync)) {
    parallel::for_each_chunk(ciphertexts, parallel::LIGHT_TASK, &|task, chunk| {
        for (index, ciphertext) in (task * parallel::LIGHT_TASK..).zip(chunk) {
            update(index, ciphertext);
        }
    });
}
