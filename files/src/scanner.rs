//! Text a few bytes at a time, for forms whose lines mean nothing and may have any length.

use std::io::{self, Read};

use anyhow::Result;
use zeroize::Zeroizing;

use crate::text::transcoded;

const BUFFER_BYTES: usize = 64 << 10;
const LOOKAHEAD_BYTES: usize = 64;

pub struct Scanner<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Zeroizing<Vec<u8>>,
    position: usize,
    /// Of the next byte, from 1.
    line: u64,
    after_carriage_return: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(source: impl Read + 'a) -> Result<Self> {
        Ok(Self {
            source: Box::new(transcoded(source)?),
            buffer: Zeroizing::new(Vec::with_capacity(BUFFER_BYTES + LOOKAHEAD_BYTES)),
            position: 0,
            line: 1,
            after_carriage_return: false,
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
        }
        Ok(&self.buffer[self.position..])
    }

    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.ahead()?.first().copied())
    }

    /// Passes over `text` if it comes next.
    pub fn eat(&mut self, text: &str) -> io::Result<bool> {
        let found = self.ahead()?.starts_with(text.as_bytes());
        if found {
            self.position += text.len();
            self.after_carriage_return = false;
        }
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
            self.after_carriage_return = false;
        }
        Ok(())
    }

    /// Passes over white space, and the marks that joined files and DOS tools leave.
    pub fn skip_space(&mut self) -> io::Result<()> {
        loop {
            match self.peek()? {
                Some(byte @ (b' ' | b'\t' | b'\n' | b'\r' | b'\x0C' | b'\x1A')) => {
                    let ends_line = byte == b'\r' || (byte == b'\n' && !self.after_carriage_return);
                    self.line += u64::from(ends_line);
                    self.after_carriage_return = byte == b'\r';
                    self.position += 1;
                }
                _ if self.eat("\u{feff}")? || self.eat("\u{a0}")? => {}
                _ => return Ok(()),
            }
        }
    }

    /// Passes over the rest of the line, but not its end.
    pub fn skip_line(&mut self) -> io::Result<()> {
        while let Some(byte) = self.peek()?
            && byte != b'\n'
            && byte != b'\r'
        {
            self.position += 1;
            self.after_carriage_return = false;
        }
        Ok(())
    }
}
