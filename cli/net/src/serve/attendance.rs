//! When each player was last heard from.
//!
//! Only what a player sends counts. An open connection does not: a suspended process keeps its
//! own, and a reverse proxy keeps anyone's.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use paillier_shuffle::PlayerId;

use super::view::index;

pub(super) struct Attendance {
    /// After a restart, everyone has the usual time to come back.
    pub(super) opened: Instant,
    players: Vec<Mutex<Signs>>,
}

#[derive(Default)]
struct Signs {
    heard: Option<Instant>,
    is_leaving: bool,
}

impl Attendance {
    pub(super) fn new(players: usize) -> Self {
        Self {
            opened: Instant::now(),
            players: (0..players).map(|_| Mutex::default()).collect(),
        }
    }

    pub(super) fn hear(&self, player: PlayerId) {
        self.signs(player).heard = Some(Instant::now());
    }

    /// What the player's latest request said about staying for round 2.
    pub(super) fn set_leaving(&self, player: PlayerId, is_leaving: bool) {
        self.signs(player).is_leaving = is_leaving;
    }

    pub(super) fn is_leaving(&self, player: PlayerId) -> bool {
        self.signs(player).is_leaving
    }

    pub(super) fn heard_since(&self, player: PlayerId, time: Instant) -> bool {
        self.signs(player).heard.is_some_and(|heard| heard >= time)
    }

    pub(super) fn silence(&self, player: PlayerId) -> Duration {
        self.signs(player).heard.unwrap_or(self.opened).elapsed()
    }

    fn signs(&self, player: PlayerId) -> MutexGuard<'_, Signs> {
        (self.players[index(player)].lock()).unwrap_or_else(PoisonError::into_inner)
    }
}
