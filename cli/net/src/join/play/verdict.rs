//! What a player makes of a session's last stage.

use anyhow::Context;
use paillier_engine::{Ciphertext, CiphertextVector};

use super::{Output, Play, Stay};
use crate::count;
use crate::join::failures::{left_out, no_result};
use crate::join::link::Setback;
use crate::status::{Stage, Status};

/// More than the frame of a vector adds to its ciphertexts.
const FRAME_BYTES: usize = 256;

impl Play<'_> {
    pub(super) fn verdict(&mut self, status: &Status) -> Result<Output, Setback> {
        let stored = match (status.progress.stage, status.submission_sha256) {
            (Stage::Complete, None) => return Err(left_out()),
            (Stage::Complete, Some(stored)) => stored,
            _ => return Err(no_result(status)),
        };
        // A provider that publishes has forgotten the submissions.
        let settings = &self.visit.invite.parameters.settings;
        let is_unproven = settings.publish_seconds.is_some() && !self.has_made(stored);
        if !is_unproven {
            self.recognize(stored, status.claim)?;
        }
        let wanted = is_unproven || self.stay == Stay::ForTheResult;
        let output = wanted.then(|| self.fetch_result(status)).transpose()?;
        self.say_who_was_named(status);
        if !is_unproven {
            let line = "complete: this player's values are in the provider's result";
            self.visit.observer.note(&line);
        }
        Ok(output)
    }

    fn fetch_result(&mut self, status: &Status) -> Result<Vec<Ciphertext>, Setback> {
        let key = self.visit.session.players_key();
        let limit = FRAME_BYTES + status.progress.values * key.ciphertext_len();
        let frame = self.client.download("result", limit, Some(limit as u64))?;
        let vector = CiphertextVector::from_bytes(key, &frame);
        Ok(vector.context("the provider's result is refused")?.to_vec())
    }

    fn say_who_was_named(&self, status: &Status) {
        match status.group.filter(|group| group.named > 0) {
            Some(group) if group.is_named => self.visit.observer.note(
                &"warning: the other shufflers rejected this player's answer, and went on \
                  alone. If nothing is wrong here, they cheated: do not trust the result",
            ),
            Some(group) => self.visit.observer.note(&format_args!(
                "warning: the majority rejected the answers of {}; ask the provider who that was",
                count(group.named, "shuffler")
            )),
            None => {}
        }
    }
}
