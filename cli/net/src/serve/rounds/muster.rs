//! Who is asked in an attempt at round 2.

use std::time::{Duration, Instant};

use paillier_engine::SystemRng;
use paillier_engine::rand_core::Rng;
use paillier_files::advice;
use paillier_shuffle::PlayerId;

use super::{Halt, Rounds};
use crate::Remedy;

/// How long players have to show that they are still there. It is twice their longest pause
/// between tries to reconnect.
const ROLL_CALL: Duration = Duration::from_secs(2);

impl Rounds<'_> {
    /// Those of `remaining` who are present; if they are too few, whoever of `everyone` is or
    /// comes back.
    pub(super) fn muster(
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
                    if here.len() >= self.session.min_shufflers() {
                        return Ok(here);
                    }
                }
                if !std::mem::replace(&mut reported, true) {
                    self.desk.observer.note(&match self.session.has_checked_answers() {
                        false => "every player has left; waiting for any of them to run `paillier join` again",
                        true => "checked answers take two players; waiting for them to run `paillier join` again",
                    });
                }
            }
            if out_of_time {
                return Err(self.nobody_left());
            }
            for delivery in self.receive_or_precompute(values) {
                self.abort_or_dismiss(delivery)?;
            }
        }
    }

    /// Those with a connection come first, since the others may be gone. Among them the lot
    /// decides, so that no players can arrange to check each other.
    pub(super) fn choose_shufflers(&self, here: &[PlayerId]) -> Vec<PlayerId> {
        let mut chosen = here.to_vec();
        chosen.sort_by_cached_key(|&id| (!self.desk.is_connected(id), SystemRng.next_u64()));
        chosen.truncate(self.shufflers);
        chosen.sort_unstable();
        chosen
    }

    pub(super) fn nobody_left(&self) -> Halt {
        let (who, needed) = match self.session.has_checked_answers() {
            false => ("no player", "one"),
            true => ("no two players", "two"),
        };
        Halt::Stopped(advice!(
            Remedy::ResumeWithMoreTime,
            "{who} answered round 2 in time; at least {needed} must be running `paillier join`"
        ))
    }
}
