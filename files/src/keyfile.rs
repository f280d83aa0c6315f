//! Key files, of either kind.

use std::path::Path;

use anyhow::{Context, Result};
use paillier_engine::{Error, KeySizes, PublicKey, SecretKey};

use crate::limits::MAX_KEY_FILE_BYTES;
use crate::{kind, text};

#[derive(Clone, Debug)]
pub enum Key {
    Public(PublicKey),
    Secret(SecretKey),
}

impl Key {
    pub fn public_key(&self) -> &PublicKey {
        match self {
            Self::Public(key) => key,
            Self::Secret(key) => key.public_key(),
        }
    }

    pub fn with_subgroup_noise(&self) -> Result<Self, Error> {
        match self {
            Self::Public(key) => key.with_subgroup_noise().map(Self::Public),
            Self::Secret(key) => key.with_subgroup_noise().map(Self::Secret),
        }
    }

    pub fn with_uniform_noise(&self) -> Self {
        match self {
            Self::Public(key) => Self::Public(key.with_uniform_noise()),
            Self::Secret(key) => Self::Secret(key.with_uniform_noise()),
        }
    }

    /// Reads the bytes of either kind of key file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        Self::from_json(&text::decode_small(bytes)?)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let json = text::read_small(path, MAX_KEY_FILE_BYTES)?;
        Self::from_json(&json).with_context(|| format!("key file {}", path.display()))
    }

    fn from_json(json: &str) -> Result<Self> {
        kind::refuse_as("a key", json)?;
        Ok(match SecretKey::from_json(json, KeySizes::AllowInsecure) {
            Err(Error::WrongKind { .. }) => {
                Self::Public(PublicKey::from_json(json, KeySizes::AllowInsecure)?)
            }
            secret => Self::Secret(secret?),
        })
    }
}

/// The keys of this modulus, among which a fingerprint names one.
pub fn every_degree(key: &PublicKey) -> impl Iterator<Item = PublicKey> {
    (1..=PublicKey::MAX_DEGREE).filter_map(|degree| key.with_degree(degree).ok())
}
