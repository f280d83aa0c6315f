//! A whole shuffle in one process, with its measurements: what `paillier shuffle` and the
//! benchmarks run.
//!
//! Internal to the `paillier` command: **no supported API**, and any release may change it.
#![allow(missing_docs)]

mod cores;
mod measurements;
mod runner;

pub use measurements::{Account, Measurements, Step};
pub use runner::{LocalShuffle, Outcome, Task};
