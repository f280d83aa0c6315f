//! The serde form of an integer, which is rug's: a radix, and the digits as text.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::flavor::Flavor;
use super::int::Int;

/// Some formats store the name of a struct.
#[derive(Serialize, Deserialize)]
#[serde(rename = "DictFormat")]
struct Digits {
    radix: u16,
    value: String,
}

impl<F: Flavor> Serialize for Int<F> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let radix = 16;
        Digits {
            radix,
            value: self.to_str_radix(radix),
        }
        .serialize(to)
    }
}

impl<'de, F: Flavor> Deserialize<'de> for Int<F> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Digits { radix, value } = Digits::deserialize(from)?;
        Self::from_str_radix(&value, radix).ok_or_else(|| Error::custom("Invalid hex number"))
    }
}
