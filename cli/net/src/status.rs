//! The provider's account of the session, as one participant sees it. That one decides each step from
//! this alone, which is what lets either side restart.

use std::fmt;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::document::Document;
use crate::limits::{MAX_PLAYERS, MAX_VALUES};

/// The longest that the provider holds back a status while it waits for a change.
pub const LONGEST_HOLD: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    /// Round 1 is open.
    #[default]
    Collecting,
    /// Round 1 is closed, and the next broadcast is not ready.
    Preparing,
    /// An attempt at round 2 is under way.
    Answering,
    /// The output is on disk.
    Complete,
    /// A deadline passed, or checked answers disagreed with no majority. The provider can resume.
    Stopped,
    /// A player found the broadcast wrong. The session is over.
    Aborted,
}

impl Stage {
    /// Whether the provider is about to exit.
    pub fn is_last(self) -> bool {
        matches!(self, Self::Complete | Self::Stopped | Self::Aborted)
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A player's part in the current attempt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Turn {
    #[default]
    None,
    Due,
    Answered,
}

/// How a request stands to the submission that is stored for its invite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Claim {
    /// None is stored, or no receipt is kept with it.
    Open,
    /// The request shows the receipt that it came with.
    Proven,
    /// The request lacks that receipt.
    Denied,
}

/// Where the session stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    pub stage: Stage,
    /// The number of the latest broadcast, from 1. It does not repeat after a restart.
    pub attempt: u32,
    /// Players who have submitted.
    pub joined: usize,
    /// The total, with the provider's own, for a player who is in a closed round 1. For anyone
    /// else it is `joined`: a total that grows would show what each player sent.
    pub values: usize,
    /// Players in this attempt, and how many of them have answered.
    pub asked: usize,
    pub answered: usize,
}

/// What a session adds that is not plain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    /// Contributors whose values are stored.
    pub contributed: usize,
    /// Of this contributor's stored message, if the request shows its receipt.
    pub tag: Option<Digest>,
    /// How many shufflers a majority has contradicted, and whether this player is one.
    pub named: usize,
    pub is_named: bool,
    /// Whether the provider stops because checked answers disagreed with no majority.
    pub disputed: bool,
}

/// The request header by which a player says that it will not stay for round 2.
pub const LEAVING_HEADER: &str = "paillier-leaving";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    pub progress: Progress,
    /// Of this player's round-1 message, once that is on disk.
    pub submission_sha256: Option<Digest>,
    /// The most values that a player may send, whatever the others have sent.
    pub room: usize,
    pub turn: Turn,
    /// The provider closes a connection that is silent for this long.
    pub timeout_seconds: u32,
    pub claim: Claim,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<Group>,
}

impl Document for Status {
    const FORMAT: &str = "paillier-status";
    const VERSION: u64 = 2;

    fn version(&self) -> u64 {
        1 + u64::from(self.group.is_some())
    }

    fn check(&self) -> Result<()> {
        let progress = &self.progress;
        ensure!(
            progress.joined.max(progress.asked) <= MAX_PLAYERS && progress.values <= MAX_VALUES,
            "it announces more than {MAX_PLAYERS} players or {MAX_VALUES} values"
        );
        ensure!(self.timeout_seconds > 0, "its time-out is zero");
        Ok(())
    }
}
