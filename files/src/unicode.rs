//! Text as people see it: what is padding, which names are alike, and what is unsafe to show.

use unicode_normalization::UnicodeNormalization;

/// Drops white space, and the invisible marks that come along when text is pasted.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}')
    })
}

/// What stays of a name when case, spacing and Unicode forms are set aside.
pub fn fold(name: &str) -> String {
    let name = trim(name).trim_start_matches('#').replace(['_', '-'], " ");
    let words: Vec<&str> = name.split_whitespace().collect();
    words.join(" ").to_uppercase().nfkc().collect()
}

/// What would drive a terminal, end a line, or reorder the text around it.
pub fn is_unsafe_to_show(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
