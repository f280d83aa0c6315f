//! Packed vectors.

use num_bigint::BigInt;
use paillier_engine::{
    Decimal, Error, Fixed, FixedFormat, FixedVector, Integer, PackedVector, SecretKey,
};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{
    Model, assert_fails, big, cases, fixed_format, integer, keys, other_key, parse_all, rng,
    sample_key, strategy, texts,
};

fn packed(key: &SecretKey, values: &[impl Clone + Into<Fixed>], headroom: u64) -> PackedVector {
    PackedVector::encrypt(key, values, headroom, &mut rng()).unwrap()
}

#[test]
fn a_2048_bit_plaintext_holds_62_values_of_32_bits() {
    let key = sample_key();
    for (len, ciphertexts) in [
        (0, 0),
        (1, 1),
        (61, 1),
        (62, 1),
        (63, 2),
        (124, 2),
        (125, 3),
    ] {
        let values: Vec<i32> = (0..len)
            .map(|i| [i32::MIN, i32::MAX, -1, 0, i][i as usize % 5])
            .collect();
        let vector = packed(key, &values, 0);
        assert_eq!(
            (vector.len(), vector.ciphertexts().len()),
            (values.len(), ciphertexts)
        );
        let expected: Vec<Decimal> = values.iter().map(|&value| value.into()).collect();
        assert_eq!(vector.decrypt(key).unwrap(), expected);
    }
}

/// 2, 7, 14, 73, 146, 511 and 1022 divide the 1022 usable bits, so those plaintexts are full.
#[test]
fn full_slots_of_any_width_survive() {
    let key = &keys()[0];
    for width in [
        2u32, 3, 7, 14, 63, 64, 65, 73, 127, 128, 129, 146, 511, 512, 1022,
    ] {
        let bound = (BigInt::from(1) << (width - 1)) - 1;
        let format = FixedFormat::new(0, integer(&bound)).unwrap();
        let len = (1022 / width) as usize;
        for signs in [[1, 1], [-1, -1], [1, -1], [-1, 0]] {
            let value = |i: usize| format.exact(integer(&(&bound * signs[i % 2]))).unwrap();
            let values: Vec<_> = (0..len).map(value).collect();
            let vector = packed(key, &values, 0);
            assert_eq!(vector.ciphertexts().len(), 1);
            let expected: Vec<_> = values.iter().map(Fixed::to_decimal).collect();
            assert_eq!(vector.decrypt(key).unwrap(), expected, "width {width}");
        }
    }
}

#[test]
fn a_slot_must_fit_the_key() {
    let key = &keys()[0];
    let format = FixedFormat::new(0, integer(&(BigInt::from(1) << 1020))).unwrap();
    let values = [format.exact(1).unwrap()];
    let result = PackedVector::encrypt(key, &values, 1, &mut rng());
    assert_fails!(result, Error::BoundOverflow { .. });
    let vector = FixedVector::encrypt(key, &values, &mut rng()).unwrap();
    assert_fails!(PackedVector::pack(&vector, 1), Error::BoundOverflow { .. });
    assert_eq!(packed(key, &[1u8], u64::MAX).headroom(), u64::MAX);
}

#[test]
fn scalars_use_headroom_by_their_format() {
    for key in keys() {
        let values = packed(
            key,
            &parse_all(&fixed_format(2, "5"), &["-5", "0.01", "4.99"]),
            29,
        );
        let scaled = values
            .mul_scalar(fixed_format(1, "1").parse("-0.5").unwrap())
            .unwrap();
        assert_eq!(scaled.headroom(), 2);
        let sum = scaled.add(&values).unwrap().add(&values).unwrap();
        assert_eq!(
            texts(&sum.decrypt(key).unwrap()),
            ["-7.500", "0.015", "7.485"]
        );
        assert_fails!(sum.add(&values), Error::HeadroomExhausted);
        assert_fails!(values.mul_scalar(0u8), Error::HeadroomExhausted);
    }
}

#[test]
fn only_equal_packings_line_up() {
    let key = &keys()[0];
    let pair = packed(key, &[1i16, 2], 3);
    for other in [
        packed(key, &[1i16], 3),
        packed(key, &[1i16, 2], 4),
        packed(key, &[1i8, 2], 3),
    ] {
        assert_fails!(pair.add(&other), Error::PackingMismatch);
        assert_fails!(pair.sub(&other), Error::PackingMismatch);
    }
    assert_fails!(
        pair.add(&packed(other_key(), &[1i16, 2], 3)),
        Error::WrongKey
    );
    assert_fails!(pair.decrypt(other_key()), Error::WrongKey);
}

#[test]
fn values_beyond_a_declared_format_are_refused() {
    let key = &keys()[0];
    // The first stays inside its slot of 8 bits; the second runs past the last slot.
    for values in [[1, 101], [1, 1 << 20]] {
        let honest = FixedVector::encrypt(key, &values, &mut rng()).unwrap();
        let ciphertexts = honest.ciphertexts().clone();
        let declared = FixedVector::from_ciphertexts(ciphertexts, fixed_format(0, "100")).unwrap();
        assert_fails!(
            PackedVector::pack(&declared, 0).unwrap().decrypt(key),
            Error::OutOfBound
        );
    }
}

#[test]
fn rerandomizing_changes_only_the_noise() {
    let key = &keys()[0];
    let vector = packed(key, &[-7i8, 7], 2);
    let fresh = vector.rerandomize(key.public_key(), &mut rng()).unwrap();
    assert_ne!(fresh.to_bytes(), vector.to_bytes());
    assert_eq!(texts(&fresh.decrypt(key).unwrap()), ["-7", "7"]);
    assert_eq!(fresh.headroom(), 2);
}

/// Pairs of numbers in one format.
fn pairs() -> impl Strategy<Value = Vec<(Model, Model)>> {
    let bound = prop_oneof![strategy::bound(70), strategy::bound(300)];
    (bound, 0..4u32).prop_flat_map(|(bound, decimals)| {
        let model = || {
            let bound = bound.clone();
            strategy::mantissa(bound.clone()).prop_map(move |mantissa| Model {
                mantissa,
                decimals,
                bound: bound.clone(),
            })
        };
        vec((model(), model()), 1..36)
    })
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn plaintexts_have_the_documented_layout(pairs in pairs(), headroom in 0..1000u64) {
        let key = &keys()[0];
        let values: Vec<_> = pairs.iter().map(|(x, _)| x.fixed()).collect();
        let width = (&pairs[0].0.bound * (headroom + 1)).bits() as usize + 1;
        let join = |run: &[(Model, Model)]| -> BigInt {
            run.iter().enumerate().map(|(j, (x, _))| &x.mantissa << (j * width)).sum()
        };
        let ciphertexts = packed(key, &values, headroom).ciphertexts().to_vec();
        let plaintexts = key.decrypt_batch::<Integer>(&ciphertexts)?;
        prop_assert_eq!(
            plaintexts.iter().map(big).collect::<Vec<_>>(),
            pairs.chunks(1022 / width).map(join).collect::<Vec<_>>()
        );
    }

    /// One operand is packed before encryption and the other after it.
    #[test]
    fn a_chain_is_exact_until_the_headroom_ends(
        pairs in pairs(),
        headroom in 0..40u64,
        steps in vec((0..4, strategy::model(3, 1)), 1..8),
    ) {
        let (x, y): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let fixed = |models: &[Model]| models.iter().map(Model::fixed).collect::<Vec<_>>();
        let limit = &x[0].bound * (headroom + 1);
        for key in keys() {
            let mut expected = x.clone();
            let mut vector = packed(key, &fixed(&x), headroom);
            let other = FixedVector::encrypt(key, &fixed(&y), &mut rng())?;
            let other = PackedVector::pack(&other, headroom)?;
            for (operation, scalar) in &steps {
                let each = |operation: &dyn Fn(&Model, &Model) -> Model| -> Vec<Model> {
                    expected.iter().zip(&y).map(|(x, y)| operation(x, y)).collect()
                };
                let (next, result) = match operation {
                    0 => (each(&Model::add), vector.add(&other)),
                    1 => (each(&|x, y| x.add(&y.neg())), vector.sub(&other)),
                    2 => (each(&|x, _| x.neg()), vector.neg()),
                    _ => (each(&|x, _| x.mul(scalar)), vector.mul_scalar(scalar.fixed())),
                };
                if next[0].bound > limit {
                    assert_fails!(result, Error::HeadroomExhausted);
                } else {
                    (expected, vector) = (next, result?);
                }
                prop_assert_eq!(vector.headroom() > 0, vector.add(&other).is_ok());
            }
            let values = vector.decrypt(key)?;
            prop_assert_eq!(values.len(), expected.len());
            expected.iter().zip(&values).for_each(|(model, value)| model.assert_is(value));
        }
    }
}

#[test]
fn a_scalar_that_exhausts_the_headroom_is_named_as_the_cause() {
    let message = packed(&keys()[0], &[1i32], 65_535)
        .mul_scalar(3)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("scalar") && message.contains("31 bits"),
        "{message}"
    );
}

#[test]
fn a_public_scalar_uses_only_the_room_that_its_value_needs() {
    let key = &keys()[0];
    let vector = packed(key, &[i32::MIN, 7], 65_535);
    for (scalar, headroom, expected) in [
        ("3", 65_533, ["-6442450944", "21"]),
        ("0", 65_535, ["0", "0"]),
        ("-65536", 0, ["140737488355328", "-458752"]),
        ("0.5", 6553, ["-1073741824.0", "3.5"]),
    ] {
        let scalar = Fixed::public(scalar.parse::<Decimal>().unwrap()).unwrap();
        let product = vector.mul_scalar(scalar).unwrap();
        assert_eq!(product.headroom(), headroom);
        assert_eq!(texts(&product.decrypt(key).unwrap()), expected);
    }
    assert_fails!(
        vector.mul_scalar(Fixed::public(65_537).unwrap()),
        Error::HeadroomExhausted
    );
    assert_fails!(
        Fixed::public(Decimal::new(1.into(), u32::MAX)),
        Error::NumberTooLong { .. }
    );

    let pair = FixedVector::encrypt(key, &[200u8, 100], &mut rng()).unwrap();
    let dot = pair
        .dot(&[2, -3].map(|x| Fixed::public(x).unwrap()))
        .unwrap();
    assert_eq!(
        (dot.format().max(), dot.decrypt(key)),
        ((255 * 3 * 2).into(), Ok(100.into()))
    );
}
