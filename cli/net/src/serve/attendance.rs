//! When each player was last heard from.
//!
//! Only what a player sends counts. An open connection does not: a suspended process keeps its
//! own, and a reverse proxy keeps anyone's.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use paillier_shuffle::PlayerId;

use super::view::index;

pub(super) struct Attendance {
    /// After a restart, everyone has the usual time to come back.
    pub(super) opened: Instant,
    players: Vec<Mutex<Signs>>,
}

#[derive(Default)]
pub(super) struct Signs {
    pub(super) heard: Option<Instant>,
    /// What its latest request said about staying for round 2.
    pub(super) is_leaving: bool,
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

    pub(super) fn signs(&self, player: PlayerId) -> MutexGuard<'_, Signs> {
        (self.players[index(player)].lock()).unwrap_or_else(PoisonError::into_inner)
    }
}
