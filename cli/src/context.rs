//! What every subcommand gets from the command line, and how it refuses one.

use paillier_engine::Backend;

/// What the global flags give every subcommand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Context {
    pub(crate) backend: Backend,
}

/// Wrong usage that the argument parser cannot see. Exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct UsageError(pub(crate) String);
