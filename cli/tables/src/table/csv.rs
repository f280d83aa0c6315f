//! A table as CSV in which text stays text, in a spreadsheet and in a terminal.
//!
//! `csv::Writer` cannot be told which cells to quote. It would leave `a\t=1+1` bare, and a
//! spreadsheet that also splits at tabs or semicolons would compute the rest.

use std::io::{self, Write};

use paillier_files::unicode::is_unsafe_to_show;

use super::{Cell, Table};

/// A spreadsheet computes what begins with one of these, or with its full-width form.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// Of a whole number, a spreadsheet keeps so many.
const EXACT_DIGITS: usize = 15;

impl Table {
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        for (index, column) in self.columns.iter().enumerate() {
            out.write_all(if index == 0 { b"" } else { b"," })?;
            write_text(out, &column.question.name)?;
        }
        writeln!(out)?;
        for row in 0..self.rows() {
            for (index, cell) in self.row(row).enumerate() {
                out.write_all(if index == 0 { b"" } else { b"," })?;
                match cell {
                    Cell::Number(number) => write!(out, "{}", number.normalized())?,
                    Cell::Text(text) => write_text(out, &text.0)?,
                    // An empty line would not count as a row.
                    Cell::Empty if self.columns.len() == 1 => out.write_all(b"\"\"")?,
                    Cell::Empty => {}
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

/// Whether a spreadsheet would show something else than the text. Apostrophes before it do not
/// count, so that a reader can tell the one that is added from those that were there.
fn is_converted(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    let is_kept = text.len() <= EXACT_DIGITS
        && text.bytes().all(|byte| byte.is_ascii_digit())
        && (text == "0" || !text.starts_with('0'));
    let resembles_number = text.contains(|c: char| c.is_ascii_digit())
        && !text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
    let is_blank = |c: char| c.is_whitespace() || c == '\u{feff}';
    text.trim_start_matches(is_blank)
        .starts_with(FORMULA_STARTS)
        || resembles_number && !is_kept
}

pub(super) fn write_text(out: &mut dyn Write, text: &str) -> io::Result<()> {
    let (guarded, is_padded) = (is_converted(text), text.trim() != text);
    let quote = match guarded || is_padded || text.contains([',', ';', '\t', '\n', '"']) {
        true => "\"",
        false => "",
    };
    write!(out, "{quote}{}", if guarded { "'" } else { "" })?;
    for c in text.chars() {
        match c {
            '"' => write!(out, "\"\"")?,
            c if is_unsafe_to_show(c) && !matches!(c, '\n' | '\t') => {
                write!(out, "{}", c.escape_unicode())?;
            }
            c => write!(out, "{c}")?,
        }
    }
    write!(out, "{quote}")
}
