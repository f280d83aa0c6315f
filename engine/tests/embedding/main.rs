//! The engine as an embedder uses it: numbers, packing, formats, and inputs that broke other
//! libraries. Only the public API is used.

mod damaged;
mod decimal;
mod faults_keys;
mod faults_values;
mod fixed;
mod fixed_vector;
mod foreign_keys;
mod masks;
mod outgoing;
mod packed_rows;
mod packing;
mod phe;
mod printing;
mod samples;
#[cfg(feature = "serde")]
mod serde_forms;
mod short_keys;
mod sparse;
// It reads files.
#[cfg(not(target_family = "wasm"))]
mod stored;
mod support;

#[cfg(not(feature = "serde"))]
#[test]
#[ignore = "needs --features serde"]
fn serde_forms() {
    panic!("this build has no serde");
}
