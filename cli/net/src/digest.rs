//! SHA-256, as it names certificates, tokens and messages.

use ring::digest::{Context, SHA256};
use serde::{Deserialize, Serialize};

/// Written as 64 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Digest(#[serde(with = "hex")] pub [u8; Digest::LEN]);

impl Digest {
    pub const LEN: usize = 32;

    pub fn of(bytes: &[u8]) -> Self {
        Self::of_parts([bytes])
    }

    /// Whether `text` is its hexadecimal digits, in either case.
    pub fn is_spelled(&self, text: &str) -> bool {
        hex::encode(self.0).eq_ignore_ascii_case(text)
    }

    /// The digest of the parts, end to end.
    pub fn of_parts(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut context = Context::new(&SHA256);
        for part in parts {
            context.update(part.as_ref());
        }
        Self((context.finish().as_ref().try_into()).expect("SHA-256 has 32 bytes"))
    }
}
