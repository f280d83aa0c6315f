//! Round 2 on the network and the disk. `attempts` decides; this tells it the news, and acts.

use std::time::Instant;

use anyhow::Result;
use hyper::body::Bytes;
use paillier_engine::{Ciphertext, SystemRng};
use paillier_files::advice;
use paillier_shuffle::{Answering, Closed, Error, Fault, PlayerId};

use super::{Halt, Rounds};
use crate::serve::attempts::{Attempt, Call, Failure, Muster, Roll};
use crate::serve::inbox::{Delivery, Message};
use crate::serve::record::Record;
use crate::serve::report::list;
use crate::status::{Stage, Turn};
use crate::{Remedy, count};

impl Rounds<'_> {
    /// Repeats round 2, each time without those who failed in the last, until all answers are good.
    pub(super) fn shuffle(
        &self,
        record: &mut Record,
        closed: Closed,
    ) -> Result<Vec<Ciphertext>, Halt> {
        let named: Vec<_> = record.named.iter().copied().map(PlayerId).collect();
        let restarted = (record.attempt > 0).then_some(self.desk.shared.attendance.opened);
        let mut muster = Muster::new(closed, self.rules, &named, restarted);
        loop {
            let asked = self.call(&mut muster)?;
            record.output_is_named = true;
            record.attempt += 1;
            self.directory.save_record(record)?;
            let mut attempt = self.broadcast(muster, asked, record.attempt)?;
            let failure = loop {
                // What was queued before the deadline still counts.
                let now = Instant::now();
                self.take_answers(&mut attempt, record.attempt)?;
                if attempt.answering.awaited().is_empty() {
                    self.desk.report_progress();
                    let _task = self.desk.observer.begin("Unblinding the answers", None);
                    match attempt.finish(&mut SystemRng) {
                        Ok(shuffled) => return Ok(shuffled),
                        Err(refused) => attempt = self.reopen(*refused)?,
                    }
                }
                if let Some(failure) = attempt.failure(now, self.desk) {
                    break failure;
                }
            };
            self.discard(record, &failure)?;
            let next = attempt.retry(failure, Instant::now(), self.desk);
            muster = next.ok_or_else(|| self.nobody_left())?;
        }
    }

    fn call(&self, muster: &mut Muster) -> Result<Vec<PlayerId>, Halt> {
        self.desk.update(|view| {
            view.progress.stage = Stage::Preparing;
            view.broadcast = Bytes::new();
        });
        let values = self.desk.view().progress.values;
        let mut news = Some(match self.session.has_checked_answers() {
            false => "every player has left; waiting for any of them to run `paillier join` again",
            true => {
                "checked answers need two players; waiting for them to run `paillier join` again"
            }
        });
        loop {
            match muster.call(Instant::now(), self.desk, &mut SystemRng) {
                Call::Ask(asked) => return Ok(asked),
                Call::RollCall => {}
                Call::TooFew { is_late } => {
                    news.take().inspect(|line| self.desk.observer.note(line));
                    if is_late {
                        return Err(self.nobody_left());
                    }
                }
            }
            for delivery in self.receive_or_precompute(values) {
                self.abort_or_dismiss(delivery)?;
            }
        }
    }

    fn nobody_left(&self) -> Halt {
        let (who, needed) = match self.session.has_checked_answers() {
            false => ("no player", "one"),
            true => ("no two players", "two"),
        };
        Halt::Stopped(advice!(
            Remedy::ResumeWithMoreTime,
            "{who} answered round 2 in time; at least {needed} must be running `paillier join`"
        ))
    }

    fn discard(&self, record: &mut Record, failure: &Failure) -> Result<()> {
        let why = match failure {
            Failure::Silent(players) => format!("no answer from {}", list(players)),
            Failure::Aborted(player) => format!("{player} says that the broadcast is wrong"),
            Failure::Dissent(named) => format!(
                "the other shufflers agree that {} answered wrongly, and go on alone",
                list(named)
            ),
        };
        let line = format_args!("attempt {} is discarded: {why}", record.attempt);
        self.desk.observer.note(&line);
        let Failure::Dissent(named) = failure else {
            return Ok(());
        };
        record.named.extend(named.iter().map(|id| id.0));
        (self.desk).update(|view| named.iter().for_each(|&id| view.name(id)));
        self.directory.save_record(record)
    }

    fn broadcast(&self, muster: Muster, asked: Vec<PlayerId>, number: u32) -> Result<Attempt> {
        self.desk.observer.note(&format_args!(
            "round 2, attempt {number}: shuffling {} with {}",
            count(self.desk.view().progress.values, "value"),
            list(&asked)
        ));
        let _task = self.desk.observer.begin("Preparing the broadcast", None);
        let attempt = muster.ask(asked, &mut SystemRng)?;
        let answering = &attempt.answering;
        self.precomputed.set(0);
        self.desk.update(|view| {
            view.broadcast = Bytes::from_owner(answering.message());
            view.progress.stage = Stage::Answering;
            view.progress.attempt = number;
            view.progress.asked = answering.awaited().len();
            view.progress.answered = 0;
            for player in self.session.player_ids() {
                let (seat, len) = (view.seat_mut(player), answering.answer_len(player));
                seat.turn = len.map_or(Turn::None, |_| Turn::Due);
                seat.answer_len = len.unwrap_or(0);
            }
        });
        Ok(attempt)
    }

    fn take_answers(&self, attempt: &mut Attempt, current: u32) -> Result<(), Halt> {
        // A lost connection makes another attempt likely, so its preparation can begin.
        let in_doubt = (attempt.answering.awaited().iter()).any(|&id| !self.desk.is_connected(id));
        let values = self.desk.view().progress.values;
        for delivery in self.receive_or_precompute(if in_doubt { values } else { 0 }) {
            let verdict = match &delivery.message {
                &Message::Abort(from) if self.outlives_an_abort() && attempt.abort(from) => Ok(()),
                Message::Answer {
                    from,
                    attempt: number,
                    bytes,
                } if *number == current => self.accept_answer(&mut attempt.answering, *from, bytes),
                _ => {
                    self.abort_or_dismiss(delivery)?;
                    continue;
                }
            };
            self.desk.reply(delivery, verdict.map_err(Into::into));
        }
        Ok(())
    }

    fn accept_answer(
        &self,
        answering: &mut Answering,
        from: PlayerId,
        bytes: &[u8],
    ) -> Result<(), Error> {
        match answering.accept(from, bytes) {
            Err(Error::Message {
                fault: Fault::Repeated,
                ..
            }) => Ok(()),
            accepted => accepted.map(|()| self.set_turn(from, Turn::Answered)),
        }
    }

    /// The attempt, unless its answers are wrong in a way that ends this run.
    fn reopen(&self, (attempt, error): (Attempt, Error)) -> Result<Attempt, Halt> {
        match error {
            Error::Dissent(_) => {}
            Error::Message { from, .. } => {
                (self.desk.observer).note(&format_args!("an answer is discarded: {error}"));
                self.set_turn(from, Turn::Due);
            }
            Error::NoMajority => {
                self.desk.update(|view| view.group.disputed = true);
                return Err(Halt::Stopped(advice!(
                    Remedy::Resume,
                    "the checked answers of {} disagree, and no majority shows who is right. \
                     There is no output; three shufflers can name one who cheats",
                    list(&attempt.answering.answered())
                )));
            }
            error => return Err(error.into()),
        }
        Ok(attempt)
    }

    fn set_turn(&self, player: PlayerId, turn: Turn) {
        self.desk.update(|view| {
            view.seat_mut(player).turn = turn;
            match turn {
                Turn::Answered => view.progress.answered += 1,
                _ => view.progress.answered -= 1,
            }
        });
    }

    fn outlives_an_abort(&self) -> bool {
        self.desk.view().parameters.outlives_an_abort()
    }

    /// An abort that ends a session counts even when it comes too late for its attempt.
    fn abort_or_dismiss(&self, delivery: Delivery) -> Result<(), Halt> {
        if let Message::Abort(from) = delivery.message
            && !self.outlives_an_abort()
            && self.desk.view().has_submitted(from)
        {
            self.desk.reply(delivery, Ok(()));
            return Err(Halt::AbortedBy(from));
        }
        self.desk.dismiss(delivery);
        Ok(())
    }
}
