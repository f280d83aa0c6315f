//! Subgroup keys beside ordinary ones, and beside the same scheme on plain GMP.

use paillier_engine::{
    Ciphertext, Encrypt, Integer, KeySizes, PublicKey, Residue, SecretKey, SystemRng, TablePolicy,
};
use paillier_local::LocalShuffle;
use paillier_shuffle::Variant;

use crate::case::{Catalogue, Round, Timing, timed, whole};
use crate::encryption::encrypt_batch;
use crate::fixture;

const BATCH: usize = 16;
const LARGE_BATCH: usize = 128;
const PLAYERS: usize = 96;

pub(crate) type Generate = fn(u32) -> SecretKey;

pub(crate) const KINDS: [(&str, Generate); 2] =
    [("ordinary", fixture::generate), ("subgroup", generate)];

fn generate(bits: u32) -> SecretKey {
    SecretKey::generate_with_subgroup(bits, &mut SystemRng).unwrap()
}

pub(crate) fn register(cases: &mut Catalogue) {
    type Work = fn(SecretKey, usize) -> Round;
    let works: [(&str, usize, Work); 7] = [
        ("decrypt", BATCH, |key, count| decrypt(&key, &key, count)),
        ("decrypt-one", 1, |key, count| decrypt(&key, &key, count)),
        ("decrypt-uniform", BATCH, |key, count| {
            decrypt(&key, &key.with_uniform_noise(), count)
        }),
        ("decrypt-uniform-small", LARGE_BATCH, |key, count| {
            let batch = key
                .with_uniform_noise()
                .encrypt_batch(&fixture::unsigned(count), &mut SystemRng)
                .unwrap();
            whole(move || key.decrypt_batch::<u64>(&batch).unwrap())
        }),
        ("encrypt", BATCH, |key, count| {
            encrypt_batch(
                key.public_key().with_table_policy(TablePolicy::Never),
                count,
            )
        }),
        ("encrypt-table", LARGE_BATCH, |key, count| {
            key.public_key().build_table(&mut SystemRng);
            encrypt_batch(key.public_key().clone(), count)
        }),
        ("encrypt-new-key", 3 * PLAYERS, under_a_new_key),
    ];
    for bits in [2048, 3072] {
        for (kind, generate) in KINDS {
            for (work, count, set_up) in works {
                cases.add((&format!("keys-{work}"), bits), kind, count, move || {
                    set_up(generate(bits), count)
                });
            }
            let set_up = move || shuffle([bits; 2].map(generate));
            cases
                .add(("keys-shuffle", bits), kind, 1, set_up)
                .sampled_if(bits == 2048);
        }
        cases.add(("keygen", bits), "subgroup", 1, move || {
            whole(move || generate(bits))
        });
        #[cfg(feature = "gmp")]
        for (kind, generate) in KINDS {
            on_gmp::register(cases, bits, kind, generate);
        }
    }
}

fn full_size(source: &SecretKey, count: usize) -> (Vec<Residue>, Vec<Ciphertext>) {
    let draw =
        |_| Residue(Integer::random_below(source.public_key().modulus(), &mut SystemRng).unwrap());
    let values: Vec<_> = (0..count).map(draw).collect();
    let ciphertexts = source.encrypt_batch(&values, &mut SystemRng).unwrap();
    (values, ciphertexts)
}

fn decrypt(key: &SecretKey, source: &SecretKey, count: usize) -> Round {
    let (key, (values, ciphertexts)) = (key.clone(), full_size(source, count));
    assert_eq!(key.decrypt_batch(&ciphertexts), Ok(values));
    whole(move || key.decrypt_batch::<Residue>(&ciphertexts).unwrap())
}

/// All that follows the loading of the key.
fn under_a_new_key(key: SecretKey, count: usize) -> Round {
    let (frame, values) = (key.public_key().to_bytes(), fixture::unsigned(count));
    Box::new(move || {
        let key = PublicKey::from_bytes(&frame, KeySizes::Secure).unwrap();
        let encrypt = || {
            key.with_subgroup_noise()
                .unwrap_or(key)
                .encrypt_batch(&values, &mut SystemRng)
                .unwrap()
        };
        timed(encrypt).1.into()
    })
}

/// The total that `paillier shuffle` reports.
fn shuffle([players_key, provider_key]: [SecretKey; 2]) -> Round {
    let values: Vec<Integer> = (0..PLAYERS).map(Integer::from).collect();
    Box::new(move || {
        let shuffle = LocalShuffle::new(Variant::Paper, PLAYERS, &players_key, &provider_key);
        let outcome = shuffle.unwrap().run(&values).unwrap();
        let mut output = players_key.decrypt_batch::<usize>(&outcome.output).unwrap();
        output.sort_unstable();
        assert!(output.into_iter().eq(0..PLAYERS));
        Timing::from(outcome.measurements.total)
    })
}

#[cfg(feature = "gmp")]
mod on_gmp {
    use super::*;
    use crate::baseline::gmp::PlainGmp;

    pub(super) fn register(cases: &mut Catalogue, bits: u32, kind: &str, generate: Generate) {
        let contender = format!("{kind}-on-gmp");
        cases.add(("keys-decrypt", bits), &contender, 1, move || {
            let key = generate(bits);
            let (gmp, (values, ciphertexts)) = (PlainGmp::new(&key), full_size(&key, 1));
            let ciphertext = (&ciphertexts[0].to_integer()).into();
            assert_eq!(
                gmp.decrypt_residue(&ciphertext),
                rug::Integer::from(&values[0].0)
            );
            whole(move || gmp.decrypt_residue(&ciphertext))
        });
        cases.add(("keys-encrypt", bits), &contender, 1, move || {
            let (gmp, value) = (PlainGmp::new(&generate(bits)), u64::MAX.into());
            assert_eq!(gmp.decrypt_residue(&gmp.encrypt_integer(&value)), value);
            whole(move || gmp.encrypt_integer(&value))
        });
    }
}
