//! A player's part. Each step starts from a fresh status, so it does not matter which request was
//! lost, or which side has restarted.

mod verdict;

use std::ops::ControlFlow;

use anyhow::{Context, Result, anyhow};
use hyper::body::Bytes;
use paillier_engine::{Ciphertext, SecretKey, SystemRng};
use paillier_shuffle::{Broadcast, Error, Fault, Player, PlayerId, Submitted};

use super::client::Client;
use super::failures::{give_up, invite_taken, left_out, other_values};
use super::link::Setback;
use super::outage::persist;
use super::{COUNTED_ONCE, Visit};
use crate::count;
use crate::digest::Digest;
use crate::limits::{MAX_VALUES, MAX_VALUES_PER_PLAYER};
use crate::status::{Claim, Progress, Stage, Status, Turn};

/// Slots precomputed between two looks at the status, for each worker thread.
const PRECOMPUTE_STEP: usize = 64;

type Output = Option<Vec<Ciphertext>>;

/// How long a player stays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stay {
    UntilStored,
    UntilComplete,
    ForTheResult,
}

struct Play<'a> {
    visit: &'a Visit<'a>,
    client: &'a Client<'a>,
    player: Player,
    stay: Stay,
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

impl Visit<'_> {
    /// Returns the published output if it was asked for, or if nothing else can show any longer
    /// that these values are in it. The caller must check that they are.
    pub fn play(&self, key: &SecretKey, stay: Stay) -> Result<Output> {
        self.announce();
        let client = &Client::new(self, stay == Stay::UntilStored)?;
        let mut play = Play {
            visit: self,
            client,
            player: Player::new(self.session, PlayerId(self.invite.holder.number()), key)?,
            stay,
            submission: None,
            state: None,
            known_stored: false,
            undelivered: None,
            precomputed: 0,
            idle_in: None,
            objection: None,
            last_line: String::new(),
        };
        let ended = persist(client, || play.step());
        match play.objection {
            Some(objection) => Err(anyhow!(objection).context(
                match self.invite.parameters.outlives_an_abort() {
                    true => "left the session, because the provider's broadcast is wrong",
                    false => "aborted the session, because the provider's broadcast is wrong",
                },
            )),
            None => ended.map_err(|setback| give_up(setback, play.known_stored)),
        }
    }
}

impl Play<'_> {
    fn step(&mut self) -> Result<ControlFlow<Output>, Setback> {
        let status = self.client.status(self.idle_in.take())?;
        if status.claim == Claim::Denied {
            return Err(invite_taken());
        }
        let progress = status.progress;
        if progress.stage.is_last() {
            let verdict = self.verdict(&status);
            if !matches!(verdict, Err(Setback::Unreachable(..))) {
                // Without it the provider exits all the same, a little later.
                let _ = self.client.post("goodbye");
            }
            return verdict.map(ControlFlow::Break);
        }
        if self.objection.is_some() {
            // It gives no reason: which check failed could tell a cheating provider something.
            let told = self.client.post("abort");
            if self.visit.invite.parameters.outlives_an_abort() {
                return Ok(ControlFlow::Break(None));
            }
            told?;
            self.idle_in = Some(progress);
            return Ok(ControlFlow::Continue(()));
        }
        match status.submission_sha256 {
            None if progress.stage == Stage::Collecting => self.submit(&status)?,
            None => return Err(left_out()),
            Some(stored) => {
                self.recognize(stored, status.claim)?;
                match (progress.stage, status.turn) {
                    _ if self.stay == Stay::UntilStored => {}
                    (Stage::Answering, Turn::Due) => self.answer(progress)?,
                    _ => self.wait(&status),
                }
            }
        }
        Ok(match self.known_stored && self.stay == Stay::UntilStored {
            true => ControlFlow::Break(None),
            false => ControlFlow::Continue(()),
        })
    }

    fn submit(&mut self, status: &Status) -> Result<(), Setback> {
        let message = match &self.submission {
            Some((message, _)) => message.clone(),
            None => {
                self.visit.clear_to_send(status)?;
                let (player, values) = (&self.player, self.visit.values);
                let made = self
                    .client
                    .compute("Encrypting", || player.submit(values, &mut SystemRng));
                let (state, message) = made.context("cannot encrypt the values")?;
                self.adopt(state, message)
            }
        };
        self.client.put("submission", message)?;
        self.confirm_stored();
        Ok(())
    }

    /// Makes sure that the message which the provider has stored holds this run's values.
    fn recognize(&mut self, stored: Digest, claim: Claim) -> Result<(), Setback> {
        if !self.has_made(stored) {
            let limit = self.visit.session.submission_len(MAX_VALUES_PER_PLAYER);
            let message = self.client.download("submission", limit, None);
            let message = message.map_err(unverified)?;
            let player = &self.player;
            let resumed = self.client.compute("Comparing", || player.resume(&message));
            let (state, earlier) = resumed.map_err(|error| unverified(anyhow!(error).into()))?;
            if earlier != self.visit.values {
                return Err(other_values());
            }
            self.visit.observer.note(&COUNTED_ONCE);
            if claim != Claim::Proven {
                self.visit.observer.note(
                    &"warning: no receipt shows who sent them. If another player has used this \
                      invite too, only one of you is counted; ask the provider",
                );
            }
            self.adopt(state, message);
        }
        self.confirm_stored();
        Ok(())
    }

    fn has_made(&self, stored: Digest) -> bool {
        matches!(self.submission, Some((_, digest)) if digest == stored)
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
            self.visit.observer.note(&"submitted");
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
        let length = self
            .visit
            .session
            .broadcast_len(progress.asked, progress.values);
        let path = format!("broadcast/{attempt}");
        let message = self.client.download(&path, length, Some(length as u64))?;
        let state = self
            .state
            .take()
            .context("this player was asked to shuffle, but has no submission of its own")?;
        let (session, agreed) = (self.visit.session, &self.visit.invite.parameters);
        let fewest = agreed.min_players * agreed.values_per_row();
        let made = self.client.compute("Answering", move || {
            let broadcast = Broadcast::decode(session, &message)?;
            drop(message);
            check_crowd(&broadcast, fewest)?;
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
        let sent = self
            .client
            .put(&format!("answer/{attempt}"), answer.clone());
        if let Err(Setback::Unreachable(..)) = sent {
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
                self.visit
                    .values
                    .len()
                    .min(MAX_VALUES / self.visit.session.players())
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
        self.client.compute("Precomputing", || {
            player.precompute(0, slots, &mut SystemRng);
        });
    }

    fn say(&mut self, line: String) {
        if line != self.last_line {
            self.visit.observer.note(&line);
            self.last_line = line;
        }
    }
}

/// The protocol's own check knows nothing of contributors and rows.
fn check_crowd(broadcast: &Broadcast, fewest: usize) -> Result<(), Error> {
    match broadcast.values() {
        found if found >= fewest => Ok(()),
        found => Err(Error::Broadcast(Fault::Count {
            what: "values",
            found,
            min: fewest,
            max: MAX_VALUES,
        })),
    }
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
