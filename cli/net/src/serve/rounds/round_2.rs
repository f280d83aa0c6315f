//! Attempts at round 2, until one has all its answers.

use std::time::{Duration, Instant};

use anyhow::Result;
use hyper::body::Bytes;
use paillier_engine::{Ciphertext, SystemRng};
use paillier_shuffle::{Answering, Closed, Error, Fault, PlayerId};

use super::{Halt, Rounds};
use crate::count;
use crate::serve::record::Record;
use crate::serve::report::list;
use crate::serve::routes::{Delivery, Message};
use crate::status::{Stage, Turn};

/// How long players have to show that they are still there. It is twice their longest pause
/// between tries to reconnect.
const ROLL_CALL: Duration = Duration::from_secs(2);

impl Rounds<'_> {
    /// Repeats round 2, each time with those who answered the last, until all of them answer.
    pub(super) fn shuffle(
        &self,
        record: &mut Record,
        mut closed: Closed,
    ) -> Result<Vec<Ciphertext>, Halt> {
        let everyone = closed.players();
        let mut remaining = everyone.clone();
        let mut recalled = false;
        // After a failed attempt, only those heard from since then count as present.
        let mut failed = (record.attempt > 0).then_some(self.desk.attendance.opened);
        loop {
            self.desk.update(|view| {
                view.progress.stage = Stage::Preparing;
                view.broadcast = Bytes::new();
            });
            let asked = self.muster(&remaining, &everyone, failed)?;
            record.output_is_named = true;
            record.attempt += 1;
            self.directory.save_record(record)?;
            let answering = self.broadcast(closed, &asked, record.attempt)?;
            let start = Instant::now();
            let unfinished = match self.attempt(answering, record.attempt, start)? {
                Ok(shuffled) => return Ok(shuffled),
                Err(unfinished) => unfinished,
            };
            self.desk.observer.note(&format_args!(
                "attempt {} is discarded: no answer from {}",
                record.attempt,
                list(&unfinished.awaited())
            ));
            failed = Some(Instant::now());
            remaining = unfinished.answered();
            closed = unfinished.abandon();
            if remaining.is_empty() && self.is_past_deadline(start) {
                // Those who were dropped earlier may only have been slow. They get one more chance.
                remaining = everyone.clone();
                remaining
                    .retain(|id| asked.binary_search(id).is_err() && self.desk.is_present(*id));
                if recalled || remaining.is_empty() {
                    return Err(nobody_left());
                }
                recalled = true;
            }
        }
    }

    /// Those of `remaining` who are present; failing that, whoever else is or comes back.
    fn muster(
        &self,
        remaining: &[PlayerId],
        everyone: &[PlayerId],
        heard_since: Option<Instant>,
    ) -> Result<Vec<PlayerId>, Halt> {
        let is_here = |&id: &PlayerId| {
            let attendance = &self.desk.attendance;
            self.desk.is_present(id)
                && heard_since.is_none_or(|time| attendance.heard_since(id, time))
        };
        let (start, values) = (Instant::now(), self.desk.view().progress.values);
        let mut reported = false;
        loop {
            let out_of_time = self.is_past_deadline(start);
            let may_yet_call = |id: &PlayerId| self.desk.is_present(*id) && !is_here(id);
            let calling = start.elapsed() < ROLL_CALL && remaining.iter().any(may_yet_call);
            if out_of_time || !calling {
                for players in [remaining, everyone] {
                    let here: Vec<_> = players.iter().copied().filter(is_here).collect();
                    if !here.is_empty() {
                        return Ok(here);
                    }
                }
                if !std::mem::replace(&mut reported, true) {
                    self.desk.observer.note(
                        &"every player has left; waiting for any of them to run `paillier join` again",
                    );
                }
            }
            if out_of_time {
                return Err(nobody_left());
            }
            for delivery in self.receive_or_precompute(values) {
                self.abort_or_dismiss(delivery)?;
            }
        }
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
                let (seat, slots) = (view.seat_mut(player), answering.slots(player));
                seat.turn = slots.map_or(Turn::None, |_| Turn::Due);
                seat.answer_len = slots.map_or(0, |slots| self.session.answer_len(slots));
            }
        });
        Ok(answering)
    }

    /// The output, or the attempt as it stood when no more answers could be expected.
    fn attempt(
        &self,
        mut answering: Answering,
        attempt: u32,
        start: Instant,
    ) -> Result<Result<Vec<Ciphertext>, Answering>, Halt> {
        loop {
            let out_of_time = self.is_past_deadline(start);
            let awaited = answering.awaited();
            // A lost connection makes another attempt likely, so its preparation can begin.
            let in_doubt = awaited.iter().any(|&id| !self.desk.is_connected(id));
            let values = self.desk.view().progress.values;
            for delivery in self.receive_or_precompute(if in_doubt { values } else { 0 }) {
                self.take_answer(&mut answering, attempt, delivery)?;
            }

            if answering.awaited().is_empty() {
                self.desk.report_progress();
                let _task = self.desk.observer.begin("Unblinding the answers", None);
                let refused = match answering.finish(&mut SystemRng) {
                    Ok(shuffled) => return Ok(Ok(shuffled)),
                    Err(refused) if matches!(refused.error, Error::Message { .. }) => refused,
                    Err(refused) => return Err(refused.error.into()),
                };
                self.desk
                    .observer
                    .note(&format_args!("an answer is discarded: {}", refused.error));
                answering = *refused.state;
                for player in answering.awaited() {
                    self.set_turn(player, Turn::Due);
                }
            }
            let awaited = answering.awaited();
            if out_of_time || !awaited.iter().any(|&id| self.desk.is_present(id)) {
                return Ok(Err(answering));
            }
        }
    }

    fn take_answer(
        &self,
        answering: &mut Answering,
        current: u32,
        delivery: Delivery,
    ) -> Result<(), Halt> {
        let accepted = match &delivery.message {
            Message::Answer { attempt, bytes } if *attempt == current => {
                answering.accept(delivery.from, bytes)
            }
            _ => return self.abort_or_dismiss(delivery),
        };
        let verdict = match accepted {
            Ok(()) => {
                self.set_turn(delivery.from, Turn::Answered);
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

    /// An abort counts even when it comes too late for its attempt: it is not a dropout.
    fn abort_or_dismiss(&self, delivery: Delivery) -> Result<(), Halt> {
        let from = delivery.from;
        let took_part = self.desk.view().seat(from).submission.is_some();
        if took_part && matches!(delivery.message, Message::Abort) {
            self.desk.reply(delivery, Ok(()));
            return Err(Halt::AbortedBy(from));
        }
        self.desk.dismiss(delivery);
        Ok(())
    }
}

fn nobody_left() -> Halt {
    let cause = "no player answered round 2 before the deadline; at least one must be running \
                 `paillier join`, and --deadline must leave it the time to answer";
    Halt::OutOfTime(cause.to_owned())
}
