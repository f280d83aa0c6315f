//! Reading lists, tables and workbooks, and writing tables and summaries.
//!
//! Internal to the `paillier` command: **no supported API**, and any release may change it.
#![allow(missing_docs)]

pub mod limits;
mod remedy;
pub mod spool;
pub mod table;
pub mod values;

pub use remedy::{Note, Remedy};
