//! Vectors of fixed-point numbers.

use paillier_engine::{Decimal, Error, Fixed, FixedFormat, FixedVector, SecretKey};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{
    Model, assert_fails, big, cases, encrypted, fixed_format, integer, keys, other_key, parse_all,
    rng, strategy, texts,
};

fn vector(key: &SecretKey, values: &[impl Clone + Into<Fixed>]) -> FixedVector {
    FixedVector::encrypt(key, values, &mut rng()).unwrap()
}

#[test]
fn entries_of_different_scales_are_gathered_and_scattered() {
    for key in keys() {
        let fine = fixed_format(3, "1").parse("-0.125").unwrap();
        let entries = [encrypted(key, 200u8), encrypted(key, fine)];
        let gathered = FixedVector::new(key.public_key(), &entries).unwrap();
        assert_eq!(gathered.format(), &fixed_format(3, "255"));
        assert_eq!(
            texts(&gathered.decrypt(key).unwrap()),
            ["200.000", "-0.125"]
        );
        assert_eq!(
            gathered.to_vec()[0].decrypt(key).unwrap().to_string(),
            "200.000"
        );
    }
}

#[test]
fn bucket_sums_do_not_tell_how_full_a_bucket_is() {
    for key in keys() {
        let values = vector(
            key,
            &parse_all(&fixed_format(1, "9"), &["1.5", "-9", "-9", "0.1"]),
        );
        for (assignment, expected) in [
            ([2, 0, 0, 2], ["-18.0", "0.0", "1.6"]),
            ([1, 1, 1, 1], ["0.0", "-16.4", "0.0"]),
        ] {
            let secret = values.sum_by_bucket(&assignment, 3);
            for sums in [secret, values.sum_by_bucket_vartime(&assignment, 3)] {
                let sums = sums.unwrap();
                assert_eq!(sums.format(), &fixed_format(1, "36"));
                assert_eq!(texts(&sums.decrypt(key).unwrap()), expected);
            }
        }
    }
}

#[test]
fn every_reduction_refuses_exactly_the_bounds_that_could_wrap() {
    for key in keys() {
        let third = integer(&(big(key.public_key().max_signed()) / 3));
        let value = FixedFormat::new(0, third.clone())
            .unwrap()
            .exact(-&third)
            .unwrap();
        let one = fixed_format(0, "1").exact(1).unwrap();
        for len in [3, 4] {
            let values = vector(key, &vec![&value; len]);
            let (ones, buckets) = (vec![&one; len], vec![0; len]);
            let first = |vector: FixedVector| vector.to_vec().remove(0);
            for result in [
                values.sum(),
                values.dot(&ones),
                values.dot_vartime(&ones),
                values.sum_by_bucket(&buckets, 1).map(first),
                values.sum_by_bucket_vartime(&buckets, 1).map(first),
                values.matrix_product(&[&ones]).map(first),
                values.matrix_product_vartime(&[&ones]).map(first),
            ] {
                if len == 3 {
                    let sum = result.unwrap().decrypt(key).unwrap();
                    assert_eq!(big(sum.mantissa()), big(&third) * -3);
                } else {
                    assert_fails!(result, Error::BoundOverflow { .. });
                }
            }
        }
    }
}

#[test]
fn entrywise_operations_refuse_bounds_that_could_wrap() {
    let key = &keys()[0];
    let widest = FixedFormat::new(0, key.public_key().max_signed().clone()).unwrap();
    let zero = widest.exact(0).unwrap();
    let values = vector(key, &[&zero]);
    let tenth = fixed_format(1, "0.1").exact(0).unwrap();
    for result in [
        values.add(&values),
        values.sub(&values),
        values.add_plain(&[0u8]),
        values.mul(&[1u8]),
        FixedVector::encrypt(key, &[&zero, &tenth], &mut rng()),
        FixedVector::new(
            key.public_key(),
            &[encrypted(key, &zero), encrypted(key, &tenth)],
        ),
    ] {
        assert_fails!(result, Error::BoundOverflow { .. });
    }
}

#[test]
fn lengths_and_keys_must_agree() {
    let key = &keys()[0];
    let pair = vector(key, &[1u8, 2]);
    assert_fails!(pair.add(&vector(key, &[1u8])), Error::LengthMismatch { .. });
    assert_fails!(pair.add_plain(&[1u8, 2, 3]), Error::LengthMismatch { .. });
    assert_fails!(pair.mul(&[1u8]), Error::LengthMismatch { .. });
    assert_fails!(pair.dot(&[1u8]), Error::LengthMismatch { .. });
    assert_fails!(
        pair.matrix_product(&[&[1u8][..], &[2, 3, 4]]),
        Error::LengthMismatch { .. }
    );
    assert_fails!(pair.add(&vector(other_key(), &[1u8, 2])), Error::WrongKey);
    assert_fails!(pair.decrypt(other_key()), Error::WrongKey);
}

#[test]
fn an_entry_outside_its_declared_format_is_named() {
    let key = &keys()[0];
    let ciphertexts = vector(key, &[1u8, 2, 200]).ciphertexts().clone();
    let declared = FixedVector::from_ciphertexts(ciphertexts, fixed_format(0, "100")).unwrap();
    let cause = Box::new(Error::OutOfBound);
    assert_eq!(
        declared.decrypt(key),
        Err(Error::InBatch { index: 2, cause })
    );
}

#[test]
fn fresh_noise_keeps_the_values() {
    for key in keys() {
        let plain: Vec<u8> = (0..12).collect();
        let expected: Vec<Decimal> = plain.iter().map(|&value| value.into()).collect();
        let values = vector(key, &plain);
        let fresh = values.rerandomize(key.public_key(), &mut rng()).unwrap();
        assert!(
            fresh
                .to_vec()
                .iter()
                .zip(values.to_vec())
                .all(|(new, old)| *new != old)
        );
        assert_eq!(fresh.decrypt(key).unwrap(), expected);

        let mut shuffled = values
            .shuffle(key, &mut rng())
            .unwrap()
            .decrypt(key)
            .unwrap();
        assert_ne!(shuffled, expected);
        shuffled.sort();
        assert_eq!(shuffled, expected);
    }
}

fn total(terms: &[Model]) -> Decimal {
    let sum = terms[1..]
        .iter()
        .fold(terms[0].clone(), |sum, term| sum.add(term));
    sum.fixed().to_decimal()
}

proptest! {
    #![proptest_config(cases(12))]

    /// Every entry has a format of its own, so all of them need aligning.
    #[test]
    fn operations_agree_with_bigint(
        pairs in vec((strategy::model(300, 20), strategy::model(150, 20)), 1..11),
    ) {
        let (x, y): (Vec<_>, Vec<_>) = pairs.iter().map(|(x, y)| (x.fixed(), y.fixed())).unzip();
        let each = |operation: fn(&Model, &Model) -> Model| -> Vec<Model> {
            pairs.iter().map(|(x, y)| operation(x, y)).collect()
        };
        let dot = total(&each(Model::mul));
        let squares = total(&each(|x, _| x.mul(x)));
        for key in keys() {
            let (left, right) = (vector(key, &x), vector(key, &y));
            for (result, expected) in [
                (left.add(&right), each(Model::add)),
                (left.add_plain(&y), each(Model::add)),
                (left.sub(&right), each(|x, y| x.add(&y.neg()))),
                (left.neg(), each(|x, _| x.neg())),
                (left.mul(&y), each(Model::mul)),
            ] {
                let expected: Vec<_> = expected.iter().map(|m| m.fixed().to_decimal()).collect();
                prop_assert_eq!(result?.decrypt(key)?, expected);
            }
            prop_assert_eq!(left.sum()?.decrypt(key)?, total(&each(|x, _| x.clone())));
            prop_assert_eq!(&left.dot(&y)?.decrypt(key)?, &dot);
            prop_assert_eq!(&left.dot_vartime(&y)?.decrypt(key)?, &dot);
            for product in [left.matrix_product(&[&y, &x]), left.matrix_product_vartime(&[&y, &x])] {
                prop_assert_eq!(product?.decrypt(key)?, [dot.clone(), squares.clone()]);
            }
        }
    }
}

#[test]
fn parts_are_joined_at_the_finest_scale_and_sums_grow_by_their_terms() {
    let key = &keys()[0];
    let tenths = vector(
        key,
        &parse_all(&fixed_format(1, "9"), &["1.5", "-9", "0.1"]),
    );
    let parts = [tenths.slice(1..).unwrap(), vector(key, &[200u8, 3])];
    let all = FixedVector::concat(key.public_key(), &parts).unwrap();
    let check = |found: paillier_engine::Result<FixedVector>, max: &str, values: &[&str]| {
        let found = found.unwrap();
        assert_eq!(found.format().max().to_string(), max);
        assert_eq!(texts(&found.decrypt(key).unwrap()), values);
    };
    let half = Fixed::public("0.5".parse::<Decimal>().unwrap()).unwrap();
    check(all.gather_vartime(&[2, 0]), "255.0", &["200.0", "-9.0"]);
    check(all.sum_in_chunks(2), "510.0", &["-8.9", "203.0"]);
    check(
        all.running_sums(),
        "1020.0",
        &["-9.0", "-8.9", "191.1", "194.1"],
    );
    check(
        all.running_sums_in_chunks(2),
        "510.0",
        &["-9.0", "-8.9", "200.0", "203.0"],
    );
    check(
        all.histograms(&[[1, 1, usize::MAX, 0]], 2),
        "1020.0",
        &["3.0", "-8.9"],
    );
    check(
        all.matrix_product_in_chunks(2, &[[1i8, -2]]),
        "65280.0",
        &["-9.2", "194.0"],
    );
    check(parts[1].add_scalar(&half), "255.5", &["200.5", "3.5"]);
    check(parts[0].mul_scalar(&half), "4.50", &["-4.50", "0.05"]);
    assert_eq!(all.get(3).unwrap().decrypt(key).unwrap().to_string(), "3.0");
}
