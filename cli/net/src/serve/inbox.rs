//! What the network threads pass to the thread that runs the rounds.

use hyper::body::Bytes;
use paillier_shuffle::PlayerId;
use tokio::sync::{OwnedMutexGuard, oneshot};

use super::refusal::Refusal;
use super::submission::Submission;
use crate::holder::Holder;

pub(super) enum Message {
    /// A player's submission, or a contribution.
    Submission(Holder, Submission),
    Answer {
        from: PlayerId,
        attempt: u32,
        bytes: Bytes,
    },
    Abort(PlayerId),
}

impl Message {
    pub(super) fn sender(&self) -> Holder {
        match *self {
            Self::Submission(from, _) => from,
            Self::Answer { from, .. } | Self::Abort(from) => Holder::Player(from),
        }
    }
}

/// A message on its way to the rounds.
pub(super) struct Delivery {
    pub(super) message: Message,
    pub(super) verdict: oneshot::Sender<Result<(), Refusal>>,
    /// Keeps its sender from queueing a second message behind this one.
    pub(super) _place_in_queue: OwnedMutexGuard<()>,
}
