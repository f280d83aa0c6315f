//! Cells written out as lines of text, separated by tabs.

use std::io::{BufWriter, Write};
use std::iter::successors;

use anyhow::{Result, ensure};
use calamine::{CellErrorType, Data};
use paillier_engine::Decimal;
use zeroize::Zeroizing;

use super::faults::{DAMAGED, too_large};
use super::meter::{MAX_COLUMNS, MAX_ROWS};
use crate::Note;
use crate::limits::MAX_EXPANDED_BYTES;
use crate::spool::Spool;

/// What a spreadsheet shows of a float. The digits beyond are the dust of binary arithmetic.
const SIGNIFICANT_DIGITS: usize = 15;
/// Every whole number below this is a float.
const EXACT_INTEGERS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// Stands for a line break within a cell, since a line is a row.
const LINE_BREAK: &str = "\u{2028}";
/// Ends a cell that is not spelled as a spreadsheet shows it. Readers of numbers trim it.
const NO_TEXT: &str = "\u{200b}";
/// Begins a cell whose formula adds up or averages its column. It is trimmed too.
pub(in crate::values) const TOTAL: &str = "\u{200c}\u{200b}\u{200c}";

pub(super) struct Cell<'a> {
    pub(super) value: &'a Data,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Typed,
    Formula,
    /// A formula that adds up or averages its column.
    Total,
}

impl Cell<'_> {
    pub(super) fn is_zero(&self) -> bool {
        matches!(self.value, Data::Float(0.0) | Data::Int(0))
    }
}

pub(super) struct Writer {
    text: BufWriter<Spool>,
    /// Of the latest cell.
    position: Option<(u32, u32)>,
    /// Every row is padded up to it, as in a saved table.
    last_column: u32,
    written: u64,
    is_rounded: bool,
}

impl Writer {
    pub(super) fn new(last_column: u32) -> Self {
        Self {
            text: BufWriter::new(Spool::default()),
            position: None,
            last_column,
            written: 0,
            is_rounded: false,
        }
    }

    pub(super) fn put(&mut self, (row, column): (u32, u32), cell: Cell) -> Result<()> {
        let fits = row < MAX_ROWS && self.last_column < MAX_COLUMNS;
        ensure!(fits && self.position < Some((row, column)), DAMAGED);
        let (mut at_row, mut at_column) = self.position.replace((row, column)).unwrap_or((0, 0));
        if at_row < row {
            self.end_row(at_column)?;
            (at_row, at_column) = (at_row + 1, 0);
        }
        self.write(&"\n".repeat((row - at_row) as usize))?;
        self.write(&"\t".repeat((column - at_column) as usize))?;

        let text = Zeroizing::new(match cell.value {
            Data::Float(number) => self.spell(*number),
            Data::Int(number) => number.to_string(),
            Data::String(text) => quotable(text),
            Data::Bool(truth) => truth.to_string(),
            Data::Error(CellErrorType::NA) => format!("#N/A{NO_TEXT}"),
            Data::Error(_) | Data::Empty => format!("#ERROR!{NO_TEXT}"),
            date => spell_date(date).unwrap_or("a duration".into()) + NO_TEXT,
        });
        let is_total = cell.origin == Origin::Total;
        let parts = ["\"", if is_total { TOTAL } else { "" }, &text, "\""];
        parts.into_iter().try_for_each(|part| self.write(part))
    }

    pub(super) fn finish(mut self, notes: &mut Vec<Note>) -> Result<Spool> {
        self.end_row(self.position.map_or(0, |(_, column)| column))?;
        if self.is_rounded {
            notes.push(format!(
                "numbers are read to {SIGNIFICANT_DIGITS} significant digits, as a spreadsheet shows them"
            ).into());
        }
        Ok(self.text.into_inner().map_err(|error| error.into_error())?)
    }

    /// With no decimal mark, which the cells that are text could then contradict.
    fn spell(&mut self, number: f64) -> String {
        if !number.is_finite() || number.fract() == 0.0 && number.abs() <= EXACT_INTEGERS {
            return number.to_string();
        }
        let shown = Zeroizing::new(format!("{number:.*e}", SIGNIFICANT_DIGITS - 1));
        self.is_rounded |= shown.parse() != Ok(number);
        let (digits, exponent) = shown.split_once('e').unwrap_or_default();
        let exponent = exponent.parse().unwrap_or(0) - (SIGNIFICANT_DIGITS as i32 - 1);
        let digits = Zeroizing::new(digits.replace('.', ""));
        format!("{}e{exponent}{NO_TEXT}", *digits)
    }

    fn end_row(&mut self, column: u32) -> Result<()> {
        self.write(&"\t".repeat((self.last_column - column) as usize))?;
        self.write("\n")
    }

    fn write(&mut self, text: &str) -> Result<()> {
        self.written += text.len() as u64;
        ensure!(self.written <= MAX_EXPANDED_BYTES, too_large());
        Ok(self.text.write_all(text.as_bytes())?)
    }
}

/// A date is stored as a number, but is none. Its day will do for a heading.
pub(super) fn spell_date(value: &Data) -> Option<String> {
    match value {
        Data::DateTime(date) if date.is_datetime() => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            Some(format!("{year:04}-{month:02}-{day:02}"))
        }
        Data::DateTimeIso(text) => {
            Some(format!("{text:.10}").replace(|c: char| !c.is_ascii_digit(), "-"))
        }
        _ => None,
    }
}

fn quotable(text: &str) -> String {
    let mut quotable = String::with_capacity(LINE_BREAK.len() * text.len());
    let mut chars = text.trim_end_matches(NO_TEXT).chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '"' => quotable.push_str("\"\""),
            '\r' if chars.peek() == Some(&'\n') => {}
            '\r' | '\n' => quotable.push_str(LINE_BREAK),
            '\0' => quotable.push(char::REPLACEMENT_CHARACTER),
            c => quotable.push(c),
        }
    }
    quotable
}

/// What a written cell said, as text. `None` for a date or an error.
pub(in crate::values) fn text_of(cell: &str) -> Option<Zeroizing<String>> {
    let cell = cell.trim_start_matches(TOTAL);
    Some(Zeroizing::new(match cell.strip_suffix(NO_TEXT) {
        Some(number) => number.parse::<Decimal>().ok()?.normalized().to_string(),
        None => cell.replace(LINE_BREAK, "\n"),
    }))
}

/// Of the cell that has this formula. Its column counts from 0.
pub(super) fn origin(formula: &str, column: u32) -> Origin {
    let numbers = successors(Some(column), |number| (number / 26).checked_sub(1));
    let letters = Vec::from_iter(numbers.map(|number| char::from(b'A' + (number % 26) as u8)));
    let own = String::from_iter(letters.iter().rev());
    // `SUM($C$2:C9)` and `SUM([.C2:.C9])` both become `SUM(C:C)`.
    let bare =
        (formula.to_uppercase()).replace(|c: char| c.is_ascii_digit() || "$.[]".contains(c), "");
    let over_own = |name| bare.contains(&format!("{name}({own}:{own})"));
    let is_subtotal = bare.trim_start_matches("OF:=").starts_with("SUBTOTAL(");
    match over_own("SUM") || over_own("AVERAGE") || is_subtotal {
        true => Origin::Total,
        false => Origin::Formula,
    }
}
