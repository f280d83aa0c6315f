//! A table as CSV in which text stays text, in a spreadsheet and in a terminal.
//!
//! `csv::Writer` cannot be told which cells to quote. It would leave `a\t=1+1` bare, and a
//! spreadsheet that also splits at tabs or semicolons would compute the rest.

use std::io::{self, Write};

use paillier_files::unicode::is_unsafe_to_show;

use super::{Cell, Table};

/// A spreadsheet takes what begins with one of these for a formula or an error.
const FORMULA_STARTS: [char; 9] = ['=', '+', '-', '@', '＝', '＋', '－', '＠', '#'];
/// A spreadsheet that does not split at commas ignores our quotes, and begins a cell after these.
const BREAKS: [char; 3] = [';', '\t', '\n'];
/// The truth values of spreadsheets, in the languages that translate them.
const TRUTHS: &str = "true false wahr falsch vrai faux verdadero verdadeiro vero falso waar onwaar \
    sant sand sann falsk falskt usann tosi epätosi prawda fałsz pravda nepravda igaz hamis doğru \
    yanlış yanliş истина ложь";
/// "Monday, March 5, 3 PM" and "5 de marzo de 2026" have so many.
const MOST_WORDS_OF_A_DATE: usize = 3;

impl Table {
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let names: Vec<_> = self.columns.iter().map(|c| c.heading()).collect();
        write_line(out, &Vec::from_iter(&names))?;
        (0..self.rows()).try_for_each(|row| write_line(out, &Vec::from_iter(self.row(row))))
    }

    /// A line for each cell that is not empty, for columns whose rows mean nothing.
    pub fn write_csv_by_field(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "field,value")?;
        for column in &self.columns {
            let name = column.heading();
            let mut filled = column.cells.iter().filter(|cell| **cell != Cell::Empty);
            filled.try_for_each(|cell| write_line(out, &[&name, cell]))?;
        }
        Ok(())
    }

    /// For a person to check. As a line of CSV, a slip would look just like the file.
    pub fn write_row_by_name(&self, out: &mut dyn Write, row: usize) -> io::Result<()> {
        for (column, cell) in self.columns.iter().zip(self.row(row)) {
            write!(out, "  {}: ", column.question.name)?;
            write_line(out, &[cell])?;
        }
        Ok(())
    }
}

fn write_line(out: &mut dyn Write, cells: &[&Cell]) -> io::Result<()> {
    // Where the comma is a decimal mark, the line `-2,5+A1` is a formula, and `-2,"5+A1"` is none.
    let is_signed = matches!(cells, [Cell::Number(first), ..] if first.mantissa().is_negative());
    for (index, cell) in cells.iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        match cell {
            Cell::Number(number) => write!(out, "{}", number.normalized())?,
            Cell::Text(text) => write_text(out, &text.0, is_signed)?,
            // An empty line would not count as a row.
            Cell::Empty if cells.len() == 1 => out.write_all(b"\"\"")?,
            Cell::Empty => {}
        }
    }
    writeln!(out)
}

/// Whether a spreadsheet might show something else than the text. Apostrophes before it do not
/// count, so that a reader can tell the one that is added from those that were there.
fn is_converted(text: &str) -> bool {
    let text = text.trim_matches(|c: char| c.is_whitespace() || "'\"\u{feff}".contains(c));
    let words = text.split(|c: char| !c.is_alphabetic());
    let words = words.filter(|word| word.chars().count() > 1).count();
    let tail = text.strip_prefix(|c: char| c.is_ascii_alphabetic());
    // Q1 and kpi_2 are neither dates nor amounts.
    let is_label = tail.is_some_and(|tail| tail.parse::<u16>().is_ok() || tail.contains('_'));
    let lowercase = text.chars().flat_map(char::to_lowercase);
    text.starts_with(FORMULA_STARTS)
        || text.contains(char::is_numeric) && words <= MOST_WORDS_OF_A_DATE && !is_label
        || (TRUTHS.split(' ')).any(|truth| truth.chars().eq(lowercase.clone()))
}

fn write_text(out: &mut dyn Write, text: &str, in_signed_line: bool) -> io::Result<()> {
    let is_simple = text.trim() == text && !text.contains([',', '"']) && !text.contains(BREAKS);
    let is_operand = in_signed_line && text.contains(|c: char| c.is_ascii_punctuation());
    let is_bare = is_simple && !is_operand && !is_converted(text);
    let quote = if is_bare { "" } else { "\"" };
    write!(out, "{quote}")?;
    for piece in text.split_inclusive(BREAKS) {
        if is_converted(piece.trim_end_matches(BREAKS)) {
            write!(out, "'")?;
        }
        for c in piece.chars() {
            match c {
                '"' => write!(out, "\"\"")?,
                c if is_unsafe_to_show(c) && !BREAKS.contains(&c) => {
                    write!(out, "{}", c.escape_unicode())?;
                }
                c => write!(out, "{c}")?,
            }
        }
    }
    write!(out, "{quote}")
}
