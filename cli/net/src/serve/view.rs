//! The session as the network threads see it. Only the thread that runs the rounds changes it.

use std::time::Duration;

use hyper::body::Bytes;
use paillier_shuffle::PlayerId;

use crate::digest::Digest;
use crate::limits::{MAX_VALUES, MAX_VALUES_PER_PLAYER};
use crate::status::{Progress, Status, Turn};

pub(super) struct View {
    pub(super) progress: Progress,
    /// The current attempt's, shared by all connections.
    pub(super) broadcast: Bytes,
    seats: Vec<Seat>,
}

#[derive(Clone, Default)]
pub(super) struct Seat {
    pub(super) submission_sha256: Option<Digest>,
    /// Unknown to a provider that restarted after deleting the transcript.
    pub(super) submission: Option<Bytes>,
    pub(super) turn: Turn,
    pub(super) answer_len: usize,
}

/// Where a player stands in a list of all of them.
pub(super) fn index(player: PlayerId) -> usize {
    player.0 as usize - 1
}

impl View {
    pub(super) fn new(players: usize) -> Self {
        Self {
            progress: Progress::default(),
            broadcast: Bytes::new(),
            seats: vec![Seat::default(); players],
        }
    }

    pub(super) fn seat(&self, player: PlayerId) -> &Seat {
        &self.seats[index(player)]
    }

    pub(super) fn seat_mut(&mut self, player: PlayerId) -> &mut Seat {
        &mut self.seats[index(player)]
    }

    pub(super) fn seats(&self) -> impl Iterator<Item = (PlayerId, &Seat)> {
        (1..).map(PlayerId).zip(&self.seats)
    }

    pub(super) fn players_where(&self, test: impl Fn(&Seat) -> bool) -> Vec<PlayerId> {
        let chosen = self.seats().filter(|(_, seat)| test(seat));
        chosen.map(|(player, _)| player).collect()
    }

    /// How many values the next player may send. One place is kept for each of the others.
    pub(super) fn room(&self) -> usize {
        let others = (self.seats.len() - self.progress.joined).saturating_sub(1);
        let free = MAX_VALUES.saturating_sub(self.progress.values + others);
        free.min(MAX_VALUES_PER_PLAYER)
    }

    pub(super) fn status(&self, player: PlayerId, timeout: Duration) -> Status {
        let seat = self.seat(player);
        Status {
            progress: self.progress,
            submission_sha256: seat.submission_sha256,
            room: self.room(),
            turn: seat.turn,
            timeout_seconds: timeout.as_secs() as u32,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_player_keeps_room_for_a_value() {
        let mut view = View::new(20);
        assert_eq!(view.room(), MAX_VALUES_PER_PLAYER);
        for _ in 0..20 {
            assert!(view.room() > 0);
            view.progress.values += view.room();
            view.progress.joined += 1;
        }
        assert_eq!(view.progress.values, MAX_VALUES);
    }
}
