//! Attempts at round 2, until one has all its answers.

use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::Result;
use hyper::body::Bytes;
use paillier_engine::{Ciphertext, SystemRng};
use paillier_files::advice;
use paillier_shuffle::{Answering, Closed, Error, Fault, PlayerId};

use super::{Halt, Rounds};
use crate::serve::inbox::{Delivery, Message};
use crate::serve::record::Record;
use crate::serve::report::list;
use crate::status::{Stage, Turn};
use crate::{Remedy, count};

/// A player who stays, and misses the deadline or aborts so often, is not asked again in this run.
const MOST_FAILURES: u32 = 2;

/// How an attempt ends, if the session goes on.
enum Verdict {
    Output(Vec<Ciphertext>),
    /// No more answers could be expected.
    Incomplete(Answering),
    /// This shuffler aborted, in a session that outlives that.
    Refused(Answering, PlayerId),
    /// A majority contradicts these players' checked answers.
    Dissent(Answering, Vec<PlayerId>),
}

impl Rounds<'_> {
    /// Repeats round 2, each time without those who failed in the last, until all answers are good.
    pub(super) fn shuffle(
        &self,
        record: &mut Record,
        mut closed: Closed,
    ) -> Result<Vec<Ciphertext>, Halt> {
        let mut everyone = closed.players();
        everyone.retain(|id| !record.named.contains(&id.0));
        let mut remaining = everyone.clone();
        let (mut recalled, mut failures) = (false, BTreeMap::<PlayerId, u32>::new());
        // After a failed attempt, only those heard from since then count as present.
        let mut failed = (record.attempt > 0).then_some(self.desk.attendance.opened);
        loop {
            self.desk.update(|view| {
                view.progress.stage = Stage::Preparing;
                view.broadcast = Bytes::new();
            });
            remaining = self.muster(&remaining, &everyone, failed)?;
            let asked = self.choose_shufflers(&remaining);
            record.output_is_named = true;
            record.attempt += 1;
            self.directory.save_record(record)?;
            let answering = self.broadcast(closed, &asked, record.attempt)?;
            let start = Instant::now();
            let (unfinished, dropped) = match self.attempt(answering, record.attempt, start)? {
                Verdict::Output(shuffled) => return Ok(shuffled),
                Verdict::Incomplete(unfinished) => {
                    let silent = unfinished.awaited();
                    self.desk.observer.note(&format_args!(
                        "attempt {} is discarded: no answer from {}",
                        record.attempt,
                        list(&silent)
                    ));
                    for &player in silent.iter().filter(|&&id| self.desk.is_present(id)) {
                        *failures.entry(player).or_default() += 1;
                    }
                    (unfinished, silent)
                }
                Verdict::Refused(unfinished, player) => {
                    self.desk.observer.note(&format_args!(
                        "attempt {} is discarded: {player} says that the broadcast is wrong",
                        record.attempt
                    ));
                    *failures.entry(player).or_default() += 1;
                    (unfinished, vec![player])
                }
                Verdict::Dissent(unfinished, named) => {
                    self.name(record, &named)?;
                    everyone.retain(|id| named.binary_search(id).is_err());
                    (unfinished, named)
                }
            };
            failed = Some(Instant::now());
            remaining.retain(|id| dropped.binary_search(id).is_err());
            closed = unfinished.abandon();
            everyone.retain(|id| failures.get(id) < Some(&MOST_FAILURES));
            if everyone.len() < self.session.min_shufflers() {
                return Err(self.nobody_left());
            }
            if dropped == asked && self.is_past_deadline(start) {
                // Those who were not asked may be quicker. They get one chance.
                remaining = everyone.clone();
                remaining
                    .retain(|id| asked.binary_search(id).is_err() && self.desk.is_present(*id));
                if recalled || remaining.is_empty() {
                    return Err(self.nobody_left());
                }
                recalled = true;
            }
        }
    }

    fn name(&self, record: &mut Record, named: &[PlayerId]) -> Result<()> {
        self.desk.observer.note(&format_args!(
            "attempt {} is discarded: the other shufflers agree that {} answered wrongly, and go \
             on alone",
            record.attempt,
            list(named)
        ));
        record.named.extend(named.iter().map(|id| id.0));
        (self.desk).update(|view| named.iter().for_each(|&id| view.name(id)));
        self.directory.save_record(record)
    }

    fn broadcast(&self, closed: Closed, asked: &[PlayerId], attempt: u32) -> Result<Answering> {
        self.desk.observer.note(&format_args!(
            "round 2, attempt {attempt}: shuffling {} with {}",
            count(closed.values(), "value"),
            list(asked)
        ));
        let _task = self.desk.observer.begin("Preparing the broadcast", None);
        let answering = closed.broadcast(asked, &mut SystemRng)?;
        self.precomputed.set(0);
        self.desk.update(|view| {
            view.broadcast = Bytes::from_owner(answering.message());
            view.progress.stage = Stage::Answering;
            view.progress.attempt = attempt;
            view.progress.asked = asked.len();
            view.progress.answered = 0;
            for player in self.session.player_ids() {
                let (seat, len) = (view.seat_mut(player), answering.answer_len(player));
                seat.turn = len.map_or(Turn::None, |_| Turn::Due);
                seat.answer_len = len.unwrap_or(0);
            }
        });
        Ok(answering)
    }

    fn attempt(
        &self,
        mut answering: Answering,
        attempt: u32,
        start: Instant,
    ) -> Result<Verdict, Halt> {
        loop {
            let out_of_time = self.is_past_deadline(start);
            let awaited = answering.awaited();
            // A lost connection makes another attempt likely, so its preparation can begin.
            let in_doubt = awaited.iter().any(|&id| !self.desk.is_connected(id));
            let values = self.desk.view().progress.values;
            let mut refuser = None;
            for delivery in self.receive_or_precompute(if in_doubt { values } else { 0 }) {
                match delivery.message {
                    Message::Abort(from) if self.outlives_an_abort() && awaited.contains(&from) => {
                        refuser = Some(from);
                        self.desk.reply(delivery, Ok(()));
                    }
                    _ => self.take_answer(&mut answering, attempt, delivery)?,
                }
            }
            if let Some(player) = refuser {
                return Ok(Verdict::Refused(answering, player));
            }

            if answering.awaited().is_empty() {
                self.desk.report_progress();
                let _task = self.desk.observer.begin("Unblinding the answers", None);
                let refused = match answering.finish(&mut SystemRng) {
                    Ok(shuffled) => return Ok(Verdict::Output(shuffled)),
                    Err(refused) => refused,
                };
                answering = *refused.state;
                match refused.error {
                    Error::Dissent(named) => return Ok(Verdict::Dissent(answering, named)),
                    Error::NoMajority => return Err(self.disputed(&answering)),
                    error @ Error::Message { .. } => {
                        (self.desk.observer).note(&format_args!("an answer is discarded: {error}"));
                    }
                    error => return Err(error.into()),
                }
                for player in answering.awaited() {
                    self.set_turn(player, Turn::Due);
                }
            }
            let awaited = answering.awaited();
            if out_of_time || !awaited.iter().any(|&id| self.desk.is_present(id)) {
                return Ok(Verdict::Incomplete(answering));
            }
        }
    }

    fn disputed(&self, answering: &Answering) -> Halt {
        self.desk.update(|view| view.group.disputed = true);
        Halt::Stopped(advice!(
            Remedy::Resume,
            "the checked answers of {} disagree, and no majority shows who is right. There is no \
             output; three shufflers can name one who cheats",
            list(&answering.answered())
        ))
    }

    fn take_answer(
        &self,
        answering: &mut Answering,
        current: u32,
        delivery: Delivery,
    ) -> Result<(), Halt> {
        let (from, accepted) = match delivery.message {
            Message::Answer {
                from,
                attempt,
                ref bytes,
            } if attempt == current => (from, answering.accept(from, bytes)),
            _ => return self.abort_or_dismiss(delivery),
        };
        let verdict = match accepted {
            Ok(()) => {
                self.set_turn(from, Turn::Answered);
                Ok(())
            }
            Err(Error::Message {
                fault: Fault::Repeated,
                ..
            }) => Ok(()),
            Err(error) => Err(error.into()),
        };
        self.desk.reply(delivery, verdict);
        Ok(())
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
    pub(super) fn abort_or_dismiss(&self, delivery: Delivery) -> Result<(), Halt> {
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
