//! The byte ranges of RFC 9110, as far as resuming a download needs them.

use std::ops::Range;

/// The value of `Range` that asks for everything from `start` on.
pub(crate) fn request_from(start: usize) -> String {
    format!("bytes={start}-")
}

/// What a value of `Range` asks of `length` bytes; empty if it begins past their end. `None` for
/// any form but `FIRST-` and `FIRST-LAST`, which a server may ignore.
pub(crate) fn requested(header: &str, length: usize) -> Option<Range<usize>> {
    let (first, last) = header.strip_prefix("bytes=")?.split_once('-')?;
    let first: usize = first.parse().ok()?;
    let last = match last {
        "" => usize::MAX,
        last => last.parse().ok().filter(|&last| last >= first)?,
    };
    Some(first.min(length)..last.saturating_add(1).min(length))
}

/// The value of `Content-Range` for `part` of `length` bytes.
pub(crate) fn describe(part: &Range<usize>, length: usize) -> String {
    match part.is_empty() {
        true => format!("bytes */{length}"),
        false => format!("bytes {}-{}/{length}", part.start, part.end - 1),
    }
}
