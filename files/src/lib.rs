//! The files of keys, ciphertexts, shares and parts, and the text that they are saved in.
//!
//! Internal to the `paillier` command and the Python package: **no supported API**, and any release may change it.
#![allow(missing_docs)]

pub mod advice;
pub mod ciphertext_file;
pub mod form;
pub mod input;
pub mod keyfile;
mod kind;
pub mod limits;
pub mod output;
pub mod place;
pub mod range;
pub mod record;
pub mod scanner;
pub mod text;
pub mod threshold;
pub mod unicode;
