//! Where in a file something stands.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// From 1. In a workbook, the row.
    pub line: u64,
    /// From 1, in a list that may have many on one line.
    pub item: Option<u64>,
}

impl Place {
    pub fn line(line: u64) -> Self {
        Self { line, item: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}", self.line)?;
        self.item.map_or(Ok(()), |item| write!(f, ", item {item}"))
    }
}
