//! The secret that makes its bearer one player of one session.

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
        let mut token = Self([0; 32]);
        hex::decode_to_slice(digits, &mut token.0).ok()?;
        scheme.eq_ignore_ascii_case(b"Bearer ").then_some(token)
    }

    pub fn to_header(&self) -> Zeroizing<String> {
        let digits = Zeroizing::new(hex::encode(self.as_bytes()));
        Zeroizing::new(["Bearer ", &digits].concat())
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
