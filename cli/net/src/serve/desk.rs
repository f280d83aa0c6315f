//! Where the thread that runs the rounds meets the network threads: messages come in through a
//! queue, and the state of the session goes out through a view.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use axum::Router;
use paillier_shuffle::{PlayerId, Session};
use tokio::sync::watch;

use super::attendance::Attendance;
use super::gate::Gate;
use super::record::Record;
use super::refusal::Refusal;
use super::report::Reporter;
use super::routes::{self, Delivery, Message};
use super::view::{View, index};
use crate::Observer;
use crate::digest::Digest;
use crate::status::{Stage, Turn};

/// How often clocks and absences are looked at while nothing arrives.
pub(super) const TICK: Duration = Duration::from_millis(50);
/// Longer than the pause between a player's tries to reconnect.
const RECONNECT_TIME: Duration = Duration::from_secs(5);

pub(super) struct Desk<'a> {
    pub(super) observer: &'a dyn Observer,
    inbox: mpsc::Receiver<Delivery>,
    view: watch::Sender<View>,
    gate: Arc<Gate>,
    pub(super) attendance: Arc<Attendance>,
    reporter: Reporter<'a>,
    players: usize,
    timeout: Duration,
}

impl<'a> Desk<'a> {
    /// Also returns the routes that lead here.
    pub(super) fn new(
        record: &Record,
        session: &Session,
        gate: Arc<Gate>,
        timeout: Duration,
        observer: &'a dyn Observer,
    ) -> (Self, Router) {
        let mut view = View::new(session.players());
        view.progress.stage = record.stage();
        view.progress.attempt = record.attempt;
        view.round_1_closed = record.submission_sha256.is_some();
        for (&player, &digest) in record.submission_sha256.iter().flatten() {
            view.seat_mut(PlayerId(player)).submission_sha256 = Some(digest);
        }
        let (view, watcher) = watch::channel(view);
        let (sender, inbox) = mpsc::channel();
        let attendance = Arc::new(Attendance::new(session.players()));
        let routes = routes::router(
            record,
            session.clone(),
            watcher,
            sender,
            gate.clone(),
            attendance.clone(),
            timeout,
        );
        let desk = Self {
            inbox,
            view,
            gate,
            attendance,
            observer,
            reporter: Reporter::new(observer),
            players: session.players(),
            timeout,
        };
        (desk, routes)
    }

    pub(super) fn view(&self) -> watch::Ref<'_, View> {
        self.view.borrow()
    }

    /// Wakes the waiting players only for a new stage. Waking all for each arrival is quadratic.
    pub(super) fn update(&self, change: impl FnOnce(&mut View)) {
        self.view.send_if_modified(|view| {
            let before = (view.progress.stage, view.progress.attempt);
            change(view);
            before != (view.progress.stage, view.progress.attempt)
        });
    }

    /// The messages that are queued, or the first that comes within `wait`.
    pub(super) fn receive(&self, wait: Duration) -> Vec<Delivery> {
        self.reporter.progress_if_due(&self.view());
        let first = self.inbox.recv_timeout(wait).ok();
        let rest = self.inbox.try_iter().take(self.players);
        first.into_iter().chain(rest).collect()
    }

    pub(super) fn report_progress(&self) {
        self.reporter.progress(&self.view());
    }

    pub(super) fn reply(&self, delivery: Delivery, verdict: Result<(), Refusal>) {
        if let Err(refusal) = &verdict {
            self.reporter.refusal(delivery.from, &refusal.reason);
        }
        // It was waiting for this reply, however long that took.
        if !delivery.verdict.is_closed() {
            self.attendance.hear(delivery.from);
        }
        // A player who is no longer listening will ask for its status.
        let _ = delivery.verdict.send(verdict);
    }

    /// Replies to a message for which this is not the time. Only a repeat is in order.
    pub(super) fn dismiss(&self, delivery: Delivery) {
        let stored = self.view().seat(delivery.from).submission_sha256;
        let verdict = match (&delivery.message, stored) {
            (Message::Submission(sent), Some(stored)) if Digest::of(&sent.message) == stored => {
                Ok(())
            }
            (Message::Submission(_), Some(_)) => Err(Refusal::second_submission(delivery.from)),
            (Message::Submission(_), None) => Err(Refusal::round_one_closed()),
            (Message::Answer { attempt, .. }, _) => Err(Refusal::not_under_way(*attempt)),
            (Message::Abort, _) => Err(Refusal::out_of_turn("there is no broadcast to abort over")),
        };
        self.reply(delivery, verdict);
    }

    pub(super) fn is_connected(&self, player: PlayerId) -> bool {
        self.gate.seen_within(index(player), Duration::ZERO)
    }

    /// Whether the player has not been silent for long enough to count as gone.
    pub(super) fn is_present(&self, player: PlayerId) -> bool {
        let may_be_downloading = || {
            self.attendance.is_excused(player) && self.gate.seen_within(index(player), self.timeout)
        };
        self.attendance.silence(player) < self.timeout || may_be_downloading()
    }

    /// Publishes the last stage, and stays until the players who are around have heard of it.
    pub(super) fn announce(&self, stage: Stage) {
        self.update(|view| view.progress.stage = stage);
        let start = Instant::now();
        while start.elapsed() < self.timeout.max(RECONNECT_TIME) && self.anyone_yet_to_hear() {
            for delivery in self.receive(TICK) {
                self.dismiss(delivery);
            }
        }
    }

    fn anyone_yet_to_hear(&self) -> bool {
        self.view().seats().any(|(player, seat)| {
            let allowance = match (seat.turn, seat.submission_sha256) {
                (Turn::Answered, _) => self.timeout.max(RECONNECT_TIME),
                (_, Some(_)) => RECONNECT_TIME,
                (_, None) => Duration::ZERO,
            };
            self.gate.seen_within(index(player), allowance)
        })
    }
}
