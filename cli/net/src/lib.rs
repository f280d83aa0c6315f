//! The shuffle between machines: `paillier serve`, `paillier join`, and what passes between them.
//!
//! Internal to the `paillier` command: **no supported API**, and any release may change it.
#![allow(missing_docs)]

pub mod body;
pub mod contribution;
pub mod digest;
pub mod document;
pub mod holder;
pub mod invite;
pub mod join;
pub mod limits;
pub mod parameters;
pub mod receipt;
mod remedy;
pub mod serve;
pub mod settings;
pub mod status;
pub mod tls;
pub mod token;
pub mod url;

use std::fmt::Display;

pub use remedy::{Advice, Remedy};

/// Whoever shows a person how a session is going.
pub trait Observer: Sync {
    /// A line of news.
    fn note(&self, line: &dyn Display);

    /// A stretch of work begins, of `size` units if that is known.
    fn begin(&self, label: &'static str, size: Option<u64>) -> Task;
}

/// Work under way: called with each further amount that is done, and dropped at the end.
pub type Task = Box<dyn Fn(u64) + Send + Sync>;

/// "1 value", "2 values".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
