//! The commands that need no network, as a user runs them, and their parsers.

mod answers;
mod ciphertexts;
mod degrees;
mod encodings;
mod exports;
mod guesses;
mod kept_tables;
mod keys;
#[cfg(target_os = "linux")]
mod limits;
mod lists;
#[cfg(unix)]
mod output;
mod pipeline;
mod properties;
mod results;
mod shuffle;
mod speed;
mod stored;
mod subgroup;
mod support;
mod tables;
mod terms;
mod threshold;
mod values;
mod workbooks;
