//! Lines as rows of cells.
//!
//! The `csv` crate never rejects bad quoting: it reads `"12"3` as 123, and a quote left open
//! swallows the rows after it. Here both are errors.

use std::borrow::Cow;

use anyhow::{Result, bail, ensure};
use encoding_rs as pages;
use paillier_files::limits::MAX_LINE_BYTES;
use paillier_files::scanner::Scanner;
use paillier_files::text::{fold, trim};
use zeroize::Zeroizing;

use super::number::{Fault, Number};
use super::options::{Delimiter, ValueOptions};
use super::reread::Reread;

/// What Excel saves in around the world. The first also decodes cells: digits, signs and the
/// no-break space are the same in the others.
const CODE_PAGES: [&pages::Encoding; 15] = [
    pages::WINDOWS_1252,
    pages::WINDOWS_1250,
    pages::WINDOWS_1251,
    pages::WINDOWS_1253,
    pages::WINDOWS_1254,
    pages::WINDOWS_1255,
    pages::WINDOWS_1256,
    pages::WINDOWS_1257,
    pages::WINDOWS_1258,
    pages::WINDOWS_874,
    pages::SHIFT_JIS,
    pages::GBK,
    pages::BIG5,
    pages::EUC_KR,
    pages::MACINTOSH,
];

pub(super) const QUOTE_IT: &str = "put quotes around a cell that contains the delimiter";

/// A row that has something in it.
pub(super) struct Row {
    /// The line that it starts on.
    pub(super) line: u64,
    bytes: Zeroizing<Vec<u8>>,
    /// Where each cell ends in `bytes`.
    ends: Vec<usize>,
}

impl Row {
    pub(super) fn width(&self) -> usize {
        self.ends.len()
    }

    /// A cell without its padding; empty past the end of the row.
    pub(super) fn cell(&self, index: usize) -> Cow<'_, str> {
        let bytes = self.cell_bytes(index);
        match str::from_utf8(bytes) {
            Ok(text) if text.contains(is_full_width) => trim(text).chars().map(narrow).collect(),
            Ok(text) => trim(text).into(),
            Err(_) => (trim(&CODE_PAGES[0].decode_without_bom_handling(bytes).0).to_owned()).into(),
        }
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.width()).map(|index| self.cell(index))
    }

    pub(super) fn filled_cells(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    pub(super) fn is_number(&self, index: usize) -> bool {
        Number::parse(&self.cell(index)).is_ok()
    }

    pub(super) fn has_number(&self) -> bool {
        (0..self.width()).any(|index| self.is_number(index))
    }

    /// Whether the cell is a number or a failed attempt at one.
    pub(super) fn resembles_value(&self, index: usize) -> bool {
        !matches!(
            Number::parse(&self.cell(index)),
            Err(Fault::Text | Fault::Empty)
        )
    }

    /// Whether anything stands past `width`. An unquoted comma shifts the cells after it, so with
    /// commas even empty cells count, past `padded_width`.
    pub(super) fn overflows(&self, by: Delimiter, width: usize, padded_width: usize) -> bool {
        by == Delimiter::Comma && self.width() > padded_width
            || self.cells().skip(width).any(|cell| !cell.is_empty())
    }

    /// The cells that hold `name` in any letter case and code page; only the exact ones, if any.
    pub(super) fn find(&self, name: &str) -> Vec<usize> {
        let folded = fold(name);
        let matches = |&index: &usize| {
            let bytes = self.cell_bytes(index);
            match str::from_utf8(bytes) {
                Ok(text) => fold(text) == folded,
                Err(_) => (CODE_PAGES.iter())
                    .any(|page| fold(&page.decode_without_bom_handling(bytes).0) == folded),
            }
        };
        let mut found: Vec<usize> = (0..self.width()).filter(matches).collect();
        if found.iter().any(|&index| self.cell(index) == name) {
            found.retain(|&index| self.cell(index) == name);
        }
        found
    }

    /// As it was saved.
    pub(super) fn cell_bytes(&self, index: usize) -> &[u8] {
        let Some(&end) = self.ends.get(index) else {
            return &[];
        };
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..end]
    }
}

/// The forms of ASCII that East Asian keyboards type. Normalizing a cell would go too far: it
/// turns 10² into 102.
fn is_full_width(c: char) -> bool {
    ('！'..='～').contains(&c)
}

fn narrow(c: char) -> char {
    match is_full_width(c) {
        true => char::from(b'!' + (c as u32 - '！' as u32) as u8),
        false => c,
    }
}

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
