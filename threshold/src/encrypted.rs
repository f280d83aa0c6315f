//! What can be opened, and what it opens to.

use paillier_engine::{
    Ciphertext, CiphertextVector, Decimal, EncryptedFixed, FixedVector, FromPlaintext,
    PackedVector, PublicKey, Residue,
};

use crate::Result;

/// A [`Ciphertext`], a slice or `Vec` of them, a [`CiphertextVector`], an [`EncryptedFixed`], a
/// [`FixedVector`], a [`PackedVector`] or a [`Total`](crate::Total).
///
/// A part covers the ciphertexts, and not their format. A packed ciphertext opens whole.
///
/// ```
#[doc = crate::doc_setup::team!()]
/// // One part, with one proof, covers a whole batch.
/// let batch = key.encrypt_batch(&[1, 2, 3], rng)?;
/// let part = shares[0].open_unchecked(&batch, b"round 7", rng)?;
/// team.verify(&batch, b"round 7", &part)?;
/// assert!(team.verify(&batch[..2], b"round 7", &part).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Encrypted: sealed::Encrypted {}

/// An [`Encrypted`] that opens to `T`, as it would decrypt: a ciphertext to any integer type or a
/// [`Residue`], fixed point to a [`Decimal`], and many of either to a `Vec`.
///
/// ```
#[doc = crate::doc_setup::team!()]
/// let batch = key.encrypt_batch(&[1, -2], rng)?;
/// let mut open = |share: &Share| share.open_unchecked(&batch, b"round 7", rng);
/// let parts = [open(&shares[0])?, open(&shares[1])?];
/// let values: Vec<i64> = team.combine(&batch, b"round 7", &parts)?.plain;
/// assert_eq!(values, [1, -2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Decode<T>: Encrypted + sealed::Decode<T> {}

pub(crate) mod sealed {
    use super::{Ciphertext, PublicKey, Residue, Result};

    pub trait Encrypted {
        fn each_ciphertext(&self) -> Vec<Ciphertext>;
    }

    pub trait Decode<T> {
        /// From a plaintext for each ciphertext.
        fn values(&self, key: &PublicKey, residues: &[Residue]) -> Result<T>;
    }
}

fn integers<T: FromPlaintext>(
    key: &PublicKey,
    residues: &[Residue],
) -> paillier_engine::Result<Vec<T>> {
    let mut values = Vec::with_capacity(residues.len());
    for (index, residue) in residues.iter().enumerate() {
        values.push(key.decode(residue).map_err(|error| error.at(index))?);
    }
    Ok(values)
}

macro_rules! encrypted {
    ($($type:ty => $(<$t:ident>)? ($plain:ty), $ciphertexts:expr, $values:expr;)*) => {$(
        impl Encrypted for $type {}

        impl sealed::Encrypted for $type {
            fn each_ciphertext(&self) -> Vec<Ciphertext> {
                let get: fn(&Self) -> _ = $ciphertexts;
                get(self)
            }
        }

        impl$(<$t: FromPlaintext>)? Decode<$plain> for $type {}

        impl$(<$t: FromPlaintext>)? sealed::Decode<$plain> for $type {
            fn values(&self, key: &PublicKey, residues: &[Residue]) -> Result<$plain> {
                let decode: fn(&Self, &PublicKey, &[Residue]) -> _ = $values;
                Ok(decode(self, key, residues)?)
            }
        }
    )*};
}

encrypted! {
    Ciphertext => <T>(T), |c| vec![c.clone()], |_, key, x| key.decode(&x[0]);
    [Ciphertext] => <T>(Vec<T>), |all| all.to_vec(), |_, key, x| integers(key, x);
    Vec<Ciphertext> => <T>(Vec<T>), |all| all.clone(), |_, key, x| integers(key, x);
    CiphertextVector => <T>(Vec<T>), |v| v.to_vec(), |_, key, x| integers(key, x);
    EncryptedFixed => (Decimal), |c| vec![c.ciphertext().clone()], |c, _, x| c.decode(&x[0]);
    FixedVector => (Vec<Decimal>), |v| v.ciphertexts().to_vec(), |v, _, x| v.decode(x);
    PackedVector => (Vec<Decimal>), |v| v.ciphertexts().to_vec(), |v, _, x| v.decode(x);
}
