//! The paper's re-encryption mix network, on the engine: each mix in a cascade permutes and
//! re-randomizes the whole batch under the players' public key.
//!
//! It gets what SHUFFLE gets: noise made ahead of time, the owner's noise for the players, tables
//! where they pay and a permutation that does not show in timing. Messages are bytes in both.

use std::time::Duration;

use paillier_engine::{
    Ciphertext, Encrypt, NoisePool, PublicKey, SystemRng, TablePolicy, UniformNoise, oblivious,
};
use rayon::prelude::*;

use super::{PLAYERS_KEY, check_ciphertexts};
use crate::case::{Timing, timed};

type Batch = Vec<Vec<u8>>;

pub(super) fn run(mixes: usize, inputs: &[u64]) -> Timing {
    let ((output, critical_path), elapsed) = timed(|| {
        let (mut batch, times): (Batch, Vec<_>) = inputs.par_iter().map(submit).unzip();
        let mut critical_path = times.into_iter().max().unwrap();
        for _ in 0..mixes {
            let key = PLAYERS_KEY.public_key();
            let pool = NoisePool::new(&key.with_table_policy(TablePolicy::Auto));
            pool.fill(batch.len(), &mut SystemRng);
            let (mixed, online) = timed(|| mix(&pool, &batch));
            batch = mixed;
            critical_path += online;
        }
        (parse(PLAYERS_KEY.public_key(), &batch), critical_path)
    });
    check_ciphertexts(inputs, &output);
    Timing {
        elapsed,
        critical_path,
    }
}

/// A player's message, and its time once the value is known.
fn submit(value: &u64) -> (Vec<u8>, Duration) {
    let key = PLAYERS_KEY.with_table_policy(TablePolicy::Auto);
    let noise = key.noise(1, &mut SystemRng).remove(0);
    timed(|| noise.encrypt(value).unwrap().to_bytes())
}

fn mix(pool: &NoisePool, batch: &Batch) -> Batch {
    let mut ciphertexts = parse(pool.public_key(), batch);
    oblivious::shuffle(&mut ciphertexts, &mut SystemRng).unwrap();
    let fresh = pool.rerandomize_batch(&ciphertexts, &mut SystemRng);
    fresh.unwrap().iter().map(Ciphertext::to_bytes).collect()
}

fn parse(key: &PublicKey, batch: &Batch) -> Vec<Ciphertext> {
    let parse = |bytes: &Vec<u8>| key.ciphertext_from_bytes(bytes).unwrap();
    batch.iter().map(parse).collect()
}
