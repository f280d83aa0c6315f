//! Lines as rows of cells.
//!
//! The `csv` crate never rejects bad quoting: it reads `"12"3` as 123, and a quote left open
//! swallows the rows after it. Here both are errors.

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use paillier_files::limits::MAX_LINE_BYTES;
use paillier_files::scanner::Scanner;
use zeroize::Zeroizing;

use super::options::{Delimiter, ValueOptions};
use super::row::Row;
use super::text::TextFile;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    CellStart,
    Bare,
    Quoted,
    /// Just after a quote in a quoted cell: its end, or the first half of `""`.
    QuoteSeen,
    Closed,
}

pub(super) struct Rows<'a> {
    scanner: Scanner<'a>,
    line: Zeroizing<Vec<u8>>,
    delimiter: Delimiter,
    pub(super) options: &'a ValueOptions,
    /// Set where `|` can be half of a character, so that a wrong code page would shift cells. No
    /// row may then be narrower than one above it.
    least_width: Option<usize>,
    /// What a first line such as Excel's `sep=;` declared.
    pub(super) declared: Option<Delimiter>,
    /// Whether a line of nothing but delimiters is a row.
    pub(super) keeps_blanks: bool,
}

impl<'a> Rows<'a> {
    /// From the start of `source`.
    pub(super) fn new(source: &'a mut TextFile, delimiter: Delimiter) -> Result<Self> {
        let has_pairs = source.code_page.is_some_and(|page| !page.is_single_byte());
        let (scanner, options) = source.scan()?;
        Ok(Self {
            least_width: (has_pairs && delimiter == Delimiter::Pipe).then_some(0),
            scanner,
            line: Zeroizing::new(Vec::with_capacity(256)),
            delimiter,
            options,
            declared: None,
            keeps_blanks: false,
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<Row>> {
        while let Some((number, line)) = next_line(&mut self.scanner, &mut self.line)? {
            if self.options.ignores(number) || is_markdown(line.as_bytes()) {
                continue;
            }
            if number == 1
                && let Some(declared) = declared_delimiter(line)
            {
                self.declared = Some(declared);
                continue;
            }
            let mut row = Row {
                line: number,
                text: Zeroizing::new(String::with_capacity(line.len())),
                ends: Vec::new(),
            };
            // In a single column, this is how an empty cell differs from an empty line.
            let lone_empty_cell = line == "\"\"";
            let state = scan(line, self.delimiter, State::CellStart, &mut row)?;
            self.finish(state, &mut row)?;
            if let Some(least) = &mut self.least_width {
                let above = std::mem::replace(least, row.width());
                ensure!(*least >= above, "line {number}: fewer cells than above");
            }
            let is_kept = lone_empty_cell || self.keeps_blanks && row.width() > 1;
            if is_kept || row.cells().any(|cell| !cell.is_empty()) {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// Reads on while a quoted cell is open.
    fn finish(&mut self, mut state: State, row: &mut Row) -> Result<()> {
        while state == State::Quoted {
            let start = row.line;
            ensure!(
                row.text.len() + row.width() <= MAX_LINE_BYTES,
                "line {start}: a quote is not closed within the limit of {MAX_LINE_BYTES} bytes"
            );
            let Some((_, line)) = next_line(&mut self.scanner, &mut self.line)? else {
                bail!("line {start}: a quote is never closed");
            };
            row.text.push('\n');
            state = scan(line, self.delimiter, state, row)?;
        }
        if !(state == State::CellStart && self.delimiter == Delimiter::Space) {
            row.ends.push(row.text.len());
        }
        Ok(())
    }
}

/// A line's number, from 1, and its text without the line end.
fn next_line<'l>(scanner: &mut Scanner, line: &'l mut Vec<u8>) -> Result<Option<(u64, &'l str)>> {
    let number = scanner.line();
    line.clear();
    scanner.take_while(line, MAX_LINE_BYTES, |_| true)?;
    ensure!(
        line.len() <= MAX_LINE_BYTES,
        "line {number}: longer than the limit of {MAX_LINE_BYTES} bytes"
    );
    let exists = scanner.end_line()? || !line.is_empty();
    // Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    let line = str::from_utf8(line)?.trim_start_matches('\u{feff}');
    Ok(exists.then_some((number, line.trim_end_matches('\x1A'))))
}

fn scan(line: &str, delimiter: Delimiter, mut state: State, row: &mut Row) -> Result<State> {
    for c in line.chars() {
        state = match (state, c) {
            (State::Quoted, '"') => State::QuoteSeen,
            (State::Quoted, _) | (State::QuoteSeen, '"') => {
                row.text.push(c);
                State::Quoted
            }
            // Spaces pad a cell, so a run of them is one delimiter.
            (State::CellStart, ' ') => State::CellStart,
            _ if c == char::from(delimiter as u8) => {
                row.ends.push(row.text.len());
                State::CellStart
            }
            (State::CellStart, '"') => State::Quoted,
            (State::CellStart | State::Bare, _) => {
                row.text.push(c);
                State::Bare
            }
            (State::QuoteSeen | State::Closed, ' ' | '\t') => State::Closed,
            (State::QuoteSeen | State::Closed, _) => bail!(
                "line {}: text follows a closing quote; a quote inside a quoted cell is written \
                 twice",
                row.line
            ),
        };
    }
    Ok(state)
}

/// A code fence, or the rule under a table's heading. Neither has a digit in it.
pub(super) fn is_markdown(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let language = line.strip_prefix(b"```").or(line.strip_prefix(b"~~~"));
    let is_rule = line.contains(&b'|') && line.windows(2).any(|pair| pair == b"--");
    let names_language = |byte: &u8| byte.is_ascii_alphabetic() || b"` ".contains(byte);
    language.is_some_and(|name| name.iter().all(names_language))
        || is_rule && line.iter().all(|byte| b"|-:+ ".contains(byte))
}

fn declared_delimiter(line: &str) -> Option<Delimiter> {
    let quoted = line.strip_prefix('"').and_then(|l| l.strip_suffix('"'));
    let symbol = quoted.unwrap_or(line).strip_prefix("sep=")?;
    Delimiter::from_str(symbol, false).ok()
}
