//! Reading JSON that may hold secrets.
//!
//! serde_json copies strings that have escapes, and quotes values in its errors. So members are
//! borrowed as raw text, and its errors are replaced.

use serde::Deserialize;
use serde_json::error::Category;
use serde_json::value::RawValue;

use crate::{Error, Result};

/// Twenty times the longest key or ciphertext, which leaves room for layout and a long `kid`.
const MAX_BYTES: usize = 64 << 10;

/// A member of an object, unparsed. `None` if it is missing or null.
pub(super) type Member<'a> = Option<&'a RawValue>;

pub(super) fn check_len(what: &'static str, len: usize) -> Result<()> {
    let reason = "its JSON is longer than 64 KiB";
    (len <= MAX_BYTES)
        .then_some(())
        .ok_or(Error::Malformed { what, reason })
}

/// Splits a JSON object into the members that `T` names, and ignores the others.
pub(super) fn object<'a, T: Deserialize<'a>>(what: &'static str, text: &'a str) -> Result<T> {
    let malformed = |reason| Error::Malformed { what, reason };
    let text = text.trim_start_matches('\u{feff}').trim_ascii_start();
    if !text.starts_with('{') {
        return Err(malformed("it is not a JSON object"));
    }
    serde_json::from_str(text).map_err(|error| {
        malformed(match error.classify() {
            Category::Eof => "its JSON is truncated",
            Category::Data => "its JSON repeats a member",
            Category::Syntax | Category::Io => "it is not valid JSON",
        })
    })
}

/// The text of a string member. Escapes stay as they are; no valid value needs one.
pub(super) fn string(member: Member<'_>) -> Option<&str> {
    member?.get().strip_prefix('"')?.strip_suffix('"')
}

/// The digits of a whole number, bare or in a string.
pub(super) fn digits(member: Member<'_>) -> Option<&str> {
    let text = string(member).unwrap_or(member?.get());
    // Counted to the end, since stopping early would show how a secret begins.
    let count = text.bytes().filter(u8::is_ascii_digit).count();
    (count > 0 && count == text.len()).then_some(text)
}
