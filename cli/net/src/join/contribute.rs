//! A contributor's part: one message, and no waiting.

use std::ops::ControlFlow;

use anyhow::{Context, Result};
use hyper::body::Bytes;
use paillier_engine::{Encrypt, SystemRng};

use super::client::Client;
use super::failures::{give_up, invite_taken, left_out, no_result, other_values};
use super::link::Setback;
use super::outage::persist;
use super::{COUNTED_ONCE, Visit};
use crate::contribution::Contribution;
use crate::digest::Digest;
use crate::holder::ContributorId;
use crate::status::{Claim, Stage, Status};

impl Visit<'_> {
    pub fn contribute(&self) -> Result<()> {
        self.announce();
        let seal = (self.receipt.seal.as_ref()).context("the receipt is not a contributor's")?;
        let tag = Contribution::tag(self.session, seal, self.values)?;
        let client = Client::new(self, false)?;
        // What this run has made, and may have sent.
        let mut message: Option<Bytes> = None;
        let mut try_once = || {
            let status = client.status(None)?;
            match (status.submission_sha256, status.progress.stage) {
                _ if status.claim == Claim::Denied => Err(invite_taken()),
                (Some(_), Stage::Aborted) => Err(no_result(&status)),
                (Some(stored), _) if message.as_deref().map(Digest::of) == Some(stored) => Ok(()),
                (Some(_), _) => self.recognize(tag, status.group.and_then(|group| group.tag)),
                (None, Stage::Collecting) => {
                    let made = (message.take()).map_or_else(|| self.encrypt(tag, &status), Ok)?;
                    client.put("submission", message.insert(made).clone())
                }
                (None, Stage::Stopped | Stage::Aborted) => Err(no_result(&status)),
                (None, _) => Err(left_out()),
            }
        };
        let sent = persist(&client, || try_once().map(ControlFlow::Break));
        sent.map_err(|setback| give_up(setback, false))?;
        self.observer.note(&"submitted");
        Ok(())
    }

    fn encrypt(&self, tag: Digest, status: &Status) -> Result<Bytes> {
        self.clear_to_send(status)?;
        let _task = self.observer.begin("Encrypting", None);
        let widened = (self.values.iter()).map(|x| x.with_width(self.session.value_bits()));
        let widened = widened.collect::<Result<Vec<_>, _>>()?;
        let values = (self.session.players_key()).encrypt_batch(&widened, &mut SystemRng);
        let values = values.context("cannot encrypt the values")?;
        let id = ContributorId(self.invite.holder.number());
        Ok(Contribution { tag, values }.encode(self.session, id).into())
    }

    fn recognize(&self, tag: Digest, stored: Option<Digest>) -> Result<(), Setback> {
        let stored = stored.context(
            "the session is over. Values sent earlier with this invite are in its result, and can \
             no longer be compared with these",
        )?;
        if stored != tag {
            return Err(other_values());
        }
        self.observer.note(&COUNTED_ONCE);
        Ok(())
    }
}
