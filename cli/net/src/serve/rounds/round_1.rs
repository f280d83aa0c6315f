//! Collecting the submissions and contributions, from the disk and from the network.

use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use paillier_engine::Ciphertext;
use paillier_files::advice;
use paillier_shuffle::Collecting;

use super::{Halt, Rounds};
use crate::contribution::Contribution;
use crate::digest::Digest;
use crate::holder::Holder;
use crate::serve::inbox::{Delivery, Message};
use crate::serve::record::Record;
use crate::serve::refusal::Refusal;
use crate::serve::report::list;
use crate::serve::submission::Submission;
use crate::serve::view::Deposit;
use crate::{Remedy, count};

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
        for holder in record.parameters.holders() {
            let stored = self.directory.submission(holder)?;
            let path = self.directory.submission_path(holder);
            if let Some(closed_with) = record.closed_with(holder) {
                ensure!(
                    stored.as_ref().map(|stored| Digest::of(&stored.message)) == closed_with,
                    "{} is not as it was when round 1 closed; restore it, or start a new session",
                    path.display()
                );
            }
            if let Some(submission) = stored {
                let deposit = self.accept(&mut collecting, holder, &submission);
                let deposit = deposit.map_err(|refusal| {
                    anyhow!("cannot resume from {}: {}", path.display(), refusal.reason)
                })?;
                self.seat(holder, deposit, submission, collecting.values());
            }
        }
        Ok(collecting)
    }

    pub(super) fn collect(&self, collecting: &mut Collecting) -> Result<(), Halt> {
        let (agreed, start) = (self.desk.view().parameters.clone(), Instant::now());
        loop {
            // What was queued before the deadline still counts.
            let out_of_time = (self.rules.deadline).is_some_and(|limit| start.elapsed() >= limit);
            if self.desk.view().arrived() == agreed.participants() {
                break;
            }
            // Players are expected, but many contributors may never come.
            let so_far = self.desk.view().progress;
            let expected = (agreed.players - so_far.joined) * agreed.values_per_row();
            for delivery in self.receive_or_precompute(so_far.values + expected) {
                self.take_submission(collecting, delivery)?;
            }
            if out_of_time {
                break;
            }
        }
        self.desk.report_progress();
        let view = self.desk.view();
        let (joined, contributed) = (view.progress.joined, view.group.contributed);
        let quorums = [
            (joined, agreed.fewest_players(), "players"),
            (
                contributed,
                agreed.settings.min_contributors,
                "contributors",
            ),
            (
                view.arrived(),
                agreed.min_players,
                "players and contributors",
            ),
        ];
        let Some((came, needed, who)) = quorums.iter().find(|(came, needed, _)| came < needed)
        else {
            let (players, others) = (count(joined, "player"), count(contributed, "contributor"));
            let line = format_args!("round 1 is over, with {players} and {others}");
            self.desk.observer.note(&line);
            return Ok(());
        };
        let absent = match &view.players_where(|seat| seat.submission.is_none())[..] {
            [] => String::new(),
            players => format!("; nothing came from {}", list(players)),
        };
        Err(Halt::Stopped(advice!(
            Remedy::Resume,
            "the deadline passed when only {came} of the {needed} {who} needed had joined{absent}"
        )))
    }

    fn take_submission(&self, collecting: &mut Collecting, delivery: Delivery) -> Result<()> {
        let is_first = (self.desk.view().deposit(delivery.message.sender())).is_none();
        let (&Message::Submission(from, ref submission), true) = (&delivery.message, is_first)
        else {
            self.desk.dismiss(delivery);
            return Ok(());
        };
        let verdict = (self.check_size(from, submission.message.len()))
            .and_then(|()| self.accept(collecting, from, submission));
        if let Ok(deposit) = verdict {
            self.directory.save_submission(from, submission)?;
            self.seat(from, deposit, submission.clone(), collecting.values());
        }
        self.desk.reply(delivery, verdict.map(drop));
        Ok(())
    }

    /// Refuses part of a row, and rows that would crowd out another participant's.
    fn check_size(&self, from: Holder, len: usize) -> Result<(), Refusal> {
        let head = match from {
            Holder::Player(_) => self.session.submission_len(0),
            Holder::Contributor(_) => Contribution::encoded_len(self.session, 0),
        };
        let values = len.saturating_sub(head) / self.session.players_key().ciphertext_len();
        let view = self.desk.view();
        if values > view.free_for_the_next() {
            return Err(Refusal::no_room());
        }
        match view.parameters.values_per_row() {
            per_row if values.is_multiple_of(per_row) => Ok(()),
            per_row => Err(Refusal::malformed(format_args!(
                "it does not hold whole rows of {per_row} values"
            ))),
        }
    }

    fn accept(
        &self,
        collecting: &mut Collecting,
        from: Holder,
        submission: &Submission,
    ) -> Result<Deposit, Refusal> {
        let message = &submission.message;
        let tag = match from {
            Holder::Player(player) => collecting.accept(player, message).map(|()| None)?,
            Holder::Contributor(contributor) => {
                let decoded = Contribution::decode(self.session, contributor, message);
                let Contribution { tag, values } = decoded.map_err(Refusal::malformed)?;
                collecting.add_inputs(&values).map(|()| Some(tag))?
            }
        };
        Ok(Deposit {
            sha256: Digest::of(message),
            receipt_sha256: submission.receipt_sha256,
            tag,
        })
    }

    fn seat(&self, holder: Holder, deposit: Deposit, submission: Submission, values: usize) {
        self.desk.update(|view| {
            view.add_deposit(holder, deposit, values);
            if let Holder::Player(player) = holder {
                view.seat_mut(player).submission = Some(submission.message);
            }
        });
    }
}
