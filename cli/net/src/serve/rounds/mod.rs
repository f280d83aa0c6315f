//! The provider's two rounds, with their deadlines and dropouts. All of its big-number work and
//! all of its writes happen here, on one thread and the rayon pool.

mod round_1;
mod round_2;

use std::cell::Cell;
use std::time::Duration;

use paillier_engine::{Ciphertext, SystemRng};
use paillier_shuffle::{Collecting, PlayerId, Provider, Session};

use super::Options;
use super::attempts::Rules;
use super::desk::{Desk, TICK};
use super::directory::Directory;
use super::inbox::Delivery;
use super::record::Record;
use crate::Advice;
use crate::status::Stage;

/// Values precomputed between two looks at the queue, for each worker thread.
const PRECOMPUTE_STEP: usize = 32;

/// Why the rounds ended without output.
pub(super) enum Halt {
    /// For this cause, and the session can be resumed.
    Stopped(Advice),
    AbortedBy(PlayerId),
    /// A fault of this machine. The players are not told, and go on trying to reconnect.
    Failed(anyhow::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

pub(super) struct Rounds<'a> {
    provider: Provider,
    session: &'a Session,
    directory: &'a Directory,
    desk: &'a Desk<'a>,
    rules: Rules,
    /// Values that the next broadcast has been prepared for.
    precomputed: Cell<usize>,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(
        provider: Provider,
        session: &'a Session,
        directory: &'a Directory,
        desk: &'a Desk<'a>,
        options: &Options,
    ) -> Self {
        Self {
            provider,
            session,
            directory,
            desk,
            rules: Rules {
                fewest_asked: session.min_shufflers(),
                most_asked: options.shufflers,
                deadline: options.deadline,
            },
            precomputed: Cell::new(0),
        }
    }

    /// Returns the shuffled values.
    pub(super) fn run(
        self,
        record: &mut Record,
        mut collecting: Collecting,
    ) -> Result<Vec<Ciphertext>, Halt> {
        if record.stage() == Stage::Collecting {
            self.collect(&mut collecting)?;
            self.desk.view().close_round_1_in(record);
            self.directory.save_record(record)?;
        }
        // Only now can no restart reopen round 1, and show the total twice.
        self.desk.update(|view| view.round_1_closed = true);
        self.shuffle(record, collecting.close()?)
    }

    /// Takes what is queued. If that is nothing, it prepares a little more of a broadcast of
    /// `values`, and waits for a tick only once that is done.
    fn receive_or_precompute(&self, values: usize) -> Vec<Delivery> {
        if self.precomputed.get() >= values {
            return self.desk.receive(TICK);
        }
        let deliveries = self.desk.receive(Duration::ZERO);
        if deliveries.is_empty() {
            let step = PRECOMPUTE_STEP * rayon::current_num_threads();
            // Whole steps fill the lanes, also while values arrive one by one.
            self.precomputed.set(self.precomputed.get() + step);
            self.provider
                .precompute(self.precomputed.get(), &mut SystemRng);
        }
        deliveries
    }
}
