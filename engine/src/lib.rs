//! Paillier encryption.
