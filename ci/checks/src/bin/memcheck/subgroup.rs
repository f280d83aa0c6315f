//! Subgroup keys, whose one verdict on a ciphertext is revealed on purpose.

use paillier_checks::{Result, seeded, subgroup_key};
use paillier_engine::{Backend, Encrypt, NoiseRecorder, Residue, hazmat};

use crate::case::{Cases, secret_rng};
use crate::valgrind::secret;

/// Enough that a batch is folded.
const FOLDED: usize = 40;

pub(crate) fn check(cases: &mut Cases, backend: Backend) -> Result {
    let (key, rng) = (subgroup_key(backend)?, &mut secret_rng());
    let (public, values) = (key.public_key(), secret([3_u8; 2]));
    let mut mixed = cases.secret("subgroup: the owner's noise", || {
        key.encrypt_batch(&values, rng)
    })?;
    cases.secret("subgroup: public noise", || public.encrypt(values[0], rng))?;
    cases.secret("subgroup: one decryption", || {
        key.decrypt::<Residue>(&mixed[0])
    })?;
    cases.secret("subgroup: tickets", || {
        hazmat::decrypt_folded(&key, &mixed, 128)
    })?;
    let many = vec![mixed[0].clone(); FOLDED];
    cases.secret("subgroup: checked fold", || key.decrypt_batch::<u8>(&many))?;

    mixed.push(
        key.with_uniform_noise()
            .encrypt(values[0], &mut seeded(1))?,
    );
    cases.secret("subgroup: a mixed batch", || {
        key.decrypt_batch::<Residue>(&mixed)
    })?;
    cases.secret("subgroup: mixed tickets", || {
        hazmat::decrypt_folded(&key, &mixed, 128)
    })?;

    cases.secret("subgroup: the owner's table", || {
        key.build_table(rng);
        key.encrypt_batch(&values, rng)
    })?;
    let recorder = NoiseRecorder::new(public);
    cases.secret("subgroup: recorded noise", || {
        recorder
            .encrypt(values[0], rng)
            .and_then(|_| recorder.combine(&[5]))
    })?;
    Ok(())
}
