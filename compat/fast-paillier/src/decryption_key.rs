//! The secret key.

use paillier_engine::{KeySizes, Residue, SecretKey};
use rand_core::{CryptoRng, RngCore};

use crate::backend::Integer;
use crate::bridge::{back, signed, size};
use crate::encryption_key::EncryptionKey;
use crate::error::{Error, Reason};
use crate::{Ciphertext, Nonce, Plaintext};

/// Of each prime of a new key.
const PRIME_BITS: u32 = 1536;

/// Two primes. They decrypt, and encrypt and multiply faster than their public key.
#[derive(Clone)]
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
        Reason::InvalidPQ.unless(p != q && lambda.cmp0().is_ne())?;
        let mu = lambda.invert_ref(&n).ok_or(Reason::InvalidPQ)?;
        let engine = SecretKey::from_primes_unchecked(
            &signed(p.big()),
            &signed(q.big()),
            KeySizes::AllowInsecure,
        )
        .ok();
        let are_usable = || p.cmp0().is_gt() && q.cmp0().is_gt() && p.gcd_ref(&q).is_one();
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
        Reason::Decrypt.unless(self.public.is_ciphertext(c))?;
        let (n, residue) = (self.n(), self.residue(c).ok_or(Reason::Decrypt)?);
        Ok(if &residue * 2_u8 < *n {
            residue
        } else {
            residue - n
        })
    }

    fn residue(&self, c: &Ciphertext) -> Option<Integer> {
        let Some(key) = &self.engine else {
            let multiple = c.pow_mod_ref(&self.lambda, self.public.nn())? - 1_u8;
            let is_exact = (&multiple % self.n()).cmp0().is_eq();
            return is_exact.then(|| multiple / self.n() * &self.mu % self.n());
        };
        let Residue(residue) = key.decrypt(&load(key, c).ok()?).ok()?;
        Some(Integer::new(back(&residue)))
    }

    /// What [`EncryptionKey::encrypt_with`] gives.
    pub fn encrypt_with(&self, x: &Plaintext, nonce: &Nonce) -> Result<Ciphertext, Error> {
        let Some(key) = &self.engine else {
            return self.public.encrypt_with(x, nonce);
        };
        // The engine checks the nonce, in constant time.
        Reason::Encrypt.unless(self.public.in_signed_group(x))?;
        let encrypt = || {
            let (_, residue) = signed(x.big()).div_rem_euclid(key.public_key().modulus())?;
            key.encrypt_with_randomness(Residue(residue), &signed(nonce.big()))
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
        Reason::Ops.unless(scalar.abs_in_mult_group_of(self.n()) && ciphertext.cmp0().is_gt())?;
        let product = load(key, ciphertext).and_then(|c| key.pow(&c, &signed(scalar.big())));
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
    key.public_key().ciphertext_from_integer(&size(c.big()))
}

fn unload(
    result: paillier_engine::Result<paillier_engine::Ciphertext>,
    reason: Reason,
) -> Result<Ciphertext, Error> {
    Ok(Integer::new(back(
        &result.map_err(|_| reason)?.to_integer(),
    )))
}

/// As the two primes.
#[cfg(feature = "serde")]
impl serde::Serialize for DecryptionKey {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.primes.serialize(to)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for DecryptionKey {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let [p, q]: [Integer; 2] = serde::Deserialize::deserialize(from)?;
        Self::from_primes(p, q).map_err(|_| serde::de::Error::custom("invalid paillier key"))
    }
}
