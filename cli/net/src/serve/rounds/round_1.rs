//! Collecting the submissions, from the disk and from the players.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use paillier_engine::Ciphertext;
use paillier_shuffle::{Collecting, PlayerId};

use super::{Halt, Rounds};
use crate::digest::Digest;
use crate::serve::record::Record;
use crate::serve::routes::{Delivery, Message};
use crate::serve::submission::Submission;

impl Rounds<'_> {
    /// Round 1 as it stands on disk.
    pub(in crate::serve) fn restore(
        &self,
        record: &Record,
        inputs: Vec<Ciphertext>,
    ) -> Result<Collecting> {
        let mut collecting = self.provider.open();
        collecting.add_inputs(&inputs)?;
        self.desk.update(|view| view.hold_inputs(inputs.len()));
        for player in self.session.player_ids() {
            let stored = self.directory.submission(player)?;
            let path = self.directory.submission_path(player);
            if let Some(closed_with) = &record.submission_sha256 {
                let digest = stored.as_ref().map(|stored| Digest::of(&stored.message));
                ensure!(
                    digest.as_ref() == closed_with.get(&player.0),
                    "{} is not as it was when round 1 closed; restore it, or start a new session",
                    path.display()
                );
            }
            if let Some(submission) = stored {
                let accepted = collecting.accept(player, &submission.message);
                accepted.with_context(|| format!("cannot resume from {}", path.display()))?;
                self.seat(player, submission, collecting.values());
            }
        }
        Ok(collecting)
    }

    pub(super) fn collect(&self, collecting: &mut Collecting) -> Result<(), Halt> {
        let (invited, start) = (self.session.players(), Instant::now());
        loop {
            // What was queued before the deadline still counts.
            let out_of_time = self.is_past_deadline(start);
            let so_far = self.desk.view().progress;
            if so_far.joined == invited {
                break;
            }
            for delivery in self.receive_or_precompute(so_far.values + invited - so_far.joined) {
                self.take_submission(collecting, delivery)?;
            }
            if out_of_time {
                break;
            }
        }
        self.desk.report_progress();
        let (joined, needed) = (collecting.players().len(), self.session.min_players());
        if joined < needed {
            return Err(Halt::OutOfTime(format!(
                "the deadline passed when only {joined} of the {needed} players needed had joined"
            )));
        }
        Ok(())
    }

    fn take_submission(&self, collecting: &mut Collecting, delivery: Delivery) -> Result<()> {
        let from = delivery.from;
        let is_first = self.desk.view().seat(from).submission.is_none();
        let (Message::Submission(submission), true) = (&delivery.message, is_first) else {
            self.desk.dismiss(delivery);
            return Ok(());
        };
        let verdict = collecting.accept(from, &submission.message);
        if verdict.is_ok() {
            self.directory.save_submission(from, submission)?;
            self.seat(from, submission.clone(), collecting.values());
        }
        self.desk.reply(delivery, verdict.map_err(Into::into));
        Ok(())
    }

    fn seat(&self, player: PlayerId, submission: Submission, values: usize) {
        let digest = Digest::of(&submission.message);
        self.desk.update(|view| {
            view.progress.joined += 1;
            view.progress.values = values;
            let seat = view.seat_mut(player);
            seat.submission_sha256 = Some(digest);
            seat.submission = Some(submission.message);
            seat.receipt_sha256 = submission.receipt_sha256;
        });
    }
}
