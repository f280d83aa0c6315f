//! Reading JSON that may hold secrets.
//!
//! serde_json copies strings that have escapes, and quotes values in its errors. So members are
//! borrowed as raw text, and its errors are replaced.

use serde::Deserialize;
use serde_json::error::Category;
use serde_json::value::RawValue;

use super::envelope::Kind;
use crate::Result;

/// Twenty times the longest key or ciphertext, which leaves room for layout and a long `kid`.
const MAX_BYTES: usize = 64 << 10;

/// A member of an object, unparsed. `None` if it is missing or null.
pub(super) type Member<'a> = Option<&'a RawValue>;

/// Splits a JSON object into the members that `T` names, and ignores the others.
pub(super) fn object<'a, T: Deserialize<'a>>(kind: Kind, text: &'a str) -> Result<T> {
    if text.len() > MAX_BYTES {
        return Err(kind.malformed("its JSON is longer than 64 KiB"));
    }
    let text = text.trim_start_matches('\u{feff}').trim_ascii_start();
    if !text.starts_with('{') {
        return Err(kind.malformed("it is not a JSON object"));
    }
    serde_json::from_str(text).map_err(|error| {
        kind.malformed(match error.classify() {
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
