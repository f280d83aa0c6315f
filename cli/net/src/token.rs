//! A secret that its bearer shows to the provider: an invite's, or a receipt's.

use std::fmt;

use paillier_engine::SystemRng;
use paillier_engine::rand_core::Rng;
use serde::{Deserialize, Serialize};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::digest::Digest;

#[derive(Clone, Serialize, Deserialize, ZeroizeOnDrop)]
pub struct Token(#[serde(with = "hex")] [u8; 32]);

impl Token {
    pub fn random() -> Self {
        let mut token = Self([0; 32]);
        SystemRng.fill_bytes(&mut token.0);
        token
    }

    /// Reads the value of an `Authorization` header.
    pub fn from_header(value: &[u8]) -> Option<Self> {
        let (scheme, digits) = value.split_at_checked("Bearer ".len())?;
        Self::from_hex(digits).filter(|_| scheme.eq_ignore_ascii_case(b"Bearer "))
    }

    pub fn from_hex(digits: &[u8]) -> Option<Self> {
        let mut token = Self([0; 32]);
        hex::decode_to_slice(digits, &mut token.0).ok()?;
        Some(token)
    }

    pub fn to_hex(&self) -> Zeroizing<String> {
        Zeroizing::new(hex::encode(self.as_bytes()))
    }

    pub fn to_header(&self) -> Zeroizing<String> {
        Zeroizing::new(["Bearer ", &self.to_hex()].concat())
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// What the provider stores and looks up. The time of that lookup says nothing about a token.
    pub fn digest(&self) -> Digest {
        Digest::of(&self.0)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}
