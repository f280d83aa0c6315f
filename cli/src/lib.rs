//! The `paillier` command: flags, progress and reports.
//!
//! This is not a supported API: it is a library only so that tests can reach the flags. Embed
//! `paillier-engine` instead.
#![doc(hidden)]
#![allow(missing_docs)]

mod app;
mod commands;
mod console;
mod context;
mod group_args;
mod keys;
mod progress;
pub mod remedies;
mod results;
mod serve_flags;
mod value_args;

pub use app::main;
use context::{Context, UsageError};
pub use value_args::ValueArgs;
