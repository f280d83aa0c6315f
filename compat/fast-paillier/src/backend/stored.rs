//! The serde form of an integer, which is rug's: a radix, and the digits as text.

use serde::{Deserialize, Serialize};

use super::flavor::Flavor;
use super::int::Int;

/// Some formats store the name of a struct.
#[derive(Serialize, Deserialize)]
#[serde(rename = "DictFormat")]
pub(super) struct Digits {
    radix: u16,
    value: String,
}

impl<F: Flavor> From<Int<F>> for Digits {
    fn from(x: Int<F>) -> Self {
        let (radix, value) = (16, format!("{:x}", x.big()));
        Self { radix, value }
    }
}

impl<F: Flavor> TryFrom<Digits> for Int<F> {
    type Error = &'static str;

    fn try_from(Digits { radix, value }: Digits) -> Result<Self, Self::Error> {
        F::parse(&value, radix)
            .map(Self::new)
            .ok_or("Invalid hex number")
    }
}
