//! Decryption without a check. **Used wrongly, these functions give the secret key away.**
//!
//! They decrypt modulo the larger prime p alone, so a plaintext above p comes out reduced by p.
//! Whoever chose that plaintext and sees the result can subtract the two, and has the prime.
//!
//! As a guard, a result must leave the top 128 bits of p unused, and a longer one is refused without
//! being shown. That stops only someone who knows nothing about p: for the longest results, its top
//! 129 bits are enough to choose a plaintext that passes. A refusal also tells whoever chose a
//! ciphertext whether its plaintext was in range.
//!
//! So **show no result to whoever chose the ciphertext**. If in doubt, call
//! [`SecretKey::decrypt_batch_bounded`], which checks its results and is exact for every input.
//!
//! ```
//! use paillier_engine::{Encrypt, Integer, SecretKey, SystemRng, hazmat};
//!
//! let secret = SecretKey::generate(2048, &mut SystemRng)?;
//! // We made these ciphertexts ourselves, so we know that their plaintexts are short.
//! let own = secret.encrypt_batch(&[7_u64, 8], &mut SystemRng)?;
//! assert_eq!(hazmat::decrypt_short(&secret, &own[0], 64)?, Integer::from(7));
//! assert_eq!(hazmat::decrypt_folded(&secret, &own, 64)?, [7, 8].map(Integer::from));
//! # Ok::<(), paillier_engine::Error>(())
//! ```

#[cfg(doc)]
use crate::Error;
use crate::scheme::key::decrypt_by_one_prime;
use crate::{Ciphertext, Integer, Result, SecretKey};

/// Decrypts a plaintext known to be in [0, 2^`bits`), with half the work of a full decryption.
///
/// `bits` can be up to 128 less than the length of a prime: 896 for a 2048-bit key. Each further
/// degree adds one bit less than that length. A longer plaintext usually gives
/// [`Error::NotShort`], but **it can give a prime away**: see [the module](self).
pub fn decrypt_short(key: &SecretKey, ciphertext: &Ciphertext, bits: u32) -> Result<Integer> {
    key.public_key().check_same(ciphertext.public_key())?;
    Ok(decrypt_folded(key, std::slice::from_ref(ciphertext), bits)?.remove(0))
}

/// Decrypts plaintexts known to be in [0, 2^`bits`). It *folds* several into one ciphertext, so
/// that one power decrypts them all: up to seven of 128 bits under a 2048-bit key.
///
/// **One plaintext out of range can spoil its neighbours unnoticed**, so use this only where you
/// can tell a wrong result. It can also [give a prime away](self). Only a fold that overflows as a
/// whole is [`Error::NotShort`]. Where folds begin depends on the batch's length and on the
/// kernels that this process chose.
pub fn decrypt_folded(
    key: &SecretKey,
    ciphertexts: &[Ciphertext],
    bits: u32,
) -> Result<Vec<Integer>> {
    decrypt_by_one_prime(key, ciphertexts, bits)
}
