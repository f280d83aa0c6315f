//! Where the thread that runs the rounds meets the network threads: messages come in through a
//! queue, and the state of the session goes out through a view.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use paillier_shuffle::PlayerId;
use tokio::sync::watch;

use super::attempts::Roll;
use super::inbox::{Delivery, Message};
use super::refusal::Refusal;
use super::report::Reporter;
use super::routes::Shared;
use super::view::{View, index};
use crate::Observer;
use crate::digest::Digest;
use crate::holder::Holder;
use crate::status::{Stage, Turn};

/// How often clocks and absences are looked at while nothing arrives.
pub(super) const TICK: Duration = Duration::from_millis(50);
/// Longer than the pause between a player's tries to reconnect.
const RECONNECT_TIME: Duration = Duration::from_secs(5);

pub(super) struct Desk<'a> {
    pub(super) observer: &'a dyn Observer,
    pub(super) inbox: mpsc::Receiver<Delivery>,
    pub(super) shared: Arc<Shared>,
    pub(super) reporter: Reporter,
}

impl Desk<'_> {
    pub(super) fn view(&self) -> watch::Ref<'_, View> {
        self.shared.view.borrow()
    }

    /// Wakes the waiting players only for a new stage. Waking all for each arrival is quadratic.
    pub(super) fn update(&self, change: impl FnOnce(&mut View)) {
        self.shared.view.send_if_modified(|view| {
            let before = (view.progress.stage, view.progress.attempt);
            change(view);
            before != (view.progress.stage, view.progress.attempt)
        });
    }

    /// The messages that are queued, or the first that comes within `wait`.
    pub(super) fn receive(&self, wait: Duration) -> Vec<Delivery> {
        if self.reporter.is_due() {
            self.report_progress();
        }
        let first = self.inbox.recv_timeout(wait).ok();
        let most = self.view().parameters.participants();
        let rest = self.inbox.try_iter().take(most);
        first.into_iter().chain(rest).collect()
    }

    pub(super) fn report_progress(&self) {
        self.reporter.progress(&self.view(), self.observer);
    }

    pub(super) fn reply(&self, delivery: Delivery, verdict: Result<(), Refusal>) {
        let from = delivery.message.sender();
        if let Err(refusal) = &verdict {
            self.reporter.refusal(from, &refusal.reason, self.observer);
        }
        // It was waiting for this reply, however long that took.
        if let (Holder::Player(player), false) = (from, delivery.verdict.is_closed()) {
            self.shared.attendance.hear(player);
        }
        // A player who is no longer listening will ask for its status.
        let _ = delivery.verdict.send(verdict);
    }

    /// Replies to a message for which this is not the time. Only a repeat is in order.
    pub(super) fn dismiss(&self, delivery: Delivery) {
        let stored = self.view().deposit(delivery.message.sender());
        let verdict = match (&delivery.message, stored) {
            (Message::Submission(_, sent), Some(stored))
                if Digest::of(&sent.message) == stored.sha256 =>
            {
                Ok(())
            }
            (Message::Submission(from, _), Some(_)) => Err(Refusal::second_submission(*from)),
            (Message::Submission(..), None) => Err(Refusal::round_one_closed()),
            (Message::Answer { attempt, .. }, _) => Err(Refusal::not_under_way(*attempt)),
            (Message::Abort(_), _) => Err(Refusal::out_of_turn(
                "there is nothing to abort, since round 2 has sent no broadcast",
            )),
        };
        self.reply(delivery, verdict);
    }

    /// Shows the last stage, and stays until the players who are around have heard of it.
    pub(super) fn announce(&self, stage: Stage) {
        self.update(|view| view.progress.stage = stage);
        let (start, limit) = (Instant::now(), self.shared.timeout.max(RECONNECT_TIME));
        self.stay_while(|| start.elapsed() < limit && self.anyone_yet_to_hear());
    }

    pub(super) fn stay_while(&self, is_needed: impl Fn() -> bool) {
        while is_needed() {
            for delivery in self.receive(TICK) {
                self.dismiss(delivery);
            }
        }
    }

    fn anyone_yet_to_hear(&self) -> bool {
        let view = self.view();
        view.seats().any(|(player, seat)| {
            let is_waiting =
                view.has_submitted(player) && !self.shared.attendance.signs(player).is_leaving;
            let allowance = match (seat.turn, is_waiting) {
                (Turn::Answered, _) => self.shared.timeout.max(RECONNECT_TIME),
                (_, true) => RECONNECT_TIME,
                (_, false) => Duration::ZERO,
            };
            self.shared.gate.seen_within(index(player), allowance)
        })
    }
}

impl Roll for Desk<'_> {
    fn is_connected(&self, player: PlayerId) -> bool {
        self.shared.gate.seen_within(index(player), Duration::ZERO)
    }

    fn is_present(&self, player: PlayerId) -> bool {
        let signs = self.shared.attendance.signs(player);
        let silence = signs
            .heard
            .unwrap_or(self.shared.attendance.opened)
            .elapsed();
        !signs.is_leaving && silence < self.shared.timeout
    }

    fn heard_since(&self, player: PlayerId, time: Instant) -> bool {
        self.shared.attendance.signs(player).heard >= Some(time)
    }
}
