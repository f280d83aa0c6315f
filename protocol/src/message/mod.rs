//! The three messages and their encoding.

mod answer;
mod broadcast;
mod fields;
mod submission;

use std::fmt;

use sha2::{Digest as _, Sha256};

pub(crate) use answer::{Answer, AnswerHash, SlotAnswer};
pub use broadcast::Broadcast;
pub(crate) use broadcast::Entry;
pub(crate) use fields::{Reader, Writer};
pub(crate) use submission::Submission;

/// An output of SHA-256 or HMAC-SHA-256.
pub(crate) type Digest = [u8; DIGEST_LEN];

const DIGEST_LEN: usize = 32;

/// The provider's share of every slot's hash: step 2.4.
pub(crate) type Seed = [u8; 32];

pub(crate) fn digest(message: &[u8]) -> Digest {
    Sha256::digest(message).into()
}

/// Which of the protocol's messages some bytes are.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let player = Player::new(&session, PlayerId(1), &players_key)?;
/// let (_, submission) = player.submit(&[Integer::from(5)], rng)?;
///
/// let (expected, found) = (MessageKind::Broadcast, MessageKind::Submission);
/// let error = Broadcast::decode(&session, &submission).unwrap_err();
/// assert_eq!(error, Error::Broadcast(Fault::OutOfTurn { expected, found }));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageKind {
    /// A player's values and ticket: steps 1.1 and 1.2.
    Submission = 1,
    /// The provider's lists and seed: steps 2.1 to 2.4.
    Broadcast = 2,
    /// A player's reply to a broadcast: steps 2.7 to 2.9.
    Answer = 3,
}

impl MessageKind {
    fn from_byte(byte: u8) -> Option<Self> {
        [Self::Submission, Self::Broadcast, Self::Answer]
            .into_iter()
            .find(|&k| k as u8 == byte)
    }
}

impl fmt::Display for MessageKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Submission => "a submission",
            Self::Broadcast => "a broadcast",
            Self::Answer => "an answer",
        })
    }
}
