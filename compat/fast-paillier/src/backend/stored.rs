//! The serde form of an integer, which is rug's: a radix, and the digits as text.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::flavor::Flavor;

/// Some formats store the name of a struct.
#[derive(Serialize, Deserialize)]
#[serde(rename = "DictFormat")]
pub(super) struct Digits {
    radix: u16,
    value: String,
}

impl Digits {
    pub(super) fn of(x: &BigInt) -> Self {
        let (radix, value) = (16, format!("{x:x}"));
        Self { radix, value }
    }

    pub(super) fn parse<F: Flavor>(&self) -> Option<BigInt> {
        F::parse(&self.value, self.radix)
    }
}
