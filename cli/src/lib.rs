//! The inside of the `paillier` command.
//!
//! This is not a supported API: it is a library only so that tests, benchmarks and fuzz targets
//! can reach the parsers and the local shuffle. Embed `paillier-engine` instead.
#![doc(hidden)]
#![allow(missing_docs)]

mod app;
pub mod ciphertext_file;
mod commands;
mod input;
pub mod keyfile;
pub mod limits;
pub mod net;
pub mod output;
pub mod progress;
pub mod shuffle;
mod spool;
pub mod text;
pub mod values;

pub use app::{Context, UsageError, main};
