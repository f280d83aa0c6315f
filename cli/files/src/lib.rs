//! Values, tables, keys and ciphertexts, as people keep them on disk.
//!
//! Internal to the `paillier` command and the Python package: **no supported API**, and any release may change it.
#![allow(missing_docs)]

pub mod ciphertext_file;
pub mod input;
pub mod keyfile;
pub mod limits;
pub mod output;
pub mod place;
mod scanner;
pub mod spool;
pub mod table;
pub mod text;
pub mod threshold;
#[cfg(feature = "values")]
pub mod values;
