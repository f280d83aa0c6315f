//! The public key.

use std::fmt;

use rand_core::{CryptoRng, RngCore};

use crate::backend::Integer;
use crate::bridge::{Padded, is_between_zero_and};
use crate::error::{Error, Reason};
use crate::{Ciphertext, Nonce, Plaintext};
use paillier_engine::modular::AnyModulus;

/// A modulus N to encrypt under. Nothing about it is checked.
#[derive(Clone)]
pub struct EncryptionKey {
    n: Integer,
    nn: Integer,
    half_n: Integer,
    /// Modulo N². Its units are those modulo N, and a product is one only if each factor is.
    square: AnyModulus,
}

impl EncryptionKey {
    /// The key of this modulus.
    pub fn from_n(n: Integer) -> Self {
        Self {
            nn: n.square_ref(),
            half_n: &n >> 1_u32,
            square: AnyModulus::square(&n.padded()),
            n,
        }
    }

    /// N.
    pub fn n(&self) -> &Integer {
        &self.n
    }

    /// N².
    pub fn nn(&self) -> &Integer {
        &self.nn
    }

    /// N/2, rounded down.
    pub fn half_n(&self) -> &Integer {
        &self.half_n
    }

    /// Whether `x` is a plaintext.
    pub fn in_signed_group(&self, x: &Integer) -> bool {
        x.padded().abs() <= self.half_n.padded()
    }

    /// (1 + N)^`x`·`nonce`^N mod N², or an error if either is out of its range.
    pub fn encrypt_with(&self, x: &Plaintext, nonce: &Nonce) -> Result<Ciphertext, Error> {
        let (n, nonce) = (self.n.padded(), nonce.padded());
        let is_nonce = is_between_zero_and(&n, &nonce) && self.square.is_unit(&nonce);
        Reason::Encrypt.unless(is_nonce && self.in_signed_group(x))?;
        let noise = self.square.pow_public(&nonce, &n);
        let bare = x.padded() * n + 1_u8;
        Reason::Encrypt.without(noise.and_then(|noise| self.square.reduce(&(bare * noise))))
    }

    /// Encrypts with a fresh nonce, and returns that too.
    pub fn encrypt_with_random(
        &self,
        rng: &mut (impl RngCore + CryptoRng),
        x: &Plaintext,
    ) -> Result<(Ciphertext, Nonce), Error> {
        self.with_fresh_nonce(rng, |nonce| self.encrypt_with(x, nonce))
    }

    /// A ciphertext of the sum.
    pub fn oadd(&self, c1: &Ciphertext, c2: &Ciphertext) -> Result<Ciphertext, Error> {
        let [c1, c2] = [c1, c2].map(|c| self.in_range(c));
        let product = c1
            .zip(c2)
            .and_then(|(c1, c2)| self.square.reduce(&(c1 * c2)));
        Reason::Ops.without(product.filter(|product| self.square.is_unit(product)))
    }

    /// A ciphertext of the difference.
    pub fn osub(&self, c1: &Ciphertext, c2: &Ciphertext) -> Result<Ciphertext, Error> {
        self.oadd(c1, &self.oneg(c2)?)
    }

    /// A ciphertext of the negative.
    pub fn oneg(&self, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
        Reason::Ops.without(self.square.invert(&ciphertext.padded()))
    }

    /// A ciphertext of the product. The scalar must be smaller in size than N, and prime to it.
    pub fn omul(&self, scalar: &Integer, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
        let (k, c) = (
            scalar.padded(),
            self.in_range(ciphertext).ok_or(Reason::Ops)?,
        );
        Reason::Ops.unless(k.abs() < self.n.padded().abs() && self.square.is_unit(&(&k * &c)))?;
        Reason::Ops.without(self.square.pow(&c, &k))
    }

    pub(crate) fn with_fresh_nonce(
        &self,
        rng: &mut impl RngCore,
        encrypt: impl FnOnce(&Nonce) -> Result<Ciphertext, Error>,
    ) -> Result<(Ciphertext, Nonce), Error> {
        let nonce = Integer::sample_in_mult_group_of(rng, &self.n);
        Ok((encrypt(&nonce)?, nonce))
    }

    pub(crate) fn square(&self) -> &AnyModulus {
        &self.square
    }

    /// `c`, if it lies between 0 and N².
    pub(crate) fn in_range(&self, c: &Ciphertext) -> Option<Padded> {
        Some(c.padded()).filter(|c| is_between_zero_and(&self.nn.padded(), c))
    }
}

impl fmt::Debug for EncryptionKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncryptionKey")
            .field("n", &self.n)
            .finish_non_exhaustive()
    }
}

/// As N alone.
#[cfg(feature = "serde")]
impl serde::Serialize for EncryptionKey {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.n.serialize(to)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for EncryptionKey {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Integer::deserialize(from).map(Self::from_n)
    }
}
