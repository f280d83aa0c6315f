use std::collections::HashSet;

use paillier_engine::*;

use crate::{at, on_every_backend, other_key, seeded, small_key};

fn encrypt(key: &SecretKey, values: &[i128]) -> CiphertextVector {
    let ciphertexts = key.encrypt_batch(values, &mut SystemRng).unwrap();
    CiphertextVector::new(key.public_key(), &ciphertexts).unwrap()
}

fn decrypt(key: &SecretKey, vector: Result<CiphertextVector>) -> Vec<i128> {
    key.decrypt_batch(&vector.unwrap().to_vec()).unwrap()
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
        let (old, new) = (vector.to_vec(), result.as_ref().unwrap().to_vec());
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

/// Distinct values of both signs.
fn ramp(len: usize) -> Vec<i128> {
    (0..len as i128).map(|i| 5000 - 97 * i - i * i).collect()
}

#[test]
fn pieces_are_cut_and_joined_at_every_offset_in_a_group() {
    for key in on_every_backend(&small_key()) {
        let values = ramp(19);
        let vector = encrypt(&key, &values);
        let all = vector.to_vec();
        // On the default backend, whichever the first is on.
        let foreign = CiphertextVector::new(small_key().public_key(), &all).unwrap();
        for (start, end) in (0..=19).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            let middle = vector.slice(start..end).unwrap();
            assert_eq!(middle.to_vec(), all[start..end]);
            let parts = [
                vector.slice(..start).unwrap(),
                middle,
                foreign.slice(end..).unwrap(),
            ];
            let joined = CiphertextVector::concat(key.public_key(), &parts).unwrap();
            assert_eq!(joined.to_vec(), all);
            // A sum takes whole groups, so it would show anything left in the spare lanes.
            assert_eq!(joined.sum(), vector.sum());
            assert_eq!(
                key.decrypt(&parts[1].sum()),
                Ok(values[start..end].iter().sum::<i128>())
            );
        }
        let positions = [18, 0, 0, 7, 8, 9, 10, 11, 3];
        assert_eq!(
            decrypt(&key, vector.gather_vartime(&positions)),
            positions.map(|at| values[at])
        );
        assert_eq!(vector.get(18).unwrap(), all[18]);
        let nothing: [CiphertextVector; 0] = [];
        assert!(
            CiphertextVector::concat(key.public_key(), &nothing)
                .unwrap()
                .is_empty()
        );
    }
}

#[test]
fn plain_operands_give_the_ciphertexts_that_single_calls_give() {
    for key in on_every_backend(&small_key()) {
        let (values, max) = (ramp(11), key.public_key().max_signed());
        let vector = encrypt(&key, &values);
        let same = |found: Result<CiphertextVector>,
                    one: &dyn Fn(&Ciphertext, usize) -> Result<Ciphertext>| {
            let expected = (0..11).map(|index| one(&vector.get(index)?, index));
            let expected: Result<Vec<_>> = expected.collect();
            assert_eq!(found.unwrap().to_vec(), expected.unwrap());
        };
        same(vector.add_plain(&values), &|c, i| c.add_plain(values[i]));
        for scalar in [0.into(), (-3).into(), u64::MAX.into(), max.clone(), -max] {
            same(vector.add_scalar(&scalar), &|c, _| c.add_plain(&scalar));
            same(vector.mul_scalar(&scalar), &|c, _| c.mul(&scalar));
        }
        same(vector.mul_scalar(200u8), &|c, _| c.mul(200u8));
        let total = values.iter().map(|value| value + 7).sum::<i128>();
        assert_eq!(key.decrypt(&vector.add_scalar(7).unwrap().sum()), Ok(total));
    }
}

#[test]
fn chunks_are_summed_and_multiplied_like_the_rows_of_a_matrix() {
    let all = encrypt(&small_key(), &ramp(1100)).to_vec();
    for key in on_every_backend(&small_key()) {
        let shapes = [
            (0, 3),
            (1, 1),
            (9, 1),
            (1, 9),
            (2, 33),
            (11, 3),
            (5, 64),
            (1, 1100),
        ];
        for (chunks, len) in shapes {
            let values = ramp(chunks * len);
            let vector = CiphertextVector::new(key.public_key(), &all[..values.len()]).unwrap();
            let running = |chunk: &[i128]| -> Vec<i128> {
                (1..=chunk.len())
                    .map(|end| chunk[..end].iter().sum())
                    .collect()
            };
            let sums: Vec<i128> = values.chunks(len).map(|c| c.iter().sum()).collect();
            assert_eq!(decrypt(&key, vector.sum_in_chunks(len)), sums);
            let expected: Vec<_> = values.chunks(len).flat_map(running).collect();
            let found = vector.running_sums_in_chunks(len).unwrap();
            assert_eq!(key.decrypt(&found.sum()), Ok(expected.iter().sum::<i128>()));
            assert_eq!(decrypt(&key, Ok(found)), expected);
            assert_eq!(decrypt(&key, Ok(vector.running_sums())), running(&values));

            let pattern = [i16::MIN, -3, 0, 1, i16::MAX].into_iter().cycle();
            let row = |skip| pattern.clone().skip(skip).take(len).collect();
            let rows: Vec<Vec<i16>> = (0..3).map(row).collect();
            let dot = |chunk: &[i128], row: &[i16]| -> i128 {
                chunk.iter().zip(row).map(|(x, &w)| x * i128::from(w)).sum()
            };
            let dots = values
                .chunks(len)
                .flat_map(|c| rows.iter().map(move |row| dot(c, row)));
            let product = vector.matrix_product_in_chunks(len, &rows);
            assert_eq!(decrypt(&key, product), dots.collect::<Vec<_>>());
        }
    }
}

#[test]
fn wide_weights_take_several_passes() {
    let key = small_key();
    let (values, vector) = (ramp(6), encrypt(&key, &ramp(6)));
    let wide = |weight: i128| Integer::from(weight).with_width(1000).unwrap();
    let rows: Vec<[Integer; 2]> = (0..9).map(|row| [wide(row), wide(-1)]).collect();
    let dots = values
        .chunks(2)
        .flat_map(|x| (0..9).map(|row| row * x[0] - x[1]));
    let dots: Vec<_> = dots.collect();
    assert_eq!(
        decrypt(&key, vector.matrix_product_in_chunks(2, &rows)),
        dots
    );
    assert_eq!(
        decrypt(&key, vector.slice(..2).unwrap().matrix_product(&rows)),
        dots[..9]
    );
}

#[test]
fn histograms_leave_out_the_entries_without_a_bucket() {
    const NONE: usize = CiphertextVector::NO_BUCKET;
    for key in on_every_backend(&small_key()) {
        let vector = encrypt(&key, &[1, 2, 4, 8, 16, 32, 64, 128, 256]);
        let features = [[0, NONE, 3, 3, NONE, 1, 0, 0, NONE], [NONE; 9], [2; 9]];
        let expected = [193, 32, 0, 12, 0, 0, 0, 0, 0, 0, 511, 0];
        assert_eq!(decrypt(&key, vector.histograms(&features, 4)), expected);
        let expected = [193, 32, 0, 12, 0];
        assert_eq!(
            decrypt(&key, vector.histograms(&features[..1], 5)),
            expected
        );
        assert!(vector.histograms(&[[NONE; 9]], 0).unwrap().is_empty());
    }
}

#[test]
fn positions_and_chunks_outside_a_vector_are_refused() {
    let (key, other) = (small_key(), other_key());
    let (vector, foreign) = (encrypt(&key, &[1, 2, 3]), encrypt(&other, &[1]));
    let outside = Error::PositionOutOfRange { len: 3 };
    let uneven = |chunk_len| Error::UnevenChunks { len: 3, chunk_len };
    let (start, end) = (2, 1);
    assert_eq!(vector.get(usize::MAX), Err(outside.clone()));
    for (result, expected) in [
        (vector.slice(..4), outside.clone()),
        (vector.slice(start..end), outside.clone()),
        (vector.gather_vartime(&[0, 3]), at(1, outside)),
        (
            CiphertextVector::concat(key.public_key(), &[&vector, &foreign]),
            at(1, Error::WrongKey),
        ),
        (vector.sum_in_chunks(0), uneven(0)),
        (vector.running_sums_in_chunks(2), uneven(2)),
        (vector.matrix_product_in_chunks(4, &[[1; 4]]), uneven(4)),
        (
            vector.histograms(&[[0, 0, 0], [0, 0, 2]], 2),
            at(1, at(2, Error::BucketOutOfRange { buckets: 2 })),
        ),
    ] {
        assert_eq!(result.unwrap_err(), expected);
    }
}

#[test]
#[allow(
    clippy::mutable_key_type,
    reason = "a table does not change a key's hash"
)]
fn keys_hash_by_their_modulus() {
    let mut keys = on_every_backend(&small_key());
    keys.extend([small_key(), other_key()]);
    let public: HashSet<_> = keys.iter().map(SecretKey::public_key).collect();
    let secret: HashSet<_> = keys.iter().collect();
    assert_eq!((public.len(), secret.len()), (2, 2));
}

#[test]
fn iterators_give_the_entries_from_both_ends_and_across_their_blocks() {
    let key = small_key();
    let values: Vec<i32> = (0..2051).collect();
    let batch = key.encrypt_batch(&values, &mut seeded(1)).unwrap();
    for len in [0, 1, 1023, 1024, 1025, 2051] {
        let batch = &batch[..len];
        let vector = CiphertextVector::new(key.public_key(), batch).unwrap();
        assert_eq!(Vec::from_iter(&vector), batch);
        let (mut found, mut expected) = (vector.iter(), batch.iter().cloned());
        for _ in 0..=len {
            assert_eq!(found.len(), expected.len());
            assert_eq!(found.next(), expected.next());
            assert_eq!(found.nth_back(1), expected.nth_back(1));
        }
        let format = paillier_engine::FixedFormat::new(1, 300).unwrap();
        let fixed = paillier_engine::FixedVector::from_ciphertexts(vector, format).unwrap();
        assert!(fixed.iter().eq((0..len).map(|at| fixed.get(at).unwrap())));
    }
}
