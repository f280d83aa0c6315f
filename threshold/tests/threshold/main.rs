//! Threshold decryption through its public API, against a reference on num-bigint.

mod forgeries;
mod formats;
mod reference;
mod results;
mod stored;
mod support;
mod terms;
mod totals;
