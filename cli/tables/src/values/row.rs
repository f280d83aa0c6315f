//! One row of a table, and what its cells hold.

use std::borrow::Cow;

use paillier_files::unicode::{fold, trim};
use zeroize::Zeroizing;

use super::number::{Fault, Number};
use super::options::Delimiter;

pub(super) const QUOTE_IT: &str = "put quotes around a cell that contains the delimiter";

/// A row that has something in it.
pub(super) struct Row {
    /// The line that it starts on.
    pub(super) line: u64,
    pub(super) text: Zeroizing<String>,
    /// Where each cell ends in `text`.
    pub(super) ends: Vec<usize>,
}

impl Row {
    pub(super) fn width(&self) -> usize {
        self.ends.len()
    }

    /// A cell without its padding; empty past the end of the row.
    pub(super) fn cell(&self, index: usize) -> Cow<'_, str> {
        match trim(self.as_written(index)) {
            text if text.contains(is_full_width) => text.chars().map(narrow).collect(),
            text => text.into(),
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.width()).map(|index| self.cell(index))
    }

    pub(super) fn filled_cells(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    pub(super) fn is_number(&self, index: usize) -> bool {
        Number::parse(&self.cell(index)).is_ok()
    }

    pub(super) fn has_number(&self) -> bool {
        (0..self.width()).any(|index| self.is_number(index))
    }

    /// Whether the cell is a number or a failed attempt at one.
    pub(super) fn resembles_value(&self, index: usize) -> bool {
        !matches!(
            Number::parse(&self.cell(index)),
            Err(Fault::Text | Fault::Empty)
        )
    }

    /// Whether anything stands past `width`. An unquoted comma shifts the cells after it, so with
    /// commas even empty cells count, past `padded_width`.
    pub(super) fn overflows(&self, by: Delimiter, width: usize, padded_width: usize) -> bool {
        by == Delimiter::Comma && self.width() > padded_width
            || self.cells().skip(width).any(|cell| !cell.is_empty())
    }

    /// The cells that hold `name` in any letter case; only the exact ones, if any.
    pub(super) fn find(&self, name: &str) -> Vec<usize> {
        let folded = fold(name);
        let matches = |&index: &usize| fold(self.as_written(index)) == folded;
        let mut found: Vec<usize> = (0..self.width()).filter(matches).collect();
        if found.iter().any(|&index| self.cell(index) == name) {
            found.retain(|&index| self.cell(index) == name);
        }
        found
    }

    /// A cell with all its characters; empty past the end of the row.
    pub(super) fn as_written(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else {
            return "";
        };
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..end]
    }
}

/// The forms of ASCII that East Asian keyboards type. Normalizing a cell would go too far: it
/// turns 10² into 102.
fn is_full_width(c: char) -> bool {
    ('！'..='～').contains(&c)
}

fn narrow(c: char) -> char {
    match is_full_width(c) {
        true => char::from(b'!' + (c as u32 - '！' as u32) as u8),
        false => c,
    }
}
