//! The rules of round 2's attempts: who is asked, when one has failed, and who is asked next.
//!
//! A [`Muster`] becomes an [`Attempt`], which gives the output or the next muster. Both hold every
//! input. Neither does I/O or reads a clock: the caller tells the time, and who is there.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use paillier_engine::Ciphertext;
use paillier_engine::rand_core::CryptoRng;
use paillier_shuffle::{Answering, Closed, Error, PlayerId};

/// How long players have to show that they are still there. It is twice their longest pause
/// between tries to reconnect.
const ROLL_CALL: Duration = Duration::from_secs(2);

/// A player who stays, and misses the deadline or aborts so often, is not asked again in this run.
const MOST_FAILURES: u32 = 2;

/// Who is there.
pub trait Roll {
    /// Whether the player means to stay, and has not been silent for long enough to count as gone.
    fn is_present(&self, player: PlayerId) -> bool;
    fn is_connected(&self, player: PlayerId) -> bool;
    fn heard_since(&self, player: PlayerId, time: Instant) -> bool;
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub fewest_asked: usize,
    pub most_asked: usize,
    /// For each muster, and for each attempt.
    pub deadline: Option<Duration>,
}

/// What one attempt hands to the next. Players are in ascending order.
struct Roster {
    rules: Rules,
    eligible: Vec<PlayerId>,
    /// Those who have not failed, and so are asked first.
    preferred: Vec<PlayerId>,
    failures: BTreeMap<PlayerId, u32>,
    /// Whether others have had their one chance after all who were asked missed the deadline.
    has_recalled: bool,
    /// When the present muster or attempt was first looked at.
    since: Option<Instant>,
}

impl Roster {
    fn is_late(&mut self, now: Instant) -> bool {
        let spent = now - *self.since.get_or_insert(now);
        self.rules.deadline.is_some_and(|limit| spent >= limit)
    }
}

/// Waiting for enough players to be there.
pub struct Muster {
    roster: Roster,
    closed: Closed,
    /// After a failed attempt, only those heard from since then count as there.
    failed_at: Option<Instant>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Call {
    Ask(Vec<PlayerId>),
    /// Some who did not fail may yet be heard from.
    RollCall,
    TooFew {
        is_late: bool,
    },
}

impl Muster {
    /// `named` were caught cheating. `failed_at` is the time of a restart that ended an attempt.
    pub fn new(
        closed: Closed,
        rules: Rules,
        named: &[PlayerId],
        failed_at: Option<Instant>,
    ) -> Self {
        let mut eligible = closed.players();
        eligible.retain(|id| !named.contains(id));
        let roster = Roster {
            rules,
            preferred: eligible.clone(),
            eligible,
            failures: BTreeMap::new(),
            has_recalled: false,
            since: None,
        };
        Self {
            roster,
            closed,
            failed_at,
        }
    }

    pub fn call(&mut self, now: Instant, roll: &impl Roll, rng: &mut impl CryptoRng) -> Call {
        let (is_late, roster) = (self.roster.is_late(now), &mut self.roster);
        let was_heard = |id| self.failed_at.is_none_or(|time| roll.heard_since(id, time));
        let may_yet_call = |&id: &PlayerId| roll.is_present(id) && !was_heard(id);
        let is_calling = roster.since.is_some_and(|since| now - since < ROLL_CALL);
        if !is_late && is_calling && roster.preferred.iter().any(may_yet_call) {
            return Call::RollCall;
        }
        let here = [&roster.preferred, &roster.eligible].map(|players| {
            let is_here = |&id: &PlayerId| roll.is_present(id) && was_heard(id);
            players.iter().copied().filter(is_here).collect::<Vec<_>>()
        });
        let is_enough = |here: &Vec<_>| here.len() >= roster.rules.fewest_asked;
        let Some(mut asked) = here.into_iter().find(is_enough) else {
            return Call::TooFew { is_late };
        };
        roster.preferred = asked.clone();
        // Those with a connection come first, since the others may be gone. Among them the lot
        // decides, so that no players can arrange to check each other.
        asked.sort_by_cached_key(|&id| (!roll.is_connected(id), rng.next_u64()));
        asked.truncate(roster.rules.most_asked);
        asked.sort_unstable();
        Call::Ask(asked)
    }

    pub fn ask(mut self, asked: Vec<PlayerId>, rng: &mut impl CryptoRng) -> Result<Attempt, Error> {
        self.roster.since = None;
        Ok(Attempt {
            answering: self
                .closed
                .broadcast(&asked, rng)
                .map_err(|refused| refused.error)?,
            roster: self.roster,
            asked,
            failure: None,
        })
    }
}

/// Waiting for the answers to one broadcast.
pub struct Attempt {
    pub answering: Answering,
    roster: Roster,
    asked: Vec<PlayerId>,
    failure: Option<Failure>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// No more answers can be expected from these.
    Silent(Vec<PlayerId>),
    Aborted(PlayerId),
    /// A majority contradicts these players' checked answers.
    Dissent(Vec<PlayerId>),
}

impl Attempt {
    /// For a session that outlives an abort. Only that of an awaited player counts.
    pub fn abort(&mut self, from: PlayerId) -> bool {
        let counts = self.answering.awaited().contains(&from);
        self.failure = counts
            .then_some(Failure::Aborted(from))
            .or(self.failure.take());
        counts
    }

    /// The output, once no answer is awaited. The errors are those of [`Answering::finish`].
    pub fn finish(
        mut self,
        rng: &mut impl CryptoRng,
    ) -> Result<Vec<Ciphertext>, Box<(Self, Error)>> {
        let refused = match self.answering.finish(rng) {
            Ok(output) => return Ok(output),
            Err(refused) => refused,
        };
        self.answering = *refused.state;
        if let Error::Dissent(named) = &refused.error {
            self.failure = Some(Failure::Dissent(named.clone()));
        }
        Err(Box::new((self, refused.error)))
    }

    /// Why this attempt cannot succeed any more, if so. Try to [`finish`](Self::finish) first.
    pub fn failure(&mut self, now: Instant, roll: &impl Roll) -> Option<Failure> {
        let awaited = self.answering.awaited();
        let is_over = self.roster.is_late(now) || !awaited.iter().any(|&id| roll.is_present(id));
        (self.failure.clone()).or(is_over.then_some(Failure::Silent(awaited)))
    }

    /// Discards the answers. `None` if nobody is left to ask in this run.
    pub fn retry(self, failure: Failure, now: Instant, roll: &impl Roll) -> Option<Muster> {
        let (mut roster, asked) = (self.roster, self.asked);
        // Whoever has gone is not to blame, and may come back.
        let (dropped, cost, has_stayed) = match failure {
            Failure::Silent(players) => (players, 1, false),
            Failure::Aborted(player) => (vec![player], 1, true),
            Failure::Dissent(players) => (players, MOST_FAILURES, true),
        };
        for &player in dropped
            .iter()
            .filter(|&&id| has_stayed || roll.is_present(id))
        {
            *roster.failures.entry(player).or_default() += cost;
        }
        (roster.eligible).retain(|id| roster.failures.get(id) < Some(&MOST_FAILURES));
        (roster.preferred).retain(|id| dropped.binary_search(id).is_err());
        if dropped == asked && roster.is_late(now) {
            // Those who were not asked may be quicker.
            roster.preferred = roster.eligible.clone();
            (roster.preferred)
                .retain(|&id| asked.binary_search(&id).is_err() && roll.is_present(id));
            if std::mem::replace(&mut roster.has_recalled, true) || roster.preferred.is_empty() {
                return None;
            }
        }
        roster.since = None;
        (roster.eligible.len() >= roster.rules.fewest_asked).then(|| Muster {
            roster,
            closed: self.answering.abandon(),
            failed_at: Some(now),
        })
    }
}
