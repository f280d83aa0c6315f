//! A player's part. Each step starts from a fresh status, so it does not matter which request was
//! lost, or which side has restarted.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::{panic, thread};

use anyhow::{Context, Result, anyhow};
use hyper::body::Bytes;
use paillier_engine::{Integer, SystemRng};
use paillier_shuffle::{Broadcast, Error, Player, Session, Submitted};

use super::client::Client;
use super::link::Setback;
use super::retry::Retry;
use crate::count;
use crate::digest::Digest;
use crate::limits::{MAX_VALUES, MAX_VALUES_PER_PLAYER};
use crate::status::{Claim, Progress, Stage, Status, Turn};

/// Slots precomputed between two looks at the status, for each worker thread.
const PRECOMPUTE_STEP: usize = 64;

pub(super) struct Play<'a> {
    session: &'a Session,
    player: Player,
    values: Vec<Integer>,
    client: Client<'a>,
    /// This player's round-1 message, made here or by an earlier run.
    submission: Option<(Bytes, Digest)>,
    /// Absent before there is a submission, and after a failed check.
    state: Option<Submitted>,
    known_stored: bool,
    /// An answer that may not have arrived, with its attempt.
    undelivered: Option<(u32, Bytes)>,
    /// Slots that the next answer has been prepared for.
    precomputed: usize,
    /// The stage to sit out, when there is nothing to do in it.
    idle_in: Option<Progress>,
    /// Why this player is aborting, until the provider has been told.
    objection: Option<Error>,
    last_line: String,
}

impl<'a> Play<'a> {
    pub(super) fn new(
        session: &'a Session,
        player: Player,
        values: Vec<Integer>,
        client: Client<'a>,
    ) -> Self {
        Self {
            session,
            player,
            values,
            client,
            submission: None,
            state: None,
            known_stored: false,
            undelivered: None,
            precomputed: 0,
            idle_in: None,
            objection: None,
            last_line: String::new(),
        }
    }

    pub(super) fn run(mut self, mut retry: Retry) -> Result<()> {
        let ended = loop {
            match self.step() {
                Ok(ControlFlow::Break(())) => break Ok(()),
                Ok(ControlFlow::Continue(())) => retry.succeeded(),
                Err(setback) => {
                    if std::mem::take(&mut self.client.advanced) {
                        retry.succeeded();
                    }
                    let advice = match self.known_stored {
                        true => {
                            "The provider has this player's values. Ask it whether the shuffle \
                             is complete; if not, run this command again once it is back"
                        }
                        false => {
                            "Check that the provider is running and can be reached from here, \
                             then run this command again"
                        }
                    };
                    if let Err(error) =
                        retry.failed(setback, self.client.heartbeat.is_some(), advice)
                    {
                        break Err(error);
                    }
                }
            }
        };
        match self.objection {
            Some(objection) => Err(anyhow!(objection)
                .context("aborted the session, because the provider's broadcast is wrong")),
            None => ended,
        }
    }

    fn step(&mut self) -> Result<ControlFlow<()>, Setback> {
        let status = self.client.status(self.idle_in.take())?;
        if status.claim == Some(Claim::Denied) {
            return Err(invite_taken());
        }
        let progress = status.progress;
        if progress.stage.is_last() {
            let verdict = self.verdict(&status);
            if !matches!(verdict, Err(Setback::Unreachable(_))) {
                self.client.say_goodbye();
            }
            return verdict.map(ControlFlow::Break);
        }
        if self.objection.is_some() {
            self.client.abort()?;
            self.idle_in = Some(progress);
            return Ok(ControlFlow::Continue(()));
        }
        match status.submission_sha256 {
            None if progress.stage == Stage::Collecting => self.submit(&status)?,
            None => return Err(left_out()),
            Some(stored) => {
                self.recognize(stored, status.claim)?;
                match (progress.stage, status.turn) {
                    (Stage::Answering, Turn::Due) => self.answer(progress)?,
                    _ => self.wait(&status),
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// How the session ended for this player.
    fn verdict(&mut self, status: &Status) -> Result<(), Setback> {
        let failure = match (status.progress.stage, status.submission_sha256) {
            (Stage::Complete, None) => return Err(left_out()),
            (Stage::Complete, Some(stored)) => {
                self.recognize(stored, status.claim)?;
                self.client
                    .observer
                    .note(&"complete: this player's values are in the provider's result");
                return Ok(());
            }
            (Stage::Aborted, _) => {
                "a player aborted the session, and there is no result; ask the provider for an \
                 invite to a new one"
            }
            _ => {
                "the provider stopped at its deadline, with too few players; if it resumes, run \
                 this command again"
            }
        };
        Err(anyhow!(failure).into())
    }

    fn submit(&mut self, status: &Status) -> Result<(), Setback> {
        if self.values.len() > status.room {
            let room = count(status.room, "more value");
            return Err(anyhow!("the session has room for only {room}").into());
        }
        if status.claim.is_none() && self.submission.is_none() {
            self.client.observer.note(
                &"warning: this provider runs a release that keeps no receipts. Any player who \
                  gets hold of this invite can read these values until the session ends",
            );
        }
        let message = match &self.submission {
            Some((message, _)) => message.clone(),
            None => {
                let (player, values) = (&self.player, &self.values);
                let made = while_in_touch(&mut self.client, "Encrypting", || {
                    player.submit(values, &mut SystemRng)
                });
                let (state, message) = made.context("cannot encrypt the values")?;
                self.adopt(state, message)
            }
        };
        self.client.submit(message)?;
        self.confirm_stored();
        Ok(())
    }

    /// Makes sure that the message which the provider has stored holds this run's values.
    fn recognize(&mut self, stored: Digest, claim: Option<Claim>) -> Result<(), Setback> {
        if !matches!(self.submission, Some((_, digest)) if digest == stored) {
            let limit = self.session.submission_len(MAX_VALUES_PER_PLAYER);
            let message = self.client.stored_submission(limit).map_err(unverified)?;
            let player = &self.player;
            let resumed = while_in_touch(&mut self.client, "Comparing", || player.resume(&message));
            let (state, earlier) = resumed.map_err(|error| unverified(anyhow!(error).into()))?;
            if earlier != self.values {
                return Err(Setback::Fatal(anyhow!(
                    "this invite has been used to send other values ({}). Those stay in the \
                     session and these were not added; to carry on, run the command with the \
                     earlier file",
                    earlier.len()
                )));
            }
            self.client
                .observer
                .note(&"the provider has these values from an earlier run; they count once");
            if claim != Some(Claim::Proven) {
                self.client.observer.note(
                    &"warning: no receipt shows who sent them. If another player has used this \
                      invite too, only one of you is counted; ask the provider",
                );
            }
            self.adopt(state, message);
        }
        self.confirm_stored();
        Ok(())
    }

    fn adopt(&mut self, state: Submitted, message: Vec<u8>) -> Bytes {
        let message = Bytes::from(message);
        self.state = Some(state);
        self.submission = Some((message.clone(), Digest::of(&message)));
        message
    }

    fn confirm_stored(&mut self) {
        if !self.known_stored {
            self.known_stored = true;
            self.client.observer.note(&"submitted");
        }
    }

    fn answer(&mut self, progress: Progress) -> Result<(), Setback> {
        let attempt = progress.attempt;
        // Sending the same answer to the same broadcast again reveals nothing new.
        if let Some((answered, message)) = self.undelivered.take()
            && answered == attempt
        {
            return self.deliver(attempt, message);
        }
        self.say(format!(
            "round 2, attempt {attempt}: answering, with {} among {}",
            count(progress.values, "value"),
            count(progress.asked, "player")
        ));
        let length = self.session.broadcast_len(progress.asked, progress.values);
        let message = self.client.broadcast(attempt, length)?;
        let state = self
            .state
            .take()
            .context("there is no ticket to answer for")?;
        let session = self.session;
        let made = while_in_touch(&mut self.client, "Answering", move || {
            let broadcast = Broadcast::decode(session, &message)?;
            drop(message);
            state.open_tickets(broadcast)?.answer(&mut SystemRng)
        });
        self.precomputed = 0;
        match made {
            Ok((state, message)) => {
                self.state = Some(state);
                self.deliver(attempt, message.into())
            }
            // TLS delivered the broadcast whole, so it was wrong when it was sent.
            Err(objection @ (Error::Abort(_) | Error::Broadcast(_))) => {
                self.objection = Some(objection);
                Ok(())
            }
            Err(error) => Err(anyhow!(error).context("cannot answer").into()),
        }
    }

    fn deliver(&mut self, attempt: u32, answer: Bytes) -> Result<(), Setback> {
        let sent = self.client.answer(attempt, answer.clone());
        if let Err(Setback::Unreachable(_)) = sent {
            self.undelivered = Some((attempt, answer));
        }
        sent
    }

    /// Prepares a little more of the coming answer, or else sits out the stage.
    fn wait(&mut self, status: &Status) {
        let progress = status.progress;
        let slots = match progress.stage {
            Stage::Collecting => {
                self.say("waiting for the other players".to_owned());
                // The total is secret until round 1 closes. The others may have as many as this one.
                self.values.len().min(MAX_VALUES / self.session.players())
            }
            Stage::Preparing => progress.values.div_ceil(progress.joined.max(1)),
            _ if status.turn == Turn::None => {
                self.say(format!(
                    "round 2, attempt {}: the others answer for this player's values too",
                    progress.attempt
                ));
                0
            }
            _ => 0,
        };
        if self.precomputed >= slots {
            self.idle_in = Some(progress);
            return;
        }
        let step = PRECOMPUTE_STEP * rayon::current_num_threads();
        self.precomputed = slots.min(self.precomputed + step);
        let (player, slots) = (&self.player, self.precomputed);
        while_in_touch(&mut self.client, "Precomputing", || {
            player.precompute(0, slots, &mut SystemRng);
        });
    }

    fn say(&mut self, line: String) {
        if line != self.last_line {
            self.client.observer.note(&line);
            self.last_line = line;
        }
    }
}

/// Runs `work` on another thread, and meanwhile shows the provider that this player is still here.
fn while_in_touch<T: Send>(
    client: &mut Client,
    label: &'static str,
    work: impl FnOnce() -> T + Send,
) -> T {
    let _task = client.observer.begin(label, None);
    thread::scope(|scope| {
        let (working, finished) = mpsc::channel::<()>();
        let worker = scope.spawn(move || {
            let _working = working;
            work()
        });
        while let Some(pause) = client.heartbeat
            && finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
        {
            // The next step meets and handles whatever went wrong here.
            let _ = client.status(None);
        }
        worker
            .join()
            .unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

fn invite_taken() -> Setback {
    Setback::Fatal(anyhow!(
        "this invite has been used to send other values, or the same from elsewhere, and these \
         were not added. If another player used it, ask the provider for an invite of your own. \
         If you did, run the command as you did then, or name that run's receipt with --receipt"
    ))
}

fn left_out() -> Setback {
    anyhow!("round 1 closed before this player joined, so its values are not in the shuffle").into()
}

fn unverified(setback: Setback) -> Setback {
    match setback {
        Setback::Fatal(error) => Setback::Fatal(error.context(
            "the provider has values sent earlier with this invite, and they cannot be compared \
             with these",
        )),
        other => other,
    }
}
