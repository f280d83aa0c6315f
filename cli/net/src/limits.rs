//! Bounds on what either side takes from the network. docs/network.md lists them.

pub use paillier_shuffle::MAX_VALUES;

pub const MAX_PLAYERS: usize = 10_000;
pub const MAX_CONTRIBUTORS: usize = 100_000;
/// Also for a contributor.
pub const MAX_VALUES_PER_PLAYER: usize = 100_000;

/// An invite, a status, the parameters, or the text of a refusal. The most fields with the longest
/// names and ranges fit.
pub const MAX_DOCUMENT_BYTES: usize = 256 * 1024;
/// A request or status line with its headers.
pub const MAX_HEAD_BYTES: usize = 16 * 1024;
/// A body that averages less has stalled. It is half the 8 KiB/s that a link must carry, which
/// leaves room for framing and for the requests beside it.
pub const MIN_BYTES_PER_SECOND: usize = 4 * 1024;

/// One for a message, and one to stay in touch meanwhile.
pub const CONNECTIONS_PER_PLAYER: usize = 2;
/// Connections that have shown no player's token; one per player if that is more.
pub const MAX_STRANGERS: usize = 1024;
/// The least of that room which a low limit on open files may leave.
pub const MIN_STRANGERS: usize = 64;
