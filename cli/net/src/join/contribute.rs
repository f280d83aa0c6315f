//! A contributor's part: one message, and no waiting.

use anyhow::{Context, Result};
use hyper::body::Bytes;
use paillier_engine::Integer;
use paillier_shuffle::Session;

use super::client::Client;
use super::failures::{invite_taken, left_out, no_result, no_room, other_values};
use super::link::Setback;
use super::retry::{COUNTED_ONCE, NOT_YET_STORED, Retry};
use crate::contribution::Contribution;
use crate::digest::Digest;
use crate::holder::ContributorId;
use crate::status::{Claim, Stage};

pub(super) struct Contribute<'a> {
    pub(super) session: &'a Session,
    pub(super) id: ContributorId,
    pub(super) values: &'a [Integer],
    pub(super) tag: Digest,
    pub(super) client: Client<'a>,
}

impl Contribute<'_> {
    pub(super) fn run(mut self, mut retry: Retry) -> Result<()> {
        let mut message = None;
        while let Err(setback) = self.try_once(&mut message) {
            retry.failed(setback, self.client.heartbeat.is_some(), NOT_YET_STORED)?;
        }
        self.client.observer.note(&"submitted");
        Ok(())
    }

    /// `message` is what this run has made, and may have sent.
    fn try_once(&mut self, message: &mut Option<Bytes>) -> Result<(), Setback> {
        let status = self.client.status(None)?;
        match (status.submission_sha256, status.progress.stage) {
            _ if status.claim == Some(Claim::Denied) => Err(invite_taken()),
            (Some(_), Stage::Aborted) => Err(no_result(&status)),
            (Some(stored), _) if message.as_deref().map(Digest::of) == Some(stored) => Ok(()),
            (Some(_), _) => self.recognize(status.group.and_then(|group| group.tag)),
            (None, Stage::Collecting) if self.values.len() > status.room => Err(no_room(&status)),
            (None, Stage::Collecting) => {
                let message = match message {
                    Some(message) => message,
                    None => message.insert(self.encrypt()?),
                };
                self.client.submit(message.clone())
            }
            (None, Stage::Stopped | Stage::Aborted) => Err(no_result(&status)),
            (None, _) => Err(left_out()),
        }
    }

    fn encrypt(&self) -> Result<Bytes> {
        let _task = self.client.observer.begin("Encrypting", None);
        let made = Contribution::new(self.session, self.tag, self.values);
        let made = made.context("cannot encrypt the values")?;
        Ok(made.encode(self.session, self.id).into())
    }

    fn recognize(&self, stored: Option<Digest>) -> Result<(), Setback> {
        let stored = stored.context(
            "the session is over. Values sent earlier with this invite are in its result, and can \
             no longer be compared with these",
        )?;
        if stored != self.tag {
            return Err(other_values());
        }
        self.client.observer.note(&COUNTED_ONCE);
        Ok(())
    }
}
