//! The names of authors.

use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

/// An author's name has a byte for its length.
const MAX_BYTES: usize = u8::MAX as usize;

pub(super) fn check(author: &str) -> Result<()> {
    let is_shown = |c: char| {
        !c.is_control() && !matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let fits = !author.trim().is_empty() && author.len() <= MAX_BYTES;
    (fits && author.chars().all(is_shown))
        .then_some(())
        .ok_or(Error::InvalidAuthor)
}

/// What all spellings of one name have in common. A proof covers the name as it was spelled.
pub(super) fn identity(author: &str) -> String {
    let is_invisible = |c: &char| {
        matches!(
            c,
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
        )
    };
    let visible: String = author.chars().filter(|c| !is_invisible(c)).nfkd().collect();
    // It takes both steps to bring "ẞ", "ß" and "ss" together.
    let capitals: String = visible.to_lowercase().to_uppercase().nfkd().collect();
    capitals.split_whitespace().collect::<Vec<_>>().join(" ")
}
