//! serde support. A value's serde form is its binary form: bytes, or base64url in a text format.

use std::fmt;
use std::marker::PhantomData;

use base64ct::{Base64UrlUnpadded, Encoding};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::Zeroizing;

use super::ciphertexts::{ciphertext_from_frame, ciphertext_to_frame};
use super::integer::{integer_from_frame, integer_to_frame};
use crate::{
    Ciphertext, CiphertextVector, EncryptedFixed, FixedVector, Integer, KeySizes, PackedVector,
    PublicKey, SecretKey,
};

/// An encrypted value as serde reads it, before it is checked against its key.
///
/// Ciphertexts serialize without their key, so they cannot implement `Deserialize` themselves.
/// `Stored<T>` does, and has the same serialized form as `T`.
///
/// ```
/// use paillier_engine::{Ciphertext, Encrypt, SecretKey, Stored, SystemRng};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Ballot {
///     vote: Stored<Ciphertext>,
/// }
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?;
/// let vote = key.public_key().encrypt(1, &mut SystemRng)?;
/// let text = serde_json::to_string(&Ballot { vote: Stored::from(&vote) })?;
///
/// let ballot: Ballot = serde_json::from_str(&text)?;
/// assert_eq!(ballot.vote.load(key.public_key())?, vote);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Stored<T> {
    frame: Vec<u8>,
    kind: PhantomData<fn() -> T>,
}

/// The types that [`Stored`] holds: [`Ciphertext`], [`CiphertextVector`], [`EncryptedFixed`],
/// [`FixedVector`] and [`PackedVector`]. It cannot be implemented elsewhere.
///
/// ```
/// use paillier_engine::{Encrypt, PublicKey, SecretKey, Storable, Stored, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// fn read<T: Storable>(key: &PublicKey, json: &str) -> Option<T> {
///     serde_json::from_str::<Stored<T>>(json).ok()?.load(key).ok()
/// }
///
/// let ciphertext = secret.encrypt(1, &mut SystemRng)?;
/// let json = serde_json::to_string(&ciphertext).unwrap();
/// assert_eq!(read(secret.public_key(), &json), Some(ciphertext));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub trait Storable: sealed::Framed {}

mod sealed {
    use crate::{PublicKey, Result};

    pub trait Framed: Sized {
        fn to_frame(&self) -> Vec<u8>;
        fn from_frame(key: &PublicKey, bytes: &[u8]) -> Result<Self>;
    }
}

impl<T: Storable> Stored<T> {
    /// Checks the value and binds it to `key`.
    ///
    /// # Errors
    /// If it is malformed, out of range, of another type or of another key.
    pub fn load(&self, key: &PublicKey) -> crate::Result<T> {
        T::from_frame(key, &self.frame)
    }
}

impl<T: Storable> From<&T> for Stored<T> {
    fn from(value: &T) -> Self {
        Self {
            frame: value.to_frame(),
            kind: PhantomData,
        }
    }
}

impl<T> fmt::Debug for Stored<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Stored({} bytes)", self.frame.len())
    }
}

impl<T> Serialize for Stored<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_frame(&self.frame, serializer)
    }
}

impl<'de, T> Deserialize<'de> for Stored<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self {
            frame: std::mem::take(&mut *deserialize_frame(deserializer)?),
            kind: PhantomData,
        })
    }
}

macro_rules! storable {
    ($($type:ty: $to:path, $from:path;)*) => {$(
        impl Storable for $type {}

        impl sealed::Framed for $type {
            fn to_frame(&self) -> Vec<u8> {
                $to(self)
            }

            fn from_frame(key: &PublicKey, bytes: &[u8]) -> crate::Result<Self> {
                $from(key, bytes)
            }
        }

        /// Read it back as a [`Stored`].
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serialize_frame(&$to(self), serializer)
            }
        }
    )*};
}

storable! {
    Ciphertext: ciphertext_to_frame, ciphertext_from_frame;
    CiphertextVector: Self::to_bytes, Self::from_bytes;
    EncryptedFixed: Self::to_bytes, Self::from_bytes;
    FixedVector: Self::to_bytes, Self::from_bytes;
    PackedVector: Self::to_bytes, Self::from_bytes;
}

macro_rules! key_serde {
    ($($key:ty),*) => {$(
        impl Serialize for $key {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serialize_frame(&self.to_bytes(), serializer)
            }
        }

        /// Checks the key as `from_bytes` does with [`KeySizes::Secure`].
        impl<'de> Deserialize<'de> for $key {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let frame = deserialize_frame(deserializer)?;
                Self::from_bytes(&frame, KeySizes::Secure).map_err(de::Error::custom)
            }
        }
    )*};
}

key_serde!(PublicKey, SecretKey);

/// It keeps its width, and only that decides the length.
impl Serialize for Integer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_frame(&integer_to_frame(self), serializer)
    }
}

impl<'de> Deserialize<'de> for Integer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        integer_from_frame(&deserialize_frame(deserializer)?).map_err(de::Error::custom)
    }
}

fn serialize_frame<S: Serializer>(frame: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        serializer.serialize_str(&Zeroizing::new(Base64UrlUnpadded::encode_string(frame)))
    } else {
        serializer.serialize_bytes(frame)
    }
}

fn deserialize_frame<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Frame, D::Error> {
    // The owned forms, since some formats lend only what fits their scratch buffer.
    if deserializer.is_human_readable() {
        deserializer.deserialize_string(FrameVisitor)
    } else {
        deserializer.deserialize_byte_buf(FrameVisitor)
    }
}

/// It may be a secret key.
type Frame = Zeroizing<Vec<u8>>;

struct FrameVisitor;

impl Visitor<'_> for FrameVisitor {
    type Value = Frame;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bytes or base64url text")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Frame, E> {
        let mut frame = Zeroizing::new(vec![0; text.len()]);
        let decoded = Base64UrlUnpadded::decode(text, &mut frame);
        let len = decoded
            .map_err(|_| E::custom("the text is not base64url"))?
            .len();
        frame.truncate(len);
        Ok(frame)
    }

    fn visit_string<E: de::Error>(self, text: String) -> Result<Frame, E> {
        self.visit_str(&Zeroizing::new(text))
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Frame, E> {
        self.visit_byte_buf(bytes.to_vec())
    }

    fn visit_byte_buf<E: de::Error>(self, bytes: Vec<u8>) -> Result<Frame, E> {
        Ok(Zeroizing::new(bytes))
    }
}
