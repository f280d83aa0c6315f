//! What settles the questions that a value file leaves open.

use std::fmt;
use std::ops::RangeInclusive;

#[derive(Clone, Debug, Default)]
pub struct ValueOptions {
    /// A name, or a position from 1.
    pub sheet: Option<String>,
    /// Headings, or positions from 1, without padding. A list of values has at most one.
    pub columns: Vec<String>,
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

/// Each has the value of its character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[repr(u8)]
pub enum Delimiter {
    #[value(alias = ",")]
    Comma = b',',
    #[value(alias = ";")]
    Semicolon = b';',
    #[value(aliases = ["\t", "\\t"])]
    Tab = b'\t',
    #[value(alias = "|")]
    Pipe = b'|',
    #[value(alias = " ")]
    Space = b' ',
    None = b'\n',
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[repr(u8)]
pub enum DecimalMark {
    #[value(aliases = [".", "dot"])]
    Point = b'.',
    #[value(alias = ",")]
    Comma = b',',
}
