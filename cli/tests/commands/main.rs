//! `keygen`, `encrypt`, `sum`, `decrypt` and `speed` as a user runs them, and their parsers.

mod ciphertexts;
mod keys;
#[cfg(target_os = "linux")]
mod limits;
mod pipeline;
mod properties;
mod speed;
mod support;
mod values;
