//! Text as lines.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, bail, ensure};
use paillier_files::limits::MAX_LINE_BYTES;
use paillier_files::text::transcoded;
use zeroize::Zeroizing;

/// Numbered lines of bounded length, ended by LF, CRLF or CR.
pub(crate) struct Lines<'a> {
    reader: Box<dyn BufRead + 'a>,
    line: Zeroizing<Vec<u8>>,
    number: u64,
    after_carriage_return: bool,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(source: impl Read + 'a) -> Result<Self> {
        Ok(Self {
            reader: Box::new(BufReader::with_capacity(64 << 10, transcoded(source)?)),
            line: Zeroizing::new(Vec::with_capacity(256)),
            number: 0,
            after_carriage_return: false,
        })
    }

    /// The next line's number, from 1, and its bytes without the line end.
    pub(crate) fn next(&mut self) -> Result<Option<(u64, &[u8])>> {
        self.line.clear();
        let number = self.number + 1;
        loop {
            let available = self.reader.fill_buf()?;
            if available.is_empty() {
                if self.line.is_empty() {
                    return Ok(None);
                }
                break;
            }
            if std::mem::take(&mut self.after_carriage_return) && available[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = available
                .iter()
                .position(|b| matches!(b, b'\n' | b'\r' | 0));
            let taken = end.unwrap_or(available.len());
            ensure!(
                self.line.len() + taken <= MAX_LINE_BYTES,
                "line {number}: longer than the limit of {MAX_LINE_BYTES} bytes"
            );
            self.line.extend_from_slice(&available[..taken]);
            let ending = end.map(|index| available[index]);
            self.reader.consume(taken + usize::from(end.is_some()));
            match ending {
                None => {}
                Some(0) => bail!("line {number}: binary data where text should be"),
                Some(ending) => {
                    self.after_carriage_return = ending == b'\r';
                    break;
                }
            }
        }
        self.number = number;
        // Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
        let line = self.line.strip_prefix("\u{feff}".as_bytes());
        let line = line.unwrap_or(&self.line);
        Ok(Some((number, line.strip_suffix(b"\x1A").unwrap_or(line))))
    }
}
