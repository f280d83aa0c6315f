//! What protocols with proofs need: long powers, a ciphertext's randomness, and plaintexts that
//! were found without the secret key.

mod powers;
mod randomness;
mod residues;
