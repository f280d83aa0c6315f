//! Dealing shares, and partial decryption with its proof.

use paillier_checks::{Result, safe_key, seeded};
use paillier_engine::{Backend, Encrypt, KeySizes};
use paillier_threshold::{Quorum, Share, deal};

use crate::case::{Cases, secret_rng};
use crate::valgrind::mark_secret;

pub(crate) fn check(cases: &mut Cases, backend: Backend) -> Result {
    let (secret, quorum) = (safe_key(backend)?, Quorum::new(2, 2)?);
    // The generator is public, as g is. The key has marked its primes, which reach every share.
    let (key, shares) = cases.secret("threshold: deal", || deal(secret, quorum, &mut seeded(1)))?;
    let mut bytes = shares[0].to_bytes();
    mark_secret(&mut bytes[key.to_bytes().len() + 1..]);
    let share = cases.secret("threshold: load a share", || {
        Share::from_bytes(&bytes, KeySizes::AllowInsecure)?.with_backend(backend)
    })?;
    cases.secret("threshold: store a share", || Result::Ok(share.to_bytes()))?;
    let ciphertexts = key.public_key().encrypt_batch(&[1, 2, 3], &mut seeded(2))?;
    cases.secret("threshold: open, and prove", || {
        share.open_unchecked(&ciphertexts, b"", &mut secret_rng())
    })?;
    Ok(())
}
