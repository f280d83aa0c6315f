//! The flags that settle what a value file leaves open.

use std::ops::RangeInclusive;

use clap::{Args, ValueEnum};

#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct ValueArgs {
    /// The column to read: its heading, or its position from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub column: Option<String>,

    /// What separates columns; none for one number per line [default: detected]
    #[arg(long, help_heading = HEADING)]
    pub delimiter: Option<Delimiter>,

    /// What stands before the decimals; the other mark groups thousands [default: detected]
    #[arg(long, value_name = "MARK", help_heading = HEADING)]
    pub decimal_mark: Option<DecimalMark>,

    /// The first row holds a value, whatever it looks like
    #[arg(long, help_heading = HEADING)]
    pub no_header: bool,

    /// Leave out rows whose cell is empty
    #[arg(long, help_heading = HEADING)]
    pub skip_empty: bool,

    /// Leave out these lines, such as 1-3,98
    #[arg(long, value_name = "LINES", value_delimiter = ',', help_heading = HEADING)]
    #[arg(value_parser = parse_line_range)]
    pub ignore_lines: Vec<RangeInclusive<u64>>,

    /// Read a row that is labelled "Total" as a value like any other
    #[arg(long, help_heading = HEADING)]
    pub keep_totals: bool,
}

const HEADING: &str = "Reading values";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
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
    pub(super) fn byte(self) -> Option<u8> {
        match self {
            Self::Comma => Some(b','),
            Self::Semicolon => Some(b';'),
            Self::Tab => Some(b'\t'),
            Self::Pipe => Some(b'|'),
            Self::Space => Some(b' '),
            Self::None => None,
        }
    }

    /// As `--delimiter` spells it.
    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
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

    /// As `--decimal-mark` spells it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

fn parse_line_range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if 1 <= first && first <= last => Ok(first..=last),
        _ => Err("expected a line number from 1, or a range such as 1-3"),
    }
}
