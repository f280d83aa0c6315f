//! Paillier and Damgård–Jurik: keys, noise, ciphertexts and vectors.

pub(crate) mod ciphertext;
pub mod hazmat;
pub(crate) mod key;
pub(crate) mod noise;
pub(crate) mod plaintext;
pub(crate) mod vector;
