//! Single fixed-point numbers.

use num_bigint::BigInt;
use paillier_engine::{Decimal, Encrypt, EncryptedFixed, Error, Fixed, FixedFormat};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{
    Model, assert_fails, big, cases, decimal, encrypted, fixed_format, integer, keys, rng,
    strategy, ten_to,
};

#[test]
fn a_format_needs_a_positive_exact_bound() {
    assert_fails!(FixedFormat::new(2, 0), Error::NotPositive);
    assert_fails!(FixedFormat::new(2, -1), Error::NotPositive);
    assert_fails!(FixedFormat::new(1, decimal("0.25")), Error::Inexact { .. });
    assert_fails!(FixedFormat::new(u32::MAX, 1), Error::NumberTooLong { .. });
    assert_eq!(fixed_format(2, "1.5").max().to_string(), "1.50");
}

#[test]
fn a_primitive_is_bounded_by_its_type() {
    assert_eq!(Fixed::from(0i8).format(), &fixed_format(0, "128"));
    assert_eq!(Fixed::from(3u16).format(), &fixed_format(0, "65535"));
    assert_eq!(Fixed::from(0u128).format().max(), u128::MAX.into());
    for key in keys() {
        let square = encrypted(key, i128::MIN).mul(i128::MIN).unwrap();
        assert_eq!(
            big(square.decrypt(key).unwrap().mantissa()),
            BigInt::from(1) << 254
        );
    }
}

#[test]
fn the_whole_signed_range_is_usable_and_no_more() {
    for key in keys() {
        let max = key.public_key().max_signed();
        let widest = FixedFormat::new(0, max.clone()).unwrap();
        for value in [max.clone(), -max] {
            let edge = encrypted(key, widest.exact(value.clone()).unwrap());
            assert_eq!(edge.decrypt(key).unwrap(), value.into());
            let zero = fixed_format(0, "1").exact(0).unwrap();
            assert_fails!(edge.add_plain(zero), Error::BoundOverflow { .. });
        }
        let wider = FixedFormat::new(0, integer(&(big(max) + 1))).unwrap();
        let result = EncryptedFixed::encrypt(key, wider.exact(0).unwrap(), &mut rng());
        assert_fails!(result, Error::BoundOverflow { .. });
        let zero = key.encrypt(0, &mut rng()).unwrap();
        assert_fails!(
            EncryptedFixed::from_ciphertext(zero, wider),
            Error::BoundOverflow { .. }
        );
    }
}

#[test]
fn additions_grow_the_bound_linearly() {
    let key = &keys()[0];
    let term = encrypted(key, fixed_format(1, "1").parse("0.3").unwrap());
    let sum = (1..3000).fold(term.clone(), |sum, _| sum.add(&term).unwrap());
    assert_eq!(sum.format(), &fixed_format(1, "3000"));
    assert_eq!(sum.decrypt(key).unwrap().to_string(), "900.0");
}

#[test]
fn scales_cannot_grow_without_limit() {
    let key = &keys()[0];
    let speck = fixed_format(6000, "1e-6000").parse("1e-6000").unwrap();
    let number = encrypted(key, &speck);
    assert_fails!(number.mul(&speck), Error::NumberTooLong { .. });
    assert_fails!(number.add_plain(0u8), Error::BoundOverflow { .. });
}

#[test]
fn a_false_format_is_caught_at_decryption() {
    for key in keys() {
        let declared = |value: i32| {
            let ciphertext = key.encrypt(value, &mut rng()).unwrap();
            let number = EncryptedFixed::from_ciphertext(ciphertext, fixed_format(2, "1"));
            number.unwrap().decrypt(key)
        };
        assert_eq!(declared(-100), Ok(Decimal::from(-1)));
        assert_fails!(declared(-101), Error::OutOfBound);
        assert_fails!(declared(101), Error::OutOfBound);
    }
}

#[test]
fn rerandomizing_changes_only_the_noise() {
    for key in keys() {
        let number = encrypted(key, 5u8)
            .mul(0u8)
            .unwrap()
            .add_plain(9u8)
            .unwrap();
        let fresh = number.rerandomize(key.public_key(), &mut rng()).unwrap();
        assert_ne!(fresh.ciphertext(), number.ciphertext());
        assert_eq!(fresh.format(), number.format());
        assert_eq!(fresh.decrypt(key), Ok(9.into()));
    }
}

#[test]
fn debug_hides_a_plaintext() {
    let shown = format!("{:?}", fixed_format(0, "99999").exact(31337).unwrap());
    assert!(shown.contains("99999") && !shown.contains("31337"));
}

proptest! {
    #![proptest_config(cases(40))]

    /// A step fails exactly when its worst case leaves the signed range, and the chain goes on.
    #[test]
    fn a_chain_is_exact_or_overflows(
        start in strategy::model(900, 30),
        steps in vec((0..6, strategy::model(250, 30)), 1..14),
    ) {
        for key in keys() {
            let max = big(key.public_key().modulus()) / 3 - 1;
            let mut expected: Model = start.clone();
            let mut number = encrypted(key, start.fixed());
            for (operation, operand) in &steps {
                let plain = operand.fixed();
                let (next, result) = match operation {
                    0 => (expected.add(operand), number.add(&encrypted(key, plain))),
                    1 => (operand.add(&expected.neg()), encrypted(key, plain).sub(&number)),
                    2 => (expected.add(operand), number.add_plain(plain)),
                    3 => (expected.neg(), number.neg()),
                    _ => (expected.mul(operand), number.mul(plain)),
                };
                if next.bound > max {
                    assert_fails!(result, Error::BoundOverflow { .. });
                } else {
                    (expected, number) = (next, result.unwrap());
                    prop_assert_eq!(&big(number.format().max().mantissa()), &expected.bound);
                    expected.assert_is(&number.decrypt(key).unwrap());
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn a_reciprocal_is_the_nearest_number(divisor in strategy::model(200, 30), decimals in 0u32..70) {
        let found = fixed_format(decimals, "1e30").reciprocal(divisor.fixed().to_decimal());
        if divisor.mantissa == 0.into() {
            assert_fails!(found, Error::OutOfBound);
        } else {
            let product = big(found.unwrap().to_decimal().mantissa()) * &divisor.mantissa;
            let error = product - ten_to(decimals + divisor.decimals);
            prop_assert!(error.magnitude() * 2u8 <= *divisor.mantissa.magnitude());
        }
    }
}
