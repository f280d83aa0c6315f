//! Bounds on what either side takes from the network. docs/network.md lists them.

pub use paillier_shuffle::MAX_VALUES;

pub const MAX_PLAYERS: usize = 10_000;
pub const MAX_VALUES_PER_PLAYER: usize = 100_000;

/// An invite, a status, the parameters, or the text of a refusal.
pub const MAX_DOCUMENT_BYTES: usize = 16 * 1024;
/// A request or status line with its headers.
pub const MAX_HEAD_BYTES: usize = 16 * 1024;
/// A body that averages less has stalled.
pub const MIN_BYTES_PER_SECOND: usize = 8 * 1024;

/// One in use, and one that died without a sign.
pub const CONNECTIONS_PER_PLAYER: usize = 2;
/// Connections that have shown no token yet; one per player if that is more.
pub const MAX_STRANGERS: usize = 1024;
/// The least of that room which a low limit on open files may leave.
pub const MIN_STRANGERS: usize = 64;
