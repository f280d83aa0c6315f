//! The `paillier` command: flags, progress and reports.
//!
//! This is not a supported API: it is a library only so that tests can reach the flags. Embed
//! `paillier-engine` instead.
#![doc(hidden)]
#![allow(missing_docs)]

mod app;
mod commands;
mod console;
mod group_args;
mod keys;
mod progress;
mod results;
mod shuffle;
mod value_args;

pub use app::main;
use app::{Context, UsageError};
pub use value_args::ValueArgs;
