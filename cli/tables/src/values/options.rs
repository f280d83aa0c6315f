//! What settles the questions that a value file leaves open.

use std::fmt;
use std::ops::RangeInclusive;

#[derive(Clone, Debug, Default)]
pub struct ValueOptions {
    /// A name, or a position from 1.
    pub sheet: Option<String>,
    /// A heading, or a position from 1.
    pub column: Option<String>,
    pub delimiter: Option<Delimiter>,
    pub decimal_mark: Option<DecimalMark>,
    pub no_header: bool,
    pub skip_empty: bool,
    pub ignore_lines: Vec<RangeInclusive<u64>>,
    pub keep_totals: bool,
}

impl ValueOptions {
    pub(super) fn ignores(&self, line: u64) -> bool {
        self.ignore_lines.iter().any(|range| range.contains(&line))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Delimiter {
    #[value(alias = ",")]
    Comma,
    #[value(alias = ";")]
    Semicolon,
    #[value(aliases = ["\t", "\\t"])]
    Tab,
    #[value(alias = "|")]
    Pipe,
    #[value(alias = " ")]
    Space,
    None,
}

impl Delimiter {
    pub(super) fn symbol(self) -> Option<char> {
        match self {
            Self::Comma => Some(','),
            Self::Semicolon => Some(';'),
            Self::Tab => Some('\t'),
            Self::Pipe => Some('|'),
            Self::Space => Some(' '),
            Self::None => None,
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    #[value(aliases = [".", "dot"])]
    Point,
    #[value(alias = ",")]
    Comma,
}

impl DecimalMark {
    pub(super) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}
