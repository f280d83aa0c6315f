//! The session as the network threads see it. Only the thread that runs the rounds changes it.

use std::time::Duration;

use hyper::body::Bytes;
use paillier_shuffle::PlayerId;

use crate::digest::Digest;
use crate::limits::{MAX_VALUES, MAX_VALUES_PER_PLAYER};
use crate::status::{Claim, Progress, Status, Turn};

pub(super) struct View {
    pub(super) progress: Progress,
    /// The current attempt's, shared by all connections.
    pub(super) broadcast: Bytes,
    /// The most values that a player may send. It depends on no other player.
    pub(super) room: usize,
    pub(super) round_1_closed: bool,
    seats: Vec<Seat>,
}

#[derive(Clone, Default)]
pub(super) struct Seat {
    pub(super) submission_sha256: Option<Digest>,
    /// Unknown to a provider that restarted after deleting the transcript.
    pub(super) submission: Option<Bytes>,
    /// Of the receipt that came with the submission.
    pub(super) receipt_sha256: Option<Digest>,
    pub(super) turn: Turn,
    pub(super) answer_len: usize,
}

impl Seat {
    /// `shown` is the digest of a request's receipt. Comparing digests shows nothing of one.
    pub(super) fn claim(&self, shown: Option<Digest>) -> Claim {
        match self.receipt_sha256 {
            None => Claim::Open,
            kept if kept == shown => Claim::Proven,
            Some(_) => Claim::Denied,
        }
    }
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
            room: 0,
            round_1_closed: false,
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

    /// Counts the provider's own values. One place is kept for each player.
    pub(super) fn hold_inputs(&mut self, inputs: usize) {
        self.progress.values = inputs;
        let free = MAX_VALUES.saturating_sub(inputs + self.seats.len() - 1);
        self.room = free.min(MAX_VALUES_PER_PLAYER);
    }

    pub(super) fn status(&self, player: PlayerId, claim: Claim, timeout: Duration) -> Status {
        let (seat, mut progress) = (self.seat(player), self.progress);
        let takes_part = seat.submission_sha256.is_some() && claim != Claim::Denied;
        if !(self.round_1_closed && takes_part) {
            progress.values = progress.joined;
        }
        Status {
            progress,
            submission_sha256: seat.submission_sha256,
            room: self.room,
            turn: seat.turn,
            timeout_seconds: timeout.as_secs() as u32,
            claim: Some(claim),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nearly_full_session_shows_the_total_to_its_players_alone_once_it_is_closed() {
        let mut view = View::new(20);
        view.hold_inputs(950_000);
        let shown = |view: &View, player, claim| {
            let status = view.status(PlayerId(player), claim, Duration::MAX);
            (status.progress.values, status.room)
        };
        assert_eq!(shown(&view, 2, Claim::Open), (0, 49_981));

        view.seat_mut(PlayerId(1)).submission_sha256 = Some(Digest::of(b""));
        (view.progress.joined, view.progress.values) = (1, 950_037);
        assert_eq!(shown(&view, 1, Claim::Proven), (1, 49_981));

        view.round_1_closed = true;
        assert_eq!(shown(&view, 1, Claim::Proven), (950_037, 49_981));
        assert_eq!(shown(&view, 1, Claim::Denied), (1, 49_981));
        assert_eq!(shown(&view, 2, Claim::Open), (1, 49_981));
    }
}
