//! Subgroup noise, and decryption under such a key of whatever comes.

use num_bigint::BigUint;
use paillier_engine::{
    Ciphertext, CiphertextVector, Encrypt, Error, Integer, KeySizes, NoisePool, NoiseRecorder,
    PublicKey, Residue, SecretKey, TablePolicy, UniformNoise, hazmat,
};

use crate::subgroup_keys::{SECRET, numbers, secret};
use crate::textbook::{Textbook, big, integer};
use crate::{on_every_backend, seeded};

fn is_inside(c: &Ciphertext) -> bool {
    let [n, _, _, _, p_order, q_order] = numbers(SECRET);
    big(&c.to_integer()).modpow(&(p_order * q_order), &n) == 1_u8.into()
}

/// Before its table and with it.
fn check_source(
    source: &impl UniformNoise,
    build_table: impl Fn(),
    inside: bool,
) -> Vec<Ciphertext> {
    let (rng, textbook) = (&mut seeded(1), Textbook::new(&secret(SECRET).unwrap()));
    let mut made = source.encrypt_batch(&[7; 5], rng).unwrap();
    let vector = CiphertextVector::new(source.public_key(), &made).unwrap();
    let mut refreshed = source.rerandomize_batch(&made, rng).unwrap();
    refreshed.push(source.rerandomize(&made[0], rng).unwrap());
    refreshed.push(
        source
            .noise(1, rng)
            .remove(0)
            .rerandomize(&made[0])
            .unwrap(),
    );
    refreshed.extend(vector.rerandomize(source, rng).unwrap());
    refreshed.extend(vector.shuffle(source, rng).unwrap());
    assert!(!refreshed.iter().any(is_inside));
    if inside {
        build_table();
        made.extend(source.encrypt_batch(&[7; 5], rng).unwrap());
        made.push(source.encrypt(7, rng).unwrap());
    }
    for (index, c) in made.iter().enumerate() {
        assert!(is_inside(c) == inside && !made[..index].contains(c));
        assert!(index % 5 > 0 || textbook.decrypt(c) == 7_u8.into());
    }
    [made, refreshed].concat()
}

#[test]
fn each_source_has_the_noise_that_was_asked_for_and_the_same_on_every_backend() {
    let on_each = on_every_backend(&secret(SECRET).unwrap())
        .into_iter()
        .map(|key| {
            let loaded =
                PublicKey::from_bytes(&key.public_key().to_bytes(), KeySizes::Secure).unwrap();
            let loaded = loaded.with_backend(key.backend()).unwrap();
            let (asked, public) = (loaded.with_subgroup_noise().unwrap(), key.public_key());
            let owner = key.with_uniform_noise().with_subgroup_noise().unwrap();
            [
                check_source(&key, || key.build_table(&mut seeded(2)), true),
                check_source(&NoisePool::for_owner(&owner), || (), true),
                check_source(&NoisePool::new(public), || (), true),
                check_source(&asked, || asked.build_table(&mut seeded(2)), true),
                check_source(&loaded, || (), false),
                check_source(&asked.with_uniform_noise(), || (), false),
                check_source(&key.with_uniform_noise(), || (), false),
            ]
        });
    let on_each: Vec<_> = on_each.collect();
    assert!(on_each.iter().all(|made| *made == on_each[0]));
}

/// The exponent's bytes are those of the generator, so a short or repeated one would show.
#[test]
fn public_noise_is_h_to_640_drawn_bits() {
    let ([n, _, _, root, ..], key) = (numbers(SECRET), secret(SECRET).unwrap());
    let (public, square) = (
        key.public_key().with_table_policy(TablePolicy::Never),
        &n * &n,
    );
    let noise = |a: &BigUint| root.modpow(&(a * &n), &square);
    let zero = || big(&public.encrypt(0, &mut seeded(5)).unwrap().to_integer());
    assert_eq!(
        zero(),
        noise(&big(&Integer::random_bits(640, &mut seeded(5))))
    );

    public.build_table(&mut seeded(1));
    let mut digits = [0; 107];
    rand_core::Rng::fill_bytes(&mut seeded(5), &mut digits);
    assert_eq!(
        zero(),
        noise(&BigUint::from_radix_le(&digits.map(|digit| digit % 64), 64).unwrap())
    );
}

#[test]
fn a_recorder_knows_the_randomness_of_subgroup_noise() {
    let (key, rng) = (secret(SECRET).unwrap(), &mut seeded(3));
    let (public, recorder) = (key.public_key(), NoiseRecorder::new(key.public_key()));
    let mut made = recorder.encrypt_batch(&[1; 3], rng).unwrap();
    made.extend(
        recorder
            .encrypt_batch(&vec![1; public.table_break_even()], rng)
            .unwrap(),
    );
    assert!(made.iter().all(is_inside));
    let weights: Vec<u128> = (1..=made.len() as u128).collect();
    let (total, r) = (
        weights.iter().sum::<u128>(),
        recorder.combine(&weights).unwrap(),
    );
    let weighted = CiphertextVector::new(public, &made).unwrap().dot(&weights);
    assert_eq!(weighted, public.encrypt_with_randomness(total, &r));
}

#[test]
fn every_mixture_of_noise_decrypts_as_under_the_plain_key() {
    let ([n, p, q, root, ..], rng) = (numbers(SECRET), &mut seeded(4));
    let key = secret(SECRET).unwrap();
    let plain = SecretKey::from_primes(key.primes().0, key.primes().1, KeySizes::Secure).unwrap();
    let public = plain.public_key();
    // The first is in the subgroup. Then modulo neither prime, one alone, and up to its sign.
    let roots = [
        root.clone(),
        &root + 1_u8,
        (&root + &p) % &n,
        (&root + &q) % &n,
        &n - &root,
    ];
    let noise = roots.map(|r| public.encrypt_with_randomness(0, &integer(&r)).unwrap());
    let non_units =
        [&p, &q].map(|factor| public.ciphertext_from_integer(&integer(factor)).unwrap());
    let values: Vec<u64> = (0..60).map(|i| u64::MAX >> i).collect();
    let inside = key.encrypt_batch(&values, rng).unwrap();
    let with = |strangers: &[(usize, &Ciphertext)]| {
        let mut batch = inside.clone();
        strangers
            .iter()
            .for_each(|&(at, other)| batch[at] = batch[at].add(other).unwrap());
        batch
    };
    let (all, cancelling): (Vec<_>, _) = (
        (0..60).map(|at| (at, &noise[at % 5])).collect(),
        noise[3].neg().unwrap(),
    );
    let mut batches = vec![
        with(&[]),
        with(&all),
        with(&[(0, &noise[3]), (59, &cancelling)]),
    ];
    batches.extend(noise[1..].iter().map(|other| with(&[(17, other)])));
    let sound = batches.len();
    batches.extend(
        non_units
            .iter()
            .map(|other| with(&[(3, &noise[1]), (41, other)])),
    );

    for (index, batch) in batches.iter().enumerate() {
        let expected = plain.decrypt_batch::<u64>(batch);
        assert_eq!(
            expected,
            if index < sound {
                Ok(values.clone())
            } else {
                Err(Error::NotACiphertext.at(41))
            }
        );
        let (residues, folded) = (
            plain.decrypt_batch::<Residue>(batch),
            hazmat::decrypt_folded(&plain, batch, 64),
        );
        for key in on_every_backend(&key) {
            assert_eq!(key.decrypt_batch::<u64>(batch), expected, "batch {index}");
            assert_eq!(key.decrypt_batch::<Residue>(batch), residues);
            assert_eq!(hazmat::decrypt_folded(&key, batch, 64), folded);
            for c in [&batch[17], &batch[41]] {
                assert_eq!(key.decrypt::<u64>(c), plain.decrypt(c));
                assert_eq!(
                    hazmat::decrypt_short(&key, c, 64),
                    hazmat::decrypt_short(&plain, c, 64)
                );
            }
        }
    }
}
