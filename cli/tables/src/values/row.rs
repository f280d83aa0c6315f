//! One row of a table, and what its cells hold.

use std::borrow::Cow;

use paillier_files::unicode::{fold, trim};
use zeroize::Zeroizing;

use super::number::{Fault, Number};

/// A name of fewer bytes begins a heading only as whole words: Q1 does not begin Q10.
const LONG_NAME: usize = 20;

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
        tidy(self.as_written(index))
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.width()).map(|index| self.cell(index))
    }

    pub(super) fn filled_cells(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// Why the cell is no number.
    pub(super) fn fault(&self, index: usize) -> Option<Fault> {
        Number::parse(&self.cell(index)).err()
    }

    pub(super) fn is_number(&self, index: usize) -> bool {
        self.fault(index).is_none()
    }

    pub(super) fn has_number(&self) -> bool {
        (0..self.width()).any(|index| self.is_number(index))
    }

    /// Whether the cell is a number or a failed attempt at one.
    pub(super) fn resembles_value(&self, index: usize) -> bool {
        !matches!(self.fault(index), Some(Fault::Text | Fault::Empty))
    }

    /// Whether anything stands past `width`.
    pub(super) fn exceeds(&self, width: usize) -> bool {
        self.cells().skip(width).any(|cell| !cell.is_empty())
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

    /// Those of `find`, or if there are none, the cells that begin with `name`.
    pub(super) fn find_start(&self, name: &str) -> Vec<usize> {
        let (found, start) = (self.find(name), fold(name));
        let begins = |&index: &usize| {
            let heading = fold(self.as_written(index));
            let ends_word = || !heading[start.len()..].starts_with(char::is_alphanumeric);
            heading.starts_with(&start) && (start.len() >= LONG_NAME || ends_word())
        };
        match found.is_empty() {
            true => (0..self.width()).filter(begins).collect(),
            false => found,
        }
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

/// Without its padding, and with ASCII for the wide forms that East Asian keyboards type.
/// Normalizing would go too far: it turns 10² into 102.
pub(super) fn tidy(cell: &str) -> Cow<'_, str> {
    let narrow = |c| matches!(c, '！'..='～').then(|| char::from((c as u32 - 0xfee0) as u8));
    match trim(cell) {
        text if text.chars().all(|c| narrow(c).is_none()) => text.into(),
        text => text.chars().map(|c| narrow(c).unwrap_or(c)).collect(),
    }
}
