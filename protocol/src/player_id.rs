//! Who a player is.

use std::fmt;

/// The most players that a session can have.
pub const MAX_PLAYERS: usize = 100_000;

/// A player's number within its session, from 1.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// assert!(session.player_ids().eq([PlayerId(1), PlayerId(2)]));
/// assert_eq!(PlayerId(2).to_string(), "player 2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlayerId(pub u32);

impl fmt::Display for PlayerId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "player {}", self.0)
    }
}
