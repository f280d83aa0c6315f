//! Whom an invite admits.

use std::fmt;

use paillier_shuffle::PlayerId;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

/// Players and contributors are each numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Holder {
    Player(#[serde(with = "Number")] PlayerId),
    Contributor(ContributorId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ContributorId(pub u32);

#[derive(Serialize, Deserialize)]
#[serde(remote = "PlayerId")]
struct Number(u32);

impl Holder {
    /// For a flattened field, of which serde no longer knows the line.
    pub(crate) fn read<'de, D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let complaint = "missing field `player` or `contributor`, with a number";
        Self::deserialize(from).map_err(|_| D::Error::custom(complaint))
    }

    pub fn role(self) -> &'static str {
        match self {
            Self::Player(_) => "player",
            Self::Contributor(_) => "contributor",
        }
    }

    pub fn number(self) -> u32 {
        match self {
            Self::Player(PlayerId(number)) | Self::Contributor(ContributorId(number)) => number,
        }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.role(), self.number())
    }
}
