//! The shuffle between machines: `paillier serve`, `paillier join`, and what passes between them.

pub mod body;
pub mod digest;
pub mod document;
pub mod invite;
pub mod join;
pub mod limits;
pub mod parameters;
pub mod serve;
pub mod status;
pub mod tls;
pub mod token;
pub mod url;

/// "1 value", "2 values".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
