//! The secret key.

use paillier_engine::{KeySizes, Residue, SecretKey};
use rand_core::{CryptoRng, RngCore};

use crate::backend::Integer;
use crate::bridge::Padded;
use crate::encryption_key::EncryptionKey;
use crate::error::{Error, Reason};
use crate::{Ciphertext, Nonce, Plaintext};

/// Of each prime of a new key.
const PRIME_BITS: u32 = 1536;

/// Two primes. They decrypt, and encrypt and multiply faster than their public key.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "Stored", try_from = "Stored"))]
pub struct DecryptionKey {
    public: EncryptionKey,
    primes: [Integer; 2],
    lambda: Integer,
    mu: Integer,
    /// `None` for a key that the engine does not take, such as a very short one.
    engine: Option<SecretKey>,
}

impl DecryptionKey {
    /// From two new safe primes of 1536 bits.
    pub fn generate(rng: &mut (impl RngCore + CryptoRng)) -> Result<Self, Error> {
        let [p, q] = [(); 2].map(|()| Integer::generate_safe_prime(rng, PRIME_BITS));
        Self::from_primes(p, q)
    }

    /// An error if the two make no Paillier key. That they are prime is not tested.
    pub fn from_primes(p: Integer, q: Integer) -> Result<Self, Error> {
        let (n, lambda) = (&p * &q, (&p - 1_u8).lcm_ref(&(&q - 1_u8)));
        Reason::InvalidPQ.unless(p != q && lambda.padded() != Padded::default())?;
        let mu = lambda.invert_ref(&n).ok_or(Reason::InvalidPQ)?;
        let engine =
            SecretKey::from_primes_unchecked(&p.padded(), &q.padded(), KeySizes::AllowInsecure)
                .ok();
        let are_usable = || p.cmp0().is_gt() && q.cmp0().is_gt() && p.invert_ref(&q).is_some();
        Reason::BuildFastExp.unless(engine.is_some() || are_usable())?;
        Ok(Self {
            public: EncryptionKey::from_n(n),
            primes: [p, q],
            lambda,
            mu,
            engine,
        })
    }

    /// The plaintext, from -N/2 to N/2.
    pub fn decrypt(&self, c: &Ciphertext) -> Result<Plaintext, Error> {
        // N is odd, so a shift by its half takes the plaintexts to the residues.
        let half = self.public.half_n().padded();
        let shifted = self.congruent_to_plaintext(c).map(|x| x + &half);
        let residue = shifted.and_then(|x| x.div_rem_euclid(&self.n().padded()).ok());
        Reason::Decrypt.without(residue.map(|(_, residue)| residue - half))
    }

    fn congruent_to_plaintext(&self, c: &Ciphertext) -> Option<Padded> {
        let Some(key) = &self.engine else {
            // c^λ = 1 + λ·x·N, and only for a unit does that leave the remainder 1.
            let c = self.public.in_range(c)?;
            let power = self.public.square().pow(&c, &self.lambda.padded())?;
            let (multiple, rest) = power.div_rem_euclid(&self.n().padded()).ok()?;
            return (rest == 1_u8.into()).then(|| multiple * self.mu.padded());
        };
        let Residue(residue) = key.decrypt(&load(key, c).ok()?).ok()?;
        Some(residue)
    }

    /// What [`EncryptionKey::encrypt_with`] gives.
    pub fn encrypt_with(&self, x: &Plaintext, nonce: &Nonce) -> Result<Ciphertext, Error> {
        let Some(key) = &self.engine else {
            return self.public.encrypt_with(x, nonce);
        };
        // The engine checks the nonce, in constant time.
        Reason::Encrypt.unless(self.public.in_signed_group(x))?;
        let encrypt = || {
            let (_, residue) = x.padded().div_rem_euclid(key.public_key().modulus())?;
            key.encrypt_with_randomness(Residue(residue), &nonce.padded())
        };
        unload(encrypt(), Reason::Encrypt)
    }

    /// Encrypts with a fresh nonce, and returns that too.
    pub fn encrypt_with_random(
        &self,
        rng: &mut (impl RngCore + CryptoRng),
        x: &Plaintext,
    ) -> Result<(Ciphertext, Nonce), Error> {
        self.public
            .with_fresh_nonce(rng, |nonce| self.encrypt_with(x, nonce))
    }

    /// What [`EncryptionKey::omul`] gives.
    pub fn omul(&self, scalar: &Integer, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
        let Some(key) = &self.engine else {
            return self.public.omul(scalar, ciphertext);
        };
        // The engine checks the ciphertext.
        Reason::Ops.unless(scalar.abs_in_mult_group_of(self.n()))?;
        let product = load(key, ciphertext).and_then(|c| key.pow(&c, &scalar.padded()));
        unload(product, Reason::Ops)
    }

    /// The public half.
    pub fn encryption_key(&self) -> &EncryptionKey {
        &self.public
    }

    /// p·q.
    pub fn n(&self) -> &Integer {
        self.public.n()
    }

    /// The first prime, as it was given.
    pub fn p(&self) -> &Integer {
        &self.primes[0]
    }

    /// The second prime.
    pub fn q(&self) -> &Integer {
        &self.primes[1]
    }

    /// lcm(p - 1, q - 1).
    pub fn lambda(&self) -> &Integer {
        &self.lambda
    }

    /// The inverse of [`lambda`](Self::lambda) modulo N.
    pub fn mu(&self) -> &Integer {
        &self.mu
    }

    /// The length of the shorter prime.
    pub fn bits_length(&self) -> u64 {
        self.p().min(self.q()).significant_bits()
    }
}

fn load(key: &SecretKey, c: &Ciphertext) -> paillier_engine::Result<paillier_engine::Ciphertext> {
    key.public_key().ciphertext_from_integer(&c.padded())
}

fn unload(
    result: paillier_engine::Result<paillier_engine::Ciphertext>,
    reason: Reason,
) -> Result<Ciphertext, Error> {
    reason.without(result.ok().map(|c| c.to_integer()))
}

/// The two primes.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(transparent)]
struct Stored([Integer; 2]);

#[cfg(feature = "serde")]
impl From<DecryptionKey> for Stored {
    fn from(key: DecryptionKey) -> Self {
        Self(key.primes)
    }
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for DecryptionKey {
    type Error = &'static str;

    fn try_from(Stored([p, q]): Stored) -> Result<Self, Self::Error> {
        Self::from_primes(p, q).or(Err("invalid paillier key"))
    }
}
