//! Lines as rows of cells.
//!
//! The `csv` crate never rejects bad quoting: it reads `"12"3` as 123, and a quote left open
//! swallows the rows after it. Here both are errors.

use anyhow::{Result, bail, ensure};
use paillier_files::limits::MAX_LINE_BYTES;
use paillier_files::scanner::Scanner;
use zeroize::Zeroizing;

use super::options::{Delimiter, ValueOptions};
use super::reread::Reread;
use super::row::Row;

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
    options: &'a ValueOptions,
    /// What a first line such as Excel's `sep=;` declared.
    pub(super) declared: Option<Delimiter>,
    /// Whether a line of nothing but delimiters is a row.
    pub(super) keeps_blanks: bool,
}

impl<'a> Rows<'a> {
    /// From the start of `source`.
    pub(super) fn new(
        source: &'a mut dyn Reread,
        delimiter: Delimiter,
        options: &'a ValueOptions,
    ) -> Result<Self> {
        source.restart()?;
        Ok(Self {
            scanner: Scanner::new(source)?,
            line: Zeroizing::new(Vec::with_capacity(256)),
            delimiter,
            options,
            declared: None,
            keeps_blanks: false,
        })
    }

    /// The first rows, as many as are needed to see a file's layout.
    pub(super) fn sample(&mut self) -> (Vec<Row>, Result<()>) {
        let (mut rows, mut size) = (Vec::new(), 0);
        while rows.len() < 1000 && size < 2 * MAX_LINE_BYTES {
            match self.next() {
                Ok(Some(row)) => {
                    size += row.bytes.len() + row.width();
                    rows.push(row);
                }
                Ok(None) => break,
                Err(error) => return (rows, Err(error)),
            }
        }
        (rows, Ok(()))
    }

    pub(super) fn next(&mut self) -> Result<Option<Row>> {
        while let Some((number, line)) = next_line(&mut self.scanner, &mut self.line)? {
            if self.options.ignores(number) || is_markdown(line) {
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
                bytes: Zeroizing::new(Vec::with_capacity(line.len())),
                ends: Vec::new(),
            };
            // In a single column, this is how an empty cell differs from an empty line.
            let lone_empty_cell = line == b"\"\"";
            let state = scan(line, self.delimiter, State::CellStart, &mut row)?;
            self.finish(state, &mut row)?;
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
                row.bytes.len() + row.width() <= MAX_LINE_BYTES,
                "line {start}: a quote is not closed within the limit of {MAX_LINE_BYTES} bytes"
            );
            let Some((_, line)) = next_line(&mut self.scanner, &mut self.line)? else {
                bail!("line {start}: a quote is never closed");
            };
            row.bytes.push(b'\n');
            state = scan(line, self.delimiter, state, row)?;
        }
        if !(state == State::CellStart && self.delimiter == Delimiter::Space) {
            row.ends.push(row.bytes.len());
        }
        Ok(())
    }
}

/// A line's number, from 1, and its bytes without the line end.
fn next_line<'l>(scanner: &mut Scanner, line: &'l mut Vec<u8>) -> Result<Option<(u64, &'l [u8])>> {
    let number = scanner.line();
    line.clear();
    scanner.take_while(line, MAX_LINE_BYTES, |byte| byte != 0)?;
    if line.len() > MAX_LINE_BYTES {
        bail!("line {number}: longer than the limit of {MAX_LINE_BYTES} bytes");
    } else if scanner.peek()? == Some(0) {
        bail!("line {number}: binary data where text should be");
    }
    let exists = scanner.end_line()? || !line.is_empty();
    // Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    Ok(exists.then_some((number, line.strip_suffix(b"\x1A").unwrap_or(line))))
}

fn scan(line: &[u8], delimiter: Delimiter, mut state: State, row: &mut Row) -> Result<State> {
    let separator = delimiter.byte();
    for &byte in line {
        state = match (state, byte) {
            (State::Quoted, b'"') => State::QuoteSeen,
            (State::Quoted, _) | (State::QuoteSeen, b'"') => {
                row.bytes.push(byte);
                State::Quoted
            }
            // Spaces pad a cell, so a run of them is one delimiter.
            (State::CellStart, b' ') => State::CellStart,
            _ if Some(byte) == separator => {
                row.ends.push(row.bytes.len());
                State::CellStart
            }
            (State::CellStart, b'"') => State::Quoted,
            (State::CellStart | State::Bare, _) => {
                row.bytes.push(byte);
                State::Bare
            }
            (State::QuoteSeen | State::Closed, b' ' | b'\t') => State::Closed,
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
    language.is_some_and(|name| {
        name.iter()
            .all(|b| b.is_ascii_alphabetic() || b"` ".contains(b))
    }) || is_rule && line.iter().all(|byte| b"|-:+ ".contains(byte))
}

fn declared_delimiter(line: &[u8]) -> Option<Delimiter> {
    let quoted = line.strip_prefix(b"\"").and_then(|l| l.strip_suffix(b"\""));
    match quoted.unwrap_or(line).strip_prefix(b"sep=")? {
        b"," => Some(Delimiter::Comma),
        b";" => Some(Delimiter::Semicolon),
        b"\t" => Some(Delimiter::Tab),
        b"|" => Some(Delimiter::Pipe),
        _ => None,
    }
}
