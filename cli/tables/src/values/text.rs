//! A value file as text that can be read again and again, whatever it was saved as.

use std::io::{self, Read};

use anyhow::{Context, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use paillier_files::input::Input;
use paillier_files::scanner::Scanner;
use zeroize::Zeroize;

use super::options::ValueOptions;
use super::workbook;
use crate::Note;
use crate::spool::{Reread, rereadable};

/// The guess at a code page rests on so much of a file.
const GUESSED_BYTES: usize = 16 << 20;

pub(super) struct TextFile {
    pub(super) name: String,
    pub(super) options: ValueOptions,
    /// What has been left out or assumed so far.
    pub(super) notes: Vec<Note>,
    pub(super) is_workbook: bool,
    pub(super) code_page: Option<&'static Encoding>,
    bytes: Box<dyn Reread>,
}

impl TextFile {
    /// An error of `read` gets the file's name, and the guess that could be its cause.
    pub(super) fn read<T>(
        Input { name, source }: Input,
        mut options: ValueOptions,
        read: impl FnOnce(Self) -> Result<T>,
    ) -> Result<T> {
        let open_and_read = || {
            let mut notes = Vec::new();
            let (mut bytes, is_workbook) =
                workbook::as_text(rereadable(source), &mut options, &mut notes)?;
            bytes.rewind()?;
            let code_page = code_page_of(&mut bytes)?;
            let caveat = "a guess; if it is wrong, save as CSV UTF-8";
            let guess = code_page.map(|page| format!("read as {} ({caveat})", page.name()));
            notes.extend(guess.clone().map(Note::from));
            let text = Self {
                name: name.clone(),
                options,
                notes,
                is_workbook,
                code_page,
                bytes,
            };
            read(text).map_err(|error| guess.into_iter().fold(error, anyhow::Error::context))
        };
        open_and_read().context(name)
    }

    /// From the start.
    pub(super) fn scan(&mut self) -> Result<(Scanner<'_>, &ValueOptions)> {
        self.bytes.rewind()?;
        let scanner = Scanner::new(&mut self.bytes, self.code_page.or(Some(UTF_8)))?;
        Ok((scanner, &self.options))
    }
}

/// `None` for UTF-8, and for a file with a byte order mark.
fn code_page_of(source: impl Read) -> io::Result<Option<&'static Encoding>> {
    // Sized once, so that growing leaves no copy of the values behind.
    let mut start = Vec::with_capacity(GUESSED_BYTES);
    let read = source.take(GUESSED_BYTES as u64).read_to_end(&mut start);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&start, false);
    let guess = detector.guess(None, Utf8Detection::Allow);
    let is_unicode = guess == UTF_8 || Encoding::for_bom(&start).is_some();
    start.as_mut_slice().zeroize();
    read.map(|_| (!is_unicode).then_some(guess))
}
