//! Keys as bytes.

use zeroize::Zeroizing;

use super::fields::{Kind, Reader, Writer};
use crate::scheme::key::subgroup;
use crate::{Error, Integer, KeyFault, KeySizes, PublicKey, Result, SecretKey};

impl PublicKey {
    /// The key in its versioned binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = Writer::for_key(Kind::PublicKey, self, self.ciphertext_len());
        writer.number(self.modulus());
        self.subgroup_root().inspect(|root| writer.number(root));
        writer.finish()
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are malformed or hold something else, or [`from_modulus`](Self::from_modulus)
    /// refuses the key.
    pub fn from_bytes(bytes: &[u8], sizes: KeySizes) -> Result<Self> {
        let (degree, modulus, root) = Reader::read(Kind::PublicKey, bytes, |reader| {
            let modulus = reader.number()?;
            Ok((
                reader.degree,
                modulus,
                reader.has_subgroup.then(|| reader.number()).transpose()?,
            ))
        })?;
        public_key_from_stored(&modulus, root.as_ref(), sizes)?.with_degree(degree)
    }
}

impl SecretKey {
    /// The key in its versioned binary form. The bytes are not encrypted.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let public = self.public_key();
        let (p, q) = self.primes();
        // All numbers together are shorter than two ciphertexts, so the buffer never moves.
        let mut writer = Writer::for_key(Kind::SecretKey, public, 2 * public.ciphertext_len());
        let orders = self.subgroup_orders();
        let subgroup = public
            .subgroup_root()
            .into_iter()
            .chain(orders.iter().flatten());
        for number in [public.modulus(), p, q].into_iter().chain(subgroup) {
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
        let (degree, [n, p, q], subgroup) = Reader::read(Kind::SecretKey, bytes, |reader| {
            let (degree, has_subgroup) = (reader.degree, reader.has_subgroup);
            let mut three = || Ok([reader.number()?, reader.number()?, reader.number()?]);
            Ok((degree, three()?, has_subgroup.then(three).transpose()?))
        })?;
        secret_key_from_stored(&n, [&p, &q], subgroup.as_ref(), sizes)?.with_degree(degree)
    }
}

pub(super) fn public_key_from_stored(
    n: &Integer,
    root: Option<&Integer>,
    sizes: KeySizes,
) -> Result<PublicKey> {
    let key = PublicKey::from_modulus(n, sizes)?;
    match root {
        Some(root) => subgroup::checked_public_key(key, root),
        None => Ok(key),
    }
}

/// A secret key from a stored modulus and its supposed factors, in either order. A `subgroup` is its
/// root, and its orders modulo those factors.
pub(super) fn secret_key_from_stored(
    n: &Integer,
    [p, q]: [&Integer; 2],
    subgroup: Option<&[Integer; 3]>,
    sizes: KeySizes,
) -> Result<SecretKey> {
    if &(p * q) != n {
        return Err(Error::InvalidKey(KeyFault::WrongFactors));
    }
    let key = SecretKey::from_primes(p, q, sizes)?;
    match subgroup {
        Some([root, first, second]) if p < q => {
            subgroup::checked_secret_key(key, root, [first, second])
        }
        Some([root, first, second]) => subgroup::checked_secret_key(key, root, [second, first]),
        None => Ok(key),
    }
}
