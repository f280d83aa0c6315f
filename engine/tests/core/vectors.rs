use paillier_engine::*;

use crate::{on_every_backend, other_key, seeded, small_key};

fn encrypt(key: &SecretKey, values: &[i128]) -> CiphertextVector {
    let ciphertexts = key.encrypt_batch(values, &mut SystemRng).unwrap();
    CiphertextVector::new(key.public_key(), &ciphertexts).unwrap()
}

fn decrypt(key: &SecretKey, vector: Result<CiphertextVector>) -> Vec<i128> {
    key.decrypt_batch(&vector.unwrap().to_ciphertexts())
        .unwrap()
}

#[test]
fn operations_match_plain_arithmetic() {
    for key in on_every_backend(&small_key()) {
        for len in [0, 1, 7, 8, 9, 21] {
            let a: Vec<i128> = (0..len).map(|i| 1000 - 97 * i).collect();
            let pattern = [i64::MIN, -3, 0, 1, i64::MAX].into_iter().cycle();
            let weights: Vec<i64> = pattern.take(a.len()).collect();
            let b: Vec<i128> = weights.iter().map(|&w| w.into()).collect();
            let each = |op: fn(i128, i128) -> i128| {
                a.iter()
                    .zip(&b)
                    .map(|(&x, &y)| op(x, y))
                    .collect::<Vec<_>>()
            };
            // The second vector is on the default backend, whichever the first is on.
            let (x, y) = (encrypt(&key, &a), encrypt(&small_key(), &b));
            assert_eq!(decrypt(&key, x.add(&y)), each(|x, y| x + y));
            assert_eq!(decrypt(&key, x.sub(&y)), each(|x, y| x - y));
            assert_eq!(decrypt(&key, x.mul(&weights)), each(|x, y| x * y));
            assert_eq!(key.decrypt(&x.sum()), Ok(a.iter().sum::<i128>()));

            let dot: i128 = each(|x, y| x * y).iter().sum();
            assert_eq!(key.decrypt(&x.dot(&weights).unwrap()), Ok(dot));
            assert_eq!(x.dot_vartime(&weights), x.dot(&weights));
            let matrix = [weights.clone(), vec![0; a.len()], vec![-1; a.len()]];
            let expected = [dot, 0, -a.iter().sum::<i128>()];
            assert_eq!(decrypt(&key, x.matrix_product(&matrix)), expected);
            assert_eq!(decrypt(&key, x.matrix_product_vartime(&matrix)), expected);

            let bucket_of: Vec<usize> = (0..a.len()).map(|i| i * i % 5).collect();
            let mut histogram = [0; 70];
            bucket_of
                .iter()
                .zip(&a)
                .for_each(|(&bucket, value)| histogram[bucket] += value);
            assert_eq!(decrypt(&key, x.sum_by_bucket(&bucket_of, 70)), histogram);
            assert_eq!(
                decrypt(&key, x.sum_by_bucket_vartime(&bucket_of, 70)),
                histogram
            );
        }
    }
}

#[test]
fn rerandomizing_and_shuffling_give_new_ciphertexts_of_the_same_values() {
    let (key, rng) = (small_key(), &mut seeded(1));
    let values: Vec<i128> = (0..30).collect();
    let vector = encrypt(&key, &values);
    let (fresh, shuffled) = (
        vector.rerandomize(&key, rng),
        vector.shuffle(key.public_key(), rng),
    );
    for result in [&fresh, &shuffled] {
        let (old, new) = (
            vector.to_ciphertexts(),
            result.as_ref().unwrap().to_ciphertexts(),
        );
        assert!(new.iter().all(|ciphertext| !old.contains(ciphertext)));
    }
    assert_eq!(decrypt(&key, fresh), values);
    let mut shuffled = decrypt(&key, shuffled);
    assert_ne!(shuffled, values);
    shuffled.sort_unstable();
    assert_eq!(shuffled, values);
}

#[test]
fn mismatches_are_refused() {
    let (key, other) = (small_key(), other_key());
    let vector = encrypt(&key, &[1, 2, 3]);
    let short = Error::LengthMismatch {
        expected: 3,
        found: 2,
    };
    let at = |index, cause| Error::InBatch {
        index,
        cause: Box::new(cause),
    };
    for (result, expected) in [
        (vector.add(&encrypt(&key, &[1, 2])), short.clone()),
        (vector.mul(&[1, 2]), short.clone()),
        (vector.sum_by_bucket(&[0, 0], 1), short.clone()),
        (
            vector.matrix_product(&[vec![1, 2, 3], vec![1, 2]]),
            at(1, short.clone()),
        ),
        (vector.add(&encrypt(&other, &[1, 2, 3])), Error::WrongKey),
        (vector.shuffle(&other, &mut SystemRng), Error::WrongKey),
        (
            vector.sum_by_bucket(&[0, 1, 2], 2),
            at(2, Error::BucketOutOfRange { buckets: 2 }),
        ),
        (
            vector.sum_by_bucket_vartime(&[0; 3], 0),
            at(0, Error::BucketOutOfRange { buckets: 0 }),
        ),
        (
            vector.sum_by_bucket(&[0; 3], 4097),
            Error::TooManyBuckets {
                buckets: 4097,
                max: 4096,
            },
        ),
    ] {
        assert_eq!(result.unwrap_err(), expected);
    }
}
