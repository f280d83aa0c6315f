//! Keys as bytes.

use zeroize::Zeroizing;

use super::envelope::{Kind, Reader, Writer};
use crate::{Error, Integer, KeyFault, KeySizes, PublicKey, Result, SecretKey};

impl PublicKey {
    /// The key in its versioned binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::for_key(Kind::PublicKey, self.degree(), self.ciphertext_len());
        writer.number(self.modulus());
        writer.finish()
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are malformed or hold something else, or [`from_modulus`](Self::from_modulus)
    /// refuses the key.
    pub fn from_bytes(bytes: &[u8], sizes: KeySizes) -> Result<Self> {
        let (degree, modulus) = Reader::read(Kind::PublicKey, bytes, |reader| {
            Ok((reader.degree, reader.number()?))
        })?;
        Self::from_modulus(&modulus, sizes)?.with_degree(degree)
    }
}

impl SecretKey {
    /// The key in its versioned binary form. The bytes are not encrypted.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let public = self.public_key();
        let (p, q) = self.primes();
        // The three numbers take about as much as one ciphertext, so the buffer never moves.
        let mut writer = Writer::for_key(
            Kind::SecretKey,
            public.degree(),
            2 * public.ciphertext_len(),
        );
        for number in [public.modulus(), p, q] {
            writer.number(number);
        }
        Zeroizing::new(writer.finish())
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are malformed or hold something else, the factors do not belong to the
    /// modulus, or [`from_primes`](Self::from_primes) refuses the key.
    pub fn from_bytes(bytes: &[u8], sizes: KeySizes) -> Result<Self> {
        let (degree, [n, p, q]) = Reader::read(Kind::SecretKey, bytes, |reader| {
            Ok((
                reader.degree,
                [reader.number()?, reader.number()?, reader.number()?],
            ))
        })?;
        secret_key_from_stored(&n, &p, &q, sizes)?.with_degree(degree)
    }
}

/// A secret key from a stored modulus and its supposed factors, in either order.
pub(super) fn secret_key_from_stored(
    n: &Integer,
    p: &Integer,
    q: &Integer,
    sizes: KeySizes,
) -> Result<SecretKey> {
    if &(p * q) != n {
        return Err(Error::InvalidKey(KeyFault::WrongFactors));
    }
    SecretKey::from_primes(p, q, sizes)
}
