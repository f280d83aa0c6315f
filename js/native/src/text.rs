//! Numbers and errors, as JavaScript takes them.

use paillier_engine::{Error, Integer};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    type RangeError;

    #[wasm_bindgen(constructor)]
    fn new(message: &str) -> RangeError;
}

/// It is thrown as a `RangeError`.
pub struct Refusal(pub(crate) String);

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

impl Refusal {
    /// For a part of a batch, which begins at the caller's index `first`.
    pub(crate) fn in_batch(error: Error, first: usize) -> Self {
        match &error {
            Error::InBatch { index, .. } => Self::at(first + index, error.root_cause()),
            _ => error.into(),
        }
    }

    pub(crate) fn at(index: usize, error: &Error) -> Self {
        Self(format!("at index {index}: {error}"))
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}

impl From<Refusal> for JsValue {
    fn from(refusal: Refusal) -> Self {
        RangeError::new(&refusal.0).into()
    }
}

/// It has the width of its 64-bit words, so that the time shows no more than a `BigInt`'s size does.
pub(crate) fn read(hex: &str) -> paillier_engine::Result<Integer> {
    let number = Integer::from_hex(hex)?;
    number.with_width(number.width().next_multiple_of(64))
}

pub(crate) fn write(number: &Integer) -> String {
    format!("{number:#x}")
}
