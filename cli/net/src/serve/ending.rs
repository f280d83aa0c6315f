//! The end of a session: the inputs go when its own output is whole on disk, and no sooner.

use std::io::{BufWriter, Write};

use anyhow::{Context, Result, bail, ensure};
use paillier_engine::Ciphertext;
use paillier_files::ciphertext_file::{self, Header, Reader};
use paillier_files::input::Input;
use paillier_files::output::{self, Access, Existing};
use paillier_shuffle::{PlayerId, Session};

use super::directory::Directory;
use super::record::{Outcome, Record};
use crate::Observer;
use crate::holder::Holder;

pub(super) struct Ending<'a> {
    pub(super) directory: &'a Directory,
    pub(super) session: &'a Session,
    pub(super) observer: &'a dyn Observer,
}

impl Ending<'_> {
    pub(super) fn save_output(&self, record: &Record, shuffled: &[Ciphertext]) -> Result<()> {
        let agreed = &record.parameters;
        let header = Header {
            session: Some(hex::encode(agreed.session)),
            title: agreed.settings.title.clone(),
            form: agreed.settings.form.clone(),
            value_bits: (agreed.settings.contributors > 0).then(|| self.session.value_bits()),
            named: Some(record.named.len() as u64).filter(|&named| named > 0),
            ..Header::new(agreed.decimals, shuffled.len() as u64)
        };
        let path = self.directory.output();
        output::write_file(&path, Access::Owner, Existing::Refuse, |file| {
            let mut out = BufWriter::new(file);
            ciphertext_file::write_header(&mut out, self.session.players_key(), header)?;
            ciphertext_file::write_entries(&mut out, shuffled)?;
            Ok(out.flush()?)
        })
    }

    /// Deletes the transcript and records the outcome, in an order that a full disk cannot stop.
    pub(super) fn settle(&self, record: &mut Record, outcome: Outcome) -> Result<()> {
        record.outcome = Some(outcome);
        let saved = self.directory.save_record(record);
        self.directory.delete_transcript()?;
        if saved.is_err() {
            self.try_to_save(record);
        }
        Ok(())
    }

    /// Once there is an outcome, the players should hear it even if the record cannot hold it.
    pub(super) fn try_to_save(&self, record: &Record) {
        if let Err(error) = self.directory.save_record(record) {
            self.observer.note(&format_args!("warning: {error:#}"));
        }
    }

    /// Finishes what a provider left undone that was stopped after it wrote the output. `inputs`
    /// counts its own values.
    pub(super) fn recover(&self, record: &mut Record, inputs: usize) -> Result<()> {
        if record.outcome.is_some() {
            return self.directory.delete_transcript();
        }
        let path = self.directory.output();
        if path.symlink_metadata().is_err() {
            return Ok(());
        }
        self.read_output(record, inputs).with_context(|| {
            format!(
                "{} is not this session's whole result, so the inputs are kept; move it away and \
                 run the command again",
                path.display()
            )
        })?;
        self.settle(record, Outcome::Complete)
    }

    /// The output, if it is this session's and whole.
    pub(super) fn read_output(&self, record: &Record, inputs: usize) -> Result<Vec<Ciphertext>> {
        ensure!(record.attempt > 0, "the session has not got that far");
        let input = Input::open(Some(&self.directory.output()))?;
        let reader = Reader::open(input, self.session.players_key())?.allow_tables();
        let header = reader.header().context("it has no header")?.clone();
        let is_ours = match header.session {
            Some(named) => named == hex::encode(record.parameters.session),
            // An earlier release names no session, and leaves only the size to go by.
            None => !record.output_is_named && self.could_hold(header.count, record, inputs)?,
        };
        ensure!(
            is_ours && header.decimals == record.parameters.decimals,
            "its header belongs to another session"
        );
        reader.map(|entry| Ok(entry?.ciphertext)).collect()
    }

    fn could_hold(&self, count: u64, record: &Record, inputs: usize) -> Result<bool> {
        let mut values = inputs;
        for &player in record.submission_sha256.iter().flat_map(|all| all.keys()) {
            let Some(stored) = self
                .directory
                .submission(Holder::Player(PlayerId(player)))?
            else {
                // The transcript has gone, which an earlier check of this output allowed.
                return Ok(!self.directory.has_transcript());
            };
            let bytes = (stored.message.len()).saturating_sub(self.session.submission_len(0));
            values += bytes / self.session.players_key().ciphertext_len();
        }
        Ok(count == values as u64)
    }

    /// What the operator is told last.
    pub(super) fn conclude(&self, record: &Record) -> Result<()> {
        if record.announced {
            self.directory.delete_own_tls()?;
        }
        if let Some(Outcome::AbortedBy(player)) = record.outcome {
            bail!(
                "{} aborted the session because the broadcast failed its checks. There is no \
                 output and the inputs are deleted; find the cause, then start again in a new \
                 directory",
                PlayerId(player)
            );
        }
        let output = self.directory.output();
        ensure!(
            output.exists(),
            "the session in {} is complete, but its output has been moved; a new session needs a \
             new directory",
            self.directory.path.display()
        );
        let line = format_args!("complete: the result is {}", output.display());
        self.observer.note(&line);
        Ok(())
    }
}
