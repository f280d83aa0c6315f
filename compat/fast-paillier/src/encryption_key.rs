//! The public key.

use std::fmt;

use paillier_engine::modular::Modulus;
use rand_core::{CryptoRng, RngCore};

use crate::backend::Integer;
use crate::bridge::{self, back, size};
use crate::error::{Error, Reason};
use crate::{Ciphertext, Nonce, Plaintext};

/// A modulus N to encrypt under. Nothing about it is checked.
#[derive(Clone)]
pub struct EncryptionKey {
    n: Integer,
    nn: Integer,
    half_n: Integer,
    /// N², if the engine takes it.
    square: Option<Modulus>,
}

impl EncryptionKey {
    /// The key of this modulus.
    pub fn from_n(n: Integer) -> Self {
        Self {
            nn: n.square_ref(),
            half_n: &n >> 1_u32,
            square: bridge::square(n.big()),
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
        self.half_n.cmp0().is_ge() && x.cmp_abs(&self.half_n).is_le()
    }

    /// (1 + N)^`x`·`nonce`^N mod N², or an error if either is out of its range.
    pub fn encrypt_with(&self, x: &Plaintext, nonce: &Nonce) -> Result<Ciphertext, Error> {
        Reason::Encrypt.unless(self.in_signed_group(x) && nonce.in_mult_group_of(&self.n))?;
        let Some(square) = &self.square else {
            let noise = nonce
                .pow_mod_ref(&self.n, &self.nn)
                .ok_or(Reason::Encrypt)?;
            return Ok(((x * &self.n + 1_u8) * noise).modulo(&self.nn));
        };
        let n = size(self.n.big());
        let noise = square
            .pow_vartime(&size(nonce.big()), &n)
            .map_err(|_| Reason::Encrypt)?;
        let bare = bridge::signed(x.big()) * n + 1_u8;
        Ok(Integer::new(back(&square.mul(&bare, &noise))))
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
        let product = c1 * c2;
        Reason::Ops
            .unless(self.is_in_range(c1) && self.is_in_range(c2) && self.is_unit(&product))?;
        Ok(product % &self.nn)
    }

    /// A ciphertext of the difference.
    pub fn osub(&self, c1: &Ciphertext, c2: &Ciphertext) -> Result<Ciphertext, Error> {
        self.oadd(c1, &self.oneg(c2)?)
    }

    /// A ciphertext of the negative.
    pub fn oneg(&self, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
        Ok(ciphertext
            .pow_on(&(-1).into(), self.square.as_ref(), &self.nn)
            .ok_or(Reason::Ops)?)
    }

    /// A ciphertext of the product. The scalar must be smaller in size than N, and prime to it.
    pub fn omul(&self, scalar: &Integer, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
        Reason::Ops
            .unless(scalar.abs_in_mult_group_of(&self.n) && self.is_ciphertext(ciphertext))?;
        Ok(ciphertext
            .pow_on(scalar, self.square.as_ref(), &self.nn)
            .ok_or(Reason::Ops)?)
    }

    pub(crate) fn with_fresh_nonce(
        &self,
        rng: &mut impl RngCore,
        encrypt: impl FnOnce(&Nonce) -> Result<Ciphertext, Error>,
    ) -> Result<(Ciphertext, Nonce), Error> {
        let nonce = Integer::sample_in_mult_group_of(rng, &self.n);
        Ok((encrypt(&nonce)?, nonce))
    }

    pub(crate) fn is_ciphertext(&self, c: &Ciphertext) -> bool {
        self.is_in_range(c) && self.is_unit(c)
    }

    fn is_in_range(&self, c: &Ciphertext) -> bool {
        c.cmp0().is_gt() && *c < self.nn
    }

    fn is_unit(&self, c: &Ciphertext) -> bool {
        c.gcd_ref(&self.n).is_one()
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
