//! Keys, ciphertexts and batches that other Paillier libraries got wrong, by their public bug
//! reports. Each test covers the reported input and its kind, on every backend.

use std::collections::HashSet;
use std::{slice, thread};

use num_bigint::BigInt;
use paillier_engine::rand_core::SeedableRng;
use paillier_engine::{
    Backend, Ciphertext, CiphertextVector, Encrypt, Error, Integer, KeySizes, NoisePool, PublicKey,
    SecretKey, UniformNoise, hazmat,
};
use rand_chacha::ChaCha20Rng;

use crate::support::{assert_fails, big, cause, integer, keys, on_every_backend, other_key, rng};

/// data61/python-paillier#77
#[test]
fn degenerate_randomness_is_refused() {
    for key in keys() {
        let public = key.public_key();
        let (n, p, q) = (
            big(public.modulus()),
            big(key.primes().0),
            big(key.primes().1),
        );
        for r in [BigInt::ZERO, (-1).into(), &p * 3, p, q, &n + 1, n] {
            assert_fails!(
                public.encrypt_with_randomness(5, &integer(&r)),
                Error::InvalidRandomness
            );
        }
    }
}

/// data61/python-paillier#77
#[test]
fn degenerate_ciphertexts_are_refused() {
    for key in keys() {
        let public = key.public_key();
        let (n, p, q) = (
            big(public.modulus()),
            big(key.primes().0),
            big(key.primes().1),
        );
        let len = public.ciphertext_len();
        let load = |c: &BigInt| {
            let bytes = integer(c).to_be_bytes(len).unwrap();
            [
                public.ciphertext_from_integer(&integer(c)),
                public.ciphertext_from_bytes(&bytes),
            ]
        };
        for c in [
            BigInt::ZERO,
            &n * &n,
            &n * &n + 1,
            (BigInt::from(1) << (8 * len)) - 1,
        ] {
            for result in load(&c) {
                assert_fails!(result, Error::CiphertextOutOfRange);
            }
        }
        assert_fails!(
            public.ciphertext_from_integer(&(-1).into()),
            Error::CiphertextOutOfRange
        );

        let good = key.encrypt(1, &mut rng()).unwrap();
        for c in [&p * &p, &q * 5, p, q, n] {
            for bad in load(&c) {
                // An operation on the way may refuse it, but must not turn it into a number.
                let singly = |c: Ciphertext| key.decrypt::<Integer>(&c);
                for result in [
                    bad.clone().and_then(singly),
                    bad.clone().and_then(|c| c.add(&good)).and_then(singly),
                    bad.clone().and_then(|c| good.sub(&c)).and_then(singly),
                    bad.clone().and_then(|c| c.mul(-2)).and_then(singly),
                    bad.and_then(|c| Ok(key.decrypt_batch(&[good.clone(), c])?.remove(1))),
                ] {
                    assert_fails!(result, Error::NotACiphertext | Error::CiphertextOutOfRange);
                }
            }
        }
    }
}

/// data61/python-paillier#54
#[test]
fn a_saved_key_is_the_same_key() {
    let sizes = KeySizes::AllowInsecure;
    for key in keys() {
        let public = key.public_key();
        let before = public.encrypt(20, &mut rng()).unwrap();
        let from_bytes = (
            PublicKey::from_bytes(&public.to_bytes(), sizes),
            SecretKey::from_bytes(&key.to_bytes(), sizes),
        );
        let from_json = (
            PublicKey::from_json(&public.to_json(), sizes),
            SecretKey::from_json(&key.to_json(), sizes),
        );
        for (loaded_public, loaded_secret) in [from_bytes, from_json] {
            let (loaded_public, loaded_secret) = (loaded_public.unwrap(), loaded_secret.unwrap());
            assert_eq!(&loaded_public, public);
            let after = loaded_public.encrypt(22, &mut rng()).unwrap();
            for sum in [before.add(&after).unwrap(), after.add(&before).unwrap()] {
                assert_eq!(key.decrypt::<i32>(&sum), Ok(42));
                assert_eq!(loaded_secret.decrypt::<i32>(&sum), Ok(42));
            }
        }
    }
}

/// data61/python-paillier#54
#[test]
fn nothing_of_another_key_is_accepted() {
    let other = other_key();
    let foreign = other.encrypt(1, &mut rng()).unwrap();
    let foreign_vector =
        CiphertextVector::new(other.public_key(), slice::from_ref(&foreign)).unwrap();
    let foreign_pool = NoisePool::new(other.public_key());
    for key in keys() {
        let public = key.public_key();
        let own = key.encrypt(1, &mut rng()).unwrap();
        let mixed = [own.clone(), foreign.clone()];
        let vector = CiphertextVector::new(public, &mixed[..1]).unwrap();
        let pooled = foreign_pool.encrypt(1, &mut rng()).unwrap();
        for error in [
            cause(own.add(&foreign)),
            cause(own.sub(&foreign)),
            cause(key.decrypt::<i32>(&foreign)),
            cause(key.decrypt::<i32>(&pooled)),
            cause(key.decrypt_batch::<i32>(&mixed)),
            cause(hazmat::decrypt_short(key, &foreign, 8)),
            cause(hazmat::decrypt_folded(key, &mixed, 8)),
            cause(public.rerandomize(&foreign, &mut rng())),
            cause(public.rerandomize_batch(&mixed, &mut rng())),
            cause(foreign_pool.rerandomize(&own, &mut rng())),
            cause(
                foreign_pool
                    .noise(1, &mut rng())
                    .remove(0)
                    .rerandomize(&own),
            ),
            cause(CiphertextVector::new(public, &mixed)),
            cause(CiphertextVector::from_bytes(
                public,
                &foreign_vector.to_bytes(),
            )),
            cause(vector.add(&foreign_vector)),
            cause(vector.rerandomize(&foreign_pool, &mut rng())),
            cause(vector.shuffle(&foreign_pool, &mut rng())),
        ] {
            assert_eq!(error, Error::WrongKey);
        }
    }
}

/// aprismatic/paillier#15
#[test]
fn leading_zero_bytes_are_kept() {
    for key in keys() {
        let public = key.public_key();
        // With r = 1 the ciphertext is 1 + m·n, which leaves up to 255 bytes empty.
        for (value, zeros) in [(0, 255), (1, 128), (u64::MAX, 120)] {
            let short = public.encrypt_with_randomness(value, &1.into()).unwrap();
            let bytes = short.to_bytes();
            assert_eq!(bytes.len(), 256);
            assert_eq!(bytes.iter().take_while(|&&byte| byte == 0).count(), zeros);
            let loaded = public.ciphertext_from_bytes(&bytes).unwrap();
            assert_eq!(key.decrypt::<u64>(&loaded), Ok(value));
            for wrong in [&bytes[1..], &[&[0], &bytes[..]].concat()] {
                assert_fails!(
                    public.ciphertext_from_bytes(wrong),
                    Error::CiphertextLength { .. }
                );
            }
            let stored = |c| {
                CiphertextVector::new(public, &[c])
                    .unwrap()
                    .to_bytes()
                    .len()
            };
            assert_eq!(
                stored(short),
                stored(key.encrypt(value, &mut rng()).unwrap())
            );
        }
    }
}

/// boltlabs-inc/tss-ecdsa#56
#[test]
fn generated_keys_have_exactly_the_size_asked_for() {
    let mut rng = rng();
    let mut moduli = HashSet::new();
    let sizes = [1024; 100].into_iter().chain([1152, 1536, 2048]);
    for (bits, backend) in sizes.zip(Backend::available().into_iter().cycle()) {
        let key = SecretKey::generate_insecure(bits, &mut rng).unwrap();
        let n = big(key.public_key().modulus());
        assert_eq!((n.bits(), key.public_key().bits()), (bits.into(), bits));
        assert_eq!(big(key.primes().0) * big(key.primes().1), n);
        assert!(moduli.insert(n));
        let key = key.with_backend(backend).unwrap();
        assert_eq!(
            key.decrypt::<i8>(&key.encrypt(-1, &mut rng).unwrap()),
            Ok(-1)
        );
    }
}

/// snipsco/rust-paillier#5
#[test]
fn unusable_key_sizes_are_refused_before_any_search() {
    let mut used = rng();
    for bits in [0, 1, 10, 512, 1023, 2047, 2049, 4097, 8192, u32::MAX] {
        let result = SecretKey::generate(bits, &mut used);
        assert_fails!(result, Error::UnsupportedKeySize { .. });
        let result = SecretKey::generate_insecure(bits, &mut used);
        assert_fails!(result, Error::UnsupportedKeySize { .. });
    }
    assert_fails!(
        SecretKey::generate(1024, &mut used),
        Error::UnsupportedKeySize { min: 2048, .. }
    );
    assert_eq!(used, rng(), "no randomness was drawn");
}

/// Two 1024-bit primes can have a product of 2047 bits, and other libraries keep such keys.
#[test]
fn a_2047_bit_modulus_counts_as_a_2048_bit_key() {
    let text = include_str!("samples/2047-bit-secret-key.json");
    let key = SecretKey::from_json(text, KeySizes::Secure).unwrap();
    let modulus = key.public_key().modulus();
    assert_eq!(big(modulus).bits(), 2047);
    let public = PublicKey::from_modulus(modulus, KeySizes::Secure).unwrap();
    assert_eq!(public.ciphertext_len(), 512);
    assert_eq!(
        PublicKey::from_bytes(&public.to_bytes(), KeySizes::Secure).as_ref(),
        Ok(&public)
    );
    for key in on_every_backend(&key) {
        let lowest = -public.max_signed();
        let ciphertext = key.public_key().encrypt(&lowest, &mut rng()).unwrap();
        assert_eq!(key.decrypt::<Integer>(&ciphertext), Ok(lowest));
    }
}

/// intel/pailliercryptolib#71
#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs threads")]
fn eight_threads_share_a_key_and_a_pool_with_batches_of_every_size() {
    for key in keys() {
        let pool = NoisePool::new(key.public_key());
        pool.fill(50, &mut rng());
        let work = |thread: i64| {
            let mut rng = ChaCha20Rng::seed_from_u64(100 + thread as u64);
            for len in [0, 1, 3, 4, 5, 7, 8, 9] {
                let values: Vec<i64> = (0..len).map(|i| 1000 * thread - 37 * i - len).collect();
                let ciphertexts = match (thread + len) % 3 {
                    0 => key.public_key().encrypt_batch(&values, &mut rng),
                    1 => key.encrypt_batch(&values, &mut rng),
                    _ => pool.encrypt_batch(&values, &mut rng),
                };
                let ciphertexts = key
                    .rerandomize_batch(&ciphertexts.unwrap(), &mut rng)
                    .unwrap();
                assert_eq!(key.decrypt_batch::<i64>(&ciphertexts).unwrap(), values);

                let vector = CiphertextVector::new(key.public_key(), &ciphertexts).unwrap();
                let squares: i64 = values.iter().map(|value| value * value).sum();
                assert_eq!(key.decrypt::<i64>(&vector.sum()), Ok(values.iter().sum()));
                assert_eq!(
                    key.decrypt::<i64>(&vector.dot(&values).unwrap()),
                    Ok(squares)
                );
            }
        };
        thread::scope(|scope| {
            for thread in 0..8 {
                scope.spawn(move || work(thread));
            }
        });
    }
}
