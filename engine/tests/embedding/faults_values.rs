//! Values that other Paillier libraries got wrong, by their public bug reports. Each test covers
//! the reported input and its kind, on every backend.

use num_bigint::BigInt;
use paillier_engine::{
    Ciphertext, CiphertextVector, Decimal, Encrypt, Error, FixedVector, Integer, KeySizes,
    PackedVector, Residue, Rounding, SecretKey,
};

use crate::support::{
    assert_fails, big, encrypted, fixed_format, integer, keys, on_every_backend, parse_all, rng,
    ten_to, texts,
};

fn encrypt(key: &SecretKey, value: impl Into<Integer>) -> Ciphertext {
    key.public_key().encrypt(value.into(), &mut rng()).unwrap()
}

fn decrypt(key: &SecretKey, ciphertext: &Ciphertext) -> BigInt {
    big(&key.decrypt(ciphertext).unwrap())
}

/// intel/pailliercryptolib#41
#[test]
fn negative_and_extreme_values_round_trip() {
    for key in keys() {
        assert_eq!(key.decrypt::<i32>(&encrypt(key, -123)), Ok(-123));
        let difference = encrypt(key, 3).sub(&encrypt(key, 10)).unwrap();
        assert_eq!(key.decrypt::<i32>(&difference), Ok(-7));

        macro_rules! extremes {
            ($($primitive:ty)*) => {$(
                for value in [<$primitive>::MIN, <$primitive>::MAX] {
                    let ciphertext = key.encrypt(value, &mut rng()).unwrap();
                    assert_eq!(key.decrypt::<$primitive>(&ciphertext), Ok(value));
                    assert_eq!(decrypt(key, &ciphertext.neg().unwrap()), -BigInt::from(value));
                }
            )*};
        }
        extremes!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

        let max = big(key.public_key().modulus()) / 3 - 1;
        for sign in [1, -1] {
            let edge = encrypt(key, integer(&(&max * sign)));
            assert_eq!(decrypt(key, &edge), &max * sign);
            assert_fails!(
                key.decrypt::<Integer>(&edge.add_plain(sign).unwrap()),
                Error::Overflow
            );
            assert_fails!(
                key.decrypt::<Integer>(&edge.add(&edge).unwrap()),
                Error::Overflow
            );
        }
    }
}

/// boltlabs-inc/tss-ecdsa#125
#[test]
fn negative_zero_and_extreme_scalars_multiply() {
    let scalars = [-3, 0, 1, -1, i64::MIN, i64::MAX];
    for key in keys() {
        for value in [7, -7] {
            let expected = scalars.map(|scalar| i128::from(scalar) * i128::from(value));
            let ciphertext = encrypt(key, value);
            let singly = scalars.map(|scalar| ciphertext.mul(scalar).unwrap());
            assert_eq!(key.decrypt_batch::<i128>(&singly).unwrap(), expected);

            let copies = CiphertextVector::new(key.public_key(), &vec![ciphertext; 6]).unwrap();
            let products = copies.mul(&scalars).unwrap().to_vec();
            assert_eq!(key.decrypt_batch::<i128>(&products).unwrap(), expected);
            for dot in [copies.dot(&scalars), copies.dot_vartime(&scalars)] {
                assert_eq!(
                    key.decrypt::<i128>(&dot.unwrap()),
                    Ok(expected.iter().sum())
                );
            }
            let fixed = |scalar| {
                encrypted(key, value)
                    .mul(scalar)
                    .unwrap()
                    .decrypt(key)
                    .unwrap()
            };
            assert_eq!(scalars.map(fixed), expected.map(Decimal::from));
        }
    }
}

/// JHUISI/charm#97
#[test]
fn every_way_to_zero_decrypts_to_zero() {
    let nothing: [i64; 0] = [];
    for key in keys() {
        let c = encrypt(key, 41);
        let empty = CiphertextVector::new(key.public_key(), &[]).unwrap();
        for zero in [
            encrypt(key, 0),
            encrypt(key, 0).neg().unwrap(),
            c.sub(&c).unwrap(),
            c.add(&c.neg().unwrap()).unwrap(),
            c.add_plain(-41).unwrap(),
            c.mul(0).unwrap(),
            empty.sum(),
            empty.dot(&nothing).unwrap(),
            empty.dot_vartime(&nothing).unwrap(),
            empty.sum_by_bucket(&[], 1).unwrap().sum(),
        ] {
            let loaded = key
                .public_key()
                .ciphertext_from_bytes(&zero.to_bytes())
                .unwrap();
            assert_eq!(key.decrypt::<u8>(&loaded), Ok(0));
            assert_eq!(key.decrypt::<u8>(&zero.add(&c).unwrap()), Ok(41));
        }
        let empty = FixedVector::encrypt(key, &nothing, &mut rng()).unwrap();
        let x = encrypted(key, fixed_format(0, "5").exact(-5).unwrap());
        for zero in [empty.sum(), empty.dot(&nothing), x.sub(&x)] {
            assert_eq!(zero.unwrap().decrypt(key).unwrap().to_string(), "0");
        }
    }
}

/// data61/python-paillier#110
#[test]
fn repeated_multiplication_is_exact_and_then_overflows() {
    for key in keys() {
        // With 1 decimal the bound is 10^(steps + 1), with 16 it is 10^(16·steps + 16), and a
        // 1024-bit key holds 10^307.
        for (decimals, exact_steps) in [(1, 306), (16, 18)] {
            let format = fixed_format(decimals, "1");
            let factor = format.parse("0.9").unwrap();
            let mut product = encrypted(key, format.parse("0.7").unwrap());
            for step in 1..=exact_steps {
                product = product.mul(&factor).unwrap();
                if step == 100 || step == exact_steps {
                    let exact = Decimal::new(integer(&(BigInt::from(9).pow(step) * 7)), step + 1);
                    assert_eq!(product.decrypt(key).unwrap(), exact);
                }
            }
            assert_fails!(product.mul(&factor), Error::BoundOverflow { .. });
        }
    }
}

/// data61/python-paillier#62
#[test]
fn values_that_a_format_cannot_hold_are_refused_by_cause() {
    let format = fixed_format(6, "1000");
    for sign in [1.0, -1.0] {
        for rounding in [Rounding::Nearest, Rounding::NearestOrZero] {
            for value in [f64::NAN, f64::INFINITY] {
                assert_fails!(format.round(sign * value, rounding), Error::NotFinite);
            }
            for value in [1000.000001, 1e30, f64::MAX] {
                assert_fails!(format.round(sign * value, rounding), Error::OutOfBound);
            }
            for value in [0.0, 6e-7, 1000.0000004] {
                let rounded = format.round(sign * value, rounding).unwrap().to_decimal();
                assert_eq!(rounded.to_f64_vartime(), sign * (value * 1e6).round() / 1e6);
            }
        }
        for value in [4e-7, 1e-300, 5e-324] {
            let tiny = |rounding| format.round(sign * value, rounding);
            assert_fails!(tiny(Rounding::Nearest), Error::TooSmall { decimals: 6 });
            assert_eq!(
                tiny(Rounding::NearestOrZero).unwrap().to_decimal(),
                0.into()
            );
        }
    }
    assert_fails!(format.parse("1e-7"), Error::Inexact { decimals: 6 });
    assert_fails!(format.parse("-1000.000001"), Error::OutOfBound);
    assert_fails!(format.parse("NaN"), Error::InvalidDecimal);
}

/// secretflow/heu#84
#[test]
fn a_product_and_a_fresh_value_add_at_the_right_scale() {
    for key in keys() {
        for decimals in [[1, 1, 1], [6, 1, 0], [1, 2, 9]] {
            let number = |i: usize, text| fixed_format(decimals[i], "10").parse(text).unwrap();
            let product = encrypted(key, number(0, "1.5"))
                .mul(number(1, "2.5"))
                .unwrap();
            let one = encrypted(key, number(2, "1.0"));
            for sum in [
                product.add(&one),
                one.add(&product),
                product.add_plain(number(2, "1")),
            ] {
                assert_eq!(
                    sum.unwrap().decrypt(key).unwrap().normalized().to_string(),
                    "4.75"
                );
            }
        }
    }
}

/// serengil/LightPHE#26
#[test]
fn fractional_weights_meet_negative_values() {
    let format = fixed_format(1, "10");
    let values = parse_all(&format, &["1.5", "-2.5"]);
    for key in keys() {
        for (weights, expected) in [(["1.5", "2.5"], "-4.00"), (["-1.5", "-2.5"], "4.00")] {
            let weights = parse_all(&format, &weights);
            let term = |i: usize| encrypted(key, &values[i]).mul(&weights[i]).unwrap();
            let vector = FixedVector::encrypt(key, &values, &mut rng()).unwrap();
            for sum in [
                term(0).add(&term(1)),
                vector.dot(&weights),
                vector.dot_vartime(&weights),
            ] {
                assert_eq!(sum.unwrap().decrypt(key).unwrap().to_string(), expected);
            }
        }
    }
}

/// google/private-join-and-compute#36
#[test]
fn a_result_too_large_for_its_type_is_an_error() {
    for key in keys() {
        let doubled = encrypt(key, u64::MAX).mul(2).unwrap();
        assert_fails!(key.decrypt::<u64>(&doubled), Error::DoesNotFit { .. });
        assert_eq!(key.decrypt::<u128>(&doubled), Ok(2 * u128::from(u64::MAX)));
        let batch = key.decrypt_batch::<u64>(&[encrypt(key, 1), doubled]);
        assert!(matches!(batch, Err(Error::InBatch { index: 1, .. })));

        macro_rules! one_past_each_end {
            ($($primitive:ty)*) => {$(
                for (end, step) in [(<$primitive>::MIN, -1), (<$primitive>::MAX, 1)] {
                    let past = encrypt(key, end).add_plain(step).unwrap();
                    assert_fails!(key.decrypt::<$primitive>(&past), Error::DoesNotFit { .. });
                }
            )*};
        }
        one_past_each_end!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

        let doubled = encrypted(key, u64::MAX)
            .mul(2u8)
            .unwrap()
            .decrypt(key)
            .unwrap();
        assert_fails!(u64::try_from(&doubled), Error::DoesNotFit { .. });
    }
}

/// didiercrunch/paillier#10
#[test]
fn plaintexts_beyond_the_range_do_not_wrap() {
    for key in keys() {
        let public = key.public_key();
        let n = big(public.modulus());
        let one = encrypt(key, 1);
        for value in [&n / 3, &n - 1, n.clone(), &n + 1, &n * &n, ten_to(5000)] {
            for value in [integer(&value), integer(&-value)] {
                assert_fails!(
                    public.encrypt(&value, &mut rng()),
                    Error::PlaintextOutOfRange
                );
                assert_fails!(key.encrypt(&value, &mut rng()), Error::PlaintextOutOfRange);
                assert_fails!(
                    key.encrypt_batch(&[&value], &mut rng()),
                    Error::PlaintextOutOfRange
                );
                assert_fails!(one.add_plain(&value), Error::PlaintextOutOfRange);
                assert_fails!(one.mul(&value), Error::PlaintextOutOfRange);
            }
        }
        for value in [n.clone(), &n + 1, BigInt::from(-1)] {
            let residue = Residue(integer(&value));
            assert_fails!(
                public.encrypt(residue, &mut rng()),
                Error::ResidueOutOfRange
            );
        }
        let last = public
            .encrypt(Residue(integer(&(&n - 1))), &mut rng())
            .unwrap();
        assert_eq!(big(&key.decrypt::<Residue>(&last).unwrap().0), n - 1);
    }
}

/// snipsco/rust-paillier#25
#[test]
fn packed_slots_add_up_to_the_headroom_whichever_prime_is_larger() {
    let (p, q) = keys()[0].primes();
    let signed: Vec<i16> = (0..120)
        .map(|i| [i16::MAX, i16::MIN, -1, i][i as usize % 4])
        .collect();
    for (p, q) in [(p, q), (q, p)] {
        let key = SecretKey::from_primes(p, q, KeySizes::AllowInsecure).unwrap();
        for key in on_every_backend(&key) {
            let check = |term: PackedVector, values: Vec<i64>| {
                let mut sum = term.clone();
                for left in (0..10).rev() {
                    sum = sum.add(&term).unwrap();
                    assert_eq!(sum.headroom(), left);
                }
                let expected: Vec<_> = values.iter().map(|v| (11 * v).to_string()).collect();
                assert_eq!(texts(&sum.decrypt(&key).unwrap()), expected);
                let stored = PackedVector::from_bytes(key.public_key(), &sum.to_bytes()).unwrap();
                for past in [
                    sum.add(&term),
                    term.add(&sum),
                    sum.sub(&term),
                    stored.add(&term),
                ] {
                    assert_fails!(past, Error::HeadroomExhausted);
                }
            };
            let term = PackedVector::encrypt(&key, &signed, 10, &mut rng()).unwrap();
            check(term, signed.iter().map(|&value| value.into()).collect());
            let term = PackedVector::encrypt(&key, &[u16::MAX; 120], 10, &mut rng()).unwrap();
            check(term, vec![u16::MAX.into(); 120]);
        }
    }
}

/// n1analytics/javallier#4
#[test]
fn clear_metadata_does_not_depend_on_values() {
    let format = fixed_format(3, "1000000");
    for key in keys() {
        let clear_parts = |text| {
            let value = format.parse(text).unwrap();
            let number = encrypted(key, &value);
            let vector = FixedVector::encrypt(key, &[&value], &mut rng()).unwrap();
            let packed = PackedVector::encrypt(key, &[&value], 1 << 40, &mut rng()).unwrap();
            let frames = [
                number.to_bytes(),
                number.mul(&value).unwrap().to_bytes(),
                number.add_plain(&value).unwrap().to_bytes(),
                vector.to_bytes(),
                vector.mul(&[&value]).unwrap().to_bytes(),
                vector.dot_vartime(&[&value]).unwrap().to_bytes(),
                packed.to_bytes(),
                packed.mul_scalar(&value).unwrap().to_bytes(),
            ];
            // The width sets the time that operations take.
            let width = value.to_decimal().mantissa().width();
            let ciphertext_len = key.public_key().ciphertext_len();
            (
                width,
                frames.map(|frame| frame[..frame.len() - ciphertext_len].to_vec()),
            )
        };
        for text in ["1000000", "0", "-999999.999"] {
            assert_eq!(clear_parts(text), clear_parts("0.001"));
        }
    }
}
