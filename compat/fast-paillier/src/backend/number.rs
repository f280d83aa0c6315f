//! The value of an integer, in either of two forms.
//!
//! A result of modular arithmetic stays padded until a call needs num-bigint. Without its leading
//! zeros, the time would show the length of (1 + a·N)^x = 1 + a·x·N. A peer who chooses a could
//! so compare the secret x with any number.

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use num_bigint::BigInt;

use crate::bridge::{Padded, pad, trim};

/// A value that never changes or moves. It has at least one of its forms.
pub(crate) struct Number {
    trimmed: OnceLock<BigInt>,
    padded: Option<Padded>,
    pub(super) is_in_a_pair: AtomicBool,
}

impl Number {
    pub(super) fn big(&self) -> &BigInt {
        let only_form = || self.padded.as_ref().expect("it has one form");
        self.trimmed.get_or_init(|| trim(only_form()))
    }

    pub(super) fn padded(&self) -> Padded {
        self.padded.clone().unwrap_or_else(|| pad(self.big()))
    }

    fn new(trimmed: OnceLock<BigInt>, padded: Option<Padded>) -> Self {
        Self {
            trimmed,
            padded,
            is_in_a_pair: false.into(),
        }
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        Self::new(value.into(), None)
    }
}

impl From<Padded> for Number {
    fn from(value: Padded) -> Self {
        Self::new(OnceLock::new(), Some(value))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.big() == other.big()
    }
}

impl Eq for Number {}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        self.big().cmp(other.big())
    }
}
