//! The inside of the `paillier` command.
//!
//! This is not a supported API: it is a library only so that tests, benchmarks and fuzz targets
//! can reach the parsers and the local shuffle. Embed `paillier-engine` instead.
#![doc(hidden)]
#![allow(missing_docs)]

mod app;
pub mod output;
pub mod progress;

pub use app::{Context, UsageError, main};
