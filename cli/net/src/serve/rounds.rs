//! The provider's two rounds, with their deadlines and dropouts. All of its big-number work and
//! all of its writes happen here, on one thread and the rayon pool.

use std::cell::Cell;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use hyper::StatusCode;
use hyper::body::Bytes;
use paillier_engine::{Ciphertext, SystemRng};
use paillier_shuffle::{Answering, Closed, Collecting, Error, Fault, PlayerId, Provider, Session};

use super::desk::{Desk, TICK};
use super::directory::Directory;
use super::record::Record;
use super::report::list;
use super::routes::{Delivery, Message, Refusal};
use crate::count;
use crate::digest::Digest;
use crate::status::{Stage, Turn};

/// Values precomputed between two looks at the queue, for each worker thread.
const PRECOMPUTE_STEP: usize = 32;

/// Why the rounds ended without output.
pub(super) enum Halt {
    /// A deadline passed; holds what was missing.
    OutOfTime(String),
    AbortedBy(PlayerId),
    /// A fault of this machine. The players are not told, and go on trying to reconnect.
    Failed(anyhow::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

pub(super) struct Rounds<'a> {
    provider: Provider,
    session: &'a Session,
    directory: &'a Directory,
    desk: &'a Desk<'a>,
    deadline: Option<Duration>,
    /// Values that the next broadcast has been prepared for.
    precomputed: Cell<usize>,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(
        provider: Provider,
        session: &'a Session,
        directory: &'a Directory,
        desk: &'a Desk<'a>,
        deadline: Option<Duration>,
    ) -> Self {
        Self {
            provider,
            session,
            directory,
            desk,
            deadline,
            precomputed: Cell::new(0),
        }
    }

    /// Round 1 as it stands on disk.
    pub(super) fn restore(&self, record: &Record, inputs: Vec<Ciphertext>) -> Result<Collecting> {
        let mut collecting = self.provider.open();
        collecting.add_inputs(&inputs)?;
        self.desk.update(|view| view.progress.values = inputs.len());
        for player in self.session.player_ids() {
            let stored = self.directory.submission(player)?;
            let path = self.directory.submission_path(player);
            if let Some(closed_with) = &record.submission_sha256 {
                ensure!(
                    stored.as_deref().map(Digest::of).as_ref() == closed_with.get(&player.0),
                    "{} is not as it was when round 1 closed; restore it, or start a new session",
                    path.display()
                );
            }
            if let Some(message) = stored {
                let accepted = collecting.accept(player, &message);
                accepted.with_context(|| format!("cannot resume from {}", path.display()))?;
                self.seat(player, message.into(), collecting.values());
            }
        }
        Ok(collecting)
    }

    /// Returns once the output is on disk.
    pub(super) fn run(self, record: &mut Record, mut collecting: Collecting) -> Result<(), Halt> {
        if record.stage() == Stage::Collecting {
            self.collect(&mut collecting)?;
            let view = self.desk.view();
            let digests =
                (view.seats()).filter_map(|(id, seat)| Some((id.0, seat.submission_sha256?)));
            record.submission_sha256 = Some(digests.collect());
            self.directory.save_record(record)?;
        }
        let shuffled = self.shuffle(record, collecting.close()?)?;
        let (key, decimals) = (self.session.players_key(), record.parameters.decimals);
        Ok(self.directory.save_output(key, decimals, &shuffled)?)
    }

    fn collect(&self, collecting: &mut Collecting) -> Result<(), Halt> {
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
        let (is_first, room) = {
            let view = self.desk.view();
            (view.seat(from).submission.is_none(), view.room())
        };
        let (Message::Submission(bytes), true) = (&delivery.message, is_first) else {
            self.desk.dismiss(delivery);
            return Ok(());
        };
        // Others may have taken room since the route looked.
        let verdict = if bytes.len() > self.session.submission_len(room) {
            let reason = format_args!("there is room for only {}", count(room, "value"));
            Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, reason))
        } else {
            collecting.accept(from, bytes).map_err(refusal)
        };
        if verdict.is_ok() {
            self.directory.save_submission(from, bytes)?;
            self.seat(from, bytes.clone(), collecting.values());
        }
        self.desk.reply(delivery, verdict);
        Ok(())
    }

    fn seat(&self, player: PlayerId, submission: Bytes, values: usize) {
        let digest = Digest::of(&submission);
        self.desk.update(|view| {
            view.progress.joined += 1;
            view.progress.values = values;
            let seat = view.seat_mut(player);
            seat.submission_sha256 = Some(digest);
            seat.submission = Some(submission);
        });
    }

    /// Repeats round 2, each time with those who answered the last, until all of them answer.
    fn shuffle(&self, record: &mut Record, mut closed: Closed) -> Result<Vec<Ciphertext>, Halt> {
        let everyone = closed.players();
        let mut remaining = everyone.clone();
        let mut recalled = false;
        loop {
            self.desk.update(|view| {
                view.progress.stage = Stage::Preparing;
                view.broadcast = Bytes::new();
            });
            let asked = self.muster(&remaining, &everyone)?;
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
    fn muster(&self, remaining: &[PlayerId], everyone: &[PlayerId]) -> Result<Vec<PlayerId>, Halt> {
        let present = |players: &[PlayerId]| {
            let mut players = players.to_vec();
            players.retain(|&player| self.desk.is_present(player));
            Some(players).filter(|players| !players.is_empty())
        };
        if let Some(players) = present(remaining).or_else(|| present(everyone)) {
            return Ok(players);
        }
        self.desk
            .observer
            .note(&"every player has left; waiting for any of them to run `paillier join` again");
        let (start, values) = (Instant::now(), self.desk.view().progress.values);
        while !self.is_past_deadline(start) {
            for delivery in self.receive_or_precompute(values) {
                self.abort_or_dismiss(delivery)?;
            }
            if let Some(players) = present(everyone) {
                return Ok(players);
            }
        }
        Err(nobody_left())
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
            Err(error) => Err(refusal(error)),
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

    /// Takes what is queued. If that is nothing, it prepares a little more of a broadcast of
    /// `values`, and waits for a tick only once that is done.
    fn receive_or_precompute(&self, values: usize) -> Vec<Delivery> {
        if self.precomputed.get() >= values {
            return self.desk.receive(TICK);
        }
        let deliveries = self.desk.receive(Duration::ZERO);
        if deliveries.is_empty() {
            let step = PRECOMPUTE_STEP * rayon::current_num_threads();
            self.precomputed
                .set(values.min(self.precomputed.get() + step));
            self.provider
                .precompute(self.precomputed.get(), &mut SystemRng);
        }
        deliveries
    }

    fn is_past_deadline(&self, start: Instant) -> bool {
        self.deadline.is_some_and(|limit| start.elapsed() >= limit)
    }
}

fn refusal(error: Error) -> Refusal {
    match error {
        Error::Message {
            fault: fault @ (Fault::OtherBroadcast | Fault::NotInAttempt),
            ..
        } => Refusal::out_of_turn(fault),
        Error::Message { fault, .. } => Refusal::new(StatusCode::BAD_REQUEST, fault),
        error => Refusal::new(StatusCode::BAD_REQUEST, error),
    }
}

fn nobody_left() -> Halt {
    let cause = "no player answered round 2 before the deadline; at least one must be running \
                 `paillier join`, and --deadline must leave it the time to answer";
    Halt::OutOfTime(cause.to_owned())
}
