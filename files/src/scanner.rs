//! Text a few bytes at a time, in bounded memory however long its lines are.

use std::io::{self, Read};

use anyhow::Result;
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use zeroize::Zeroizing;

const BUFFER_BYTES: usize = 64 << 10;
const LOOKAHEAD_BYTES: usize = 64;
const DECODER_BYTES: usize = 4 << 10;
const BINARY: &str = "binary data where text should be. If the file is packed or encrypted, undo that \
    first; save an .xls workbook, UTF-32, or UTF-16 without a byte order mark as CSV UTF-8";

pub struct Scanner<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Zeroizing<Vec<u8>>,
    position: usize,
    /// Of the next byte, from 1.
    line: u64,
}

impl<'a> Scanner<'a> {
    /// Yields UTF-8, with U+FFFD for what cannot be decoded. A byte order mark overrides `encoding`;
    /// with neither, the bytes pass unchecked.
    pub fn new(source: impl Read + 'a, encoding: Option<&'static Encoding>) -> Result<Self> {
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build_with_buffer(source, Zeroizing::new(vec![0; DECODER_BYTES]))?;
        Ok(Self {
            source: Box::new(decoded),
            buffer: Zeroizing::new(Vec::with_capacity(BUFFER_BYTES + LOOKAHEAD_BYTES)),
            position: 0,
            line: 1,
        })
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// What comes next: at least 64 bytes of it, unless the text ends sooner.
    pub fn ahead(&mut self) -> io::Result<&[u8]> {
        if self.buffer.len() - self.position < LOOKAHEAD_BYTES {
            self.buffer.drain(..std::mem::take(&mut self.position));
            let mut more = self.source.by_ref().take(BUFFER_BYTES as u64);
            if more.read_to_end(&mut self.buffer)? < BUFFER_BYTES {
                // A terminal would wait for more after its end of file.
                self.source = Box::new(io::empty());
            }
            if self.buffer.contains(&0) {
                let before = self.buffer.iter().take_while(|&&byte| byte != 0);
                let line = self.line + before.filter(|&&byte| byte == b'\n').count() as u64;
                return Err(io::Error::other(format!("line {line}: {BINARY}")));
            }
        }
        Ok(&self.buffer[self.position..])
    }

    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.ahead()?.first().copied())
    }

    /// Passes over `text` if it comes next.
    pub fn eat(&mut self, text: &str) -> io::Result<bool> {
        Ok(self.eat_one_of(&[text])?.is_some())
    }

    /// Passes over the first of `choices` that comes next.
    pub fn eat_one_of<'c>(&mut self, choices: &[&'c str]) -> io::Result<Option<&'c str>> {
        let ahead = self.ahead()?;
        let found = choices.iter().find(|c| ahead.starts_with(c.as_bytes()));
        self.position += found.map_or(0, |text| text.len());
        Ok(found.copied())
    }

    /// Passes over LF, CRLF or CR if that comes next.
    pub fn end_line(&mut self) -> io::Result<bool> {
        let found = self.eat_one_of(&["\n", "\r\n", "\r"])?.is_some();
        self.line += u64::from(found);
        Ok(found)
    }

    /// Appends the bytes of this line that pass `test`, and stops once `to` is longer than `limit`.
    pub fn take_while(
        &mut self,
        to: &mut Vec<u8>,
        limit: usize,
        test: impl Fn(u8) -> bool,
    ) -> io::Result<()> {
        while to.len() <= limit {
            let ahead = self.ahead()?;
            let passing = ahead.iter().take(limit + 1 - to.len());
            let count = passing
                .take_while(|&&b| test(b) && b != b'\n' && b != b'\r')
                .count();
            if count == 0 {
                break;
            }
            to.extend_from_slice(&ahead[..count]);
            self.position += count;
        }
        Ok(())
    }

    /// Passes over white space, and the marks that joined files and DOS tools leave.
    pub fn skip_space(&mut self) -> io::Result<()> {
        let blanks = [" ", "\t", "\x0C", "\x1A", "\u{feff}", "\u{a0}"];
        while self.eat_one_of(&blanks)?.is_some() || self.end_line()? {}
        Ok(())
    }

    /// Passes over the rest of the line, but not its end.
    pub fn skip_line(&mut self) -> io::Result<()> {
        while !matches!(self.peek()?, None | Some(b'\n' | b'\r')) {
            self.position += 1;
        }
        Ok(())
    }
}
