//! A value file as text that can be read again and again, whatever it was saved as.

use anyhow::{Context, Result};
use encoding_rs::{Encoding, UTF_8};
use paillier_files::input::Input;
use paillier_files::scanner::Scanner;

use super::options::ValueOptions;
use super::reread::Reread;
use super::{encoding, workbook};
use crate::Note;

pub(super) struct TextFile {
    pub(super) name: String,
    pub(super) options: ValueOptions,
    /// What has been left out or assumed so far.
    pub(super) notes: Vec<Note>,
    /// Of a workbook: the cells whose formulas are totals.
    pub(super) formulas: Option<workbook::Positions>,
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
            let (mut bytes, formulas) = workbook::as_text(source, &mut options, &mut notes)?;
            bytes.restart()?;
            let code_page = encoding::guess(&mut bytes)?;
            let guess = code_page.map(|page| {
                let page = page.name();
                format!("read as {page} (a guess; if it is wrong, save as CSV UTF-8)")
            });
            notes.extend(guess.clone().map(Note::from));
            let text = Self {
                name: name.clone(),
                options,
                notes,
                formulas,
                code_page,
                bytes,
            };
            read(text).map_err(|error| guess.into_iter().fold(error, anyhow::Error::context))
        };
        open_and_read().context(name)
    }

    /// From the start.
    pub(super) fn scan(&mut self) -> Result<(Scanner<'_>, &ValueOptions)> {
        self.bytes.restart()?;
        let scanner = Scanner::new(&mut self.bytes, self.code_page.or(Some(UTF_8)))?;
        Ok((scanner, &self.options))
    }
}
