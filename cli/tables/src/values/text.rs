//! A value file as text that can be read again and again, whatever it was saved as.

use anyhow::{Context, Result};
use encoding_rs::{Encoding, UTF_8};
use paillier_files::input::Input;
use paillier_files::scanner::Scanner;

use super::options::ValueOptions;
use super::reread::Reread;
use super::{encoding, workbook};
use crate::Note;

pub(super) struct Text {
    pub(super) name: String,
    /// The name, and any guess that could be the cause of an error.
    pub(super) origin: String,
    /// Of a workbook: the cells whose formulas are totals.
    pub(super) formulas: Option<workbook::Positions>,
    pub(super) code_page: Option<&'static Encoding>,
    bytes: Box<dyn Reread>,
}

impl Text {
    pub(super) fn open(
        Input { name, source }: Input,
        options: &mut ValueOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let (mut bytes, formulas) =
            workbook::as_text(source, options, notes).context(name.clone())?;
        let code_page = bytes.restart().and_then(|()| encoding::guess(&mut bytes));
        let code_page = code_page.context(name.clone())?;
        let mut origin = name.clone();
        if let Some(page) = code_page.map(Encoding::name) {
            let guess = format!("read as {page} (a guess; if it is wrong, save as CSV UTF-8)");
            origin = format!("{name}: {guess}");
            notes.push(guess.into());
        }
        Ok(Self {
            name,
            origin,
            formulas,
            code_page,
            bytes,
        })
    }

    /// From the start.
    pub(super) fn scan(&mut self) -> Result<Scanner<'_>> {
        self.bytes.restart()?;
        Scanner::new(&mut self.bytes, self.code_page.or(Some(UTF_8)))
    }
}
