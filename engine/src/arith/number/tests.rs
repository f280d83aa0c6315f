use crypto_bigint::Choice;
use num_bigint::{BigInt, BigUint, Sign};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Error;
use crate::arith::testing::{big, moduli, nat, seeded, value_of};

/// Words that make carries run far, and estimates of a quotient miss.
fn words(len: std::ops::Range<usize>) -> impl Strategy<Value = Vec<u64>> {
    let word = prop_oneof![
        Just(0),
        Just(1),
        Just(u64::MAX),
        Just(1 << 63),
        any::<u64>()
    ];
    prop::collection::vec(word, len)
}

fn signed() -> impl Strategy<Value = BigInt> {
    let sign = prop_oneof![Just(Sign::Plus), Just(Sign::Minus)];
    (sign, words(1..5))
        .prop_map(|(sign, magnitude)| BigInt::from_biguint(sign, big(&Nat::from_words(&magnitude))))
}

fn integer(x: &BigInt) -> Integer {
    x.to_string().parse().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn division_agrees_with_the_reference(x in words(1..24), mut m in words(1..7)) {
        m[0] |= 1;
        let (x, m) = (Nat::from_words(&x), Nat::from_words(&m));
        prop_assume!(big(&m) > BigUint::from(1u8));
        let (quotient, remainder) = Divisor::new(&m).div_rem(&x);
        prop_assert_eq!(big(&quotient), big(&x) / big(&m));
        prop_assert_eq!(big(&remainder), big(&x) % big(&m));
    }

    #[test]
    fn a_product_is_added_with_all_its_carries(sum in words(12..13), a in words(0..6), b in words(1..7)) {
        let [x, y, z] = [&a, &b, &sum].map(|words| big(&Nat::from_words(words)));
        let mut sum = Nat::from_words(&sum);
        sum.add_product(&a, &b);
        prop_assert_eq!(big(&sum), (x * y + z) % (BigUint::from(1u8) << (64 * 12)));
    }

    #[test]
    fn integers_agree_with_the_reference(a in signed(), b in signed(), shift in 0..200u32) {
        let (x, y) = (integer(&a), integer(&b));
        let results = [(&x + &y, &a + &b), (&x - &y, &a - &b), (&x * &y, &a * &b), (&x << shift, &a << shift)];
        for (found, expected) in results {
            prop_assert_eq!(found.to_string(), expected.to_string());
            prop_assert!(found.bits_vartime() <= found.width());
        }
        prop_assert_eq!(x.cmp(&y), a.cmp(&b));
        prop_assert_eq!(i128::try_from(&x).ok(), i128::try_from(&a).ok());
        prop_assert_eq!(i64::try_from(&x).ok(), i64::try_from(&a).ok());
        prop_assert_eq!(u64::try_from(&x).ok(), u64::try_from(&a).ok());
        if b.sign() == Sign::Plus {
            let (quotient, remainder) = x.div_rem_euclid(&y).unwrap();
            let expected = (&a % &b + &b) % &b;
            prop_assert_eq!(quotient, integer(&((&a - &expected) / &b)));
            prop_assert_eq!(remainder, integer(&expected));
        } else {
            prop_assert_eq!(x.div_rem_euclid(&y), Err(Error::NotPositive));
        }
    }
}

#[test]
fn digits_multiply_subtract_and_invert() {
    let mut rng = seeded(2);
    let all = [65, 512, 1025].map(|bits| moduli(bits, &mut rng));
    for (m, count) in all
        .as_flattened()
        .iter()
        .flat_map(|m| (1..=4).map(move |count| (m, count)))
    {
        let power = big(m.value()).pow(count as u32);
        let mut values = [(); 5]
            .map(|()| big(&Nat::random(5 * m.bits(), &mut rng)))
            .to_vec();
        values.extend([0u8.into(), 1u8.into(), &power - 1u8]);
        for a in &values {
            let x = m.split(&nat(a), count);
            assert_eq!(big(&m.join(&x)), a % &power);
            assert_eq!(
                m.invert_digits(&x).map(|x| value_of(&x, m)),
                a.modinv(&power)
            );
            for b in &values {
                let y = m.split(&nat(b), count);
                assert_eq!(value_of(&m.mul_digits(&x, &y, count), m), a * b % &power);
                assert_eq!(value_of(&m.scale_digits(&x, &nat(b)), m), a * b % &power);
                for (subtract, expected) in [(0, a + b), (1, a + &power - b % &power)] {
                    let mut sum = x.clone();
                    m.add_or_sub_digits(&mut sum, &y, Choice::from_u8_lsb(subtract));
                    assert_eq!(value_of(&sum, m), expected % &power);
                }
            }
        }
    }
}

/// The logarithm turns powers into multiples, and the other two series undo and mirror it.
#[test]
fn the_series_are_those_of_the_logarithm_and_the_exponential() {
    let (mut rng, one) = (seeded(3), BigUint::from(1u8));
    let m = Divisor::new(&nat(&((&one << 521) - &one)));
    for s in 1..=3 {
        let (base, plain) = (big(m.value()), big(m.value()).pow(s as u32));
        let at = |series: Series, x: &BigUint| value_of(&series.of(&m, m.split(&nat(x), s)), &m);
        let random = [(); 4].map(|()| big(&Nat::random(2000, &mut rng)) % &plain);
        for x in random.into_iter().chain([&plain - &one, one.clone()]) {
            let (log, k) = (
                at(Series::log(&m, s), &x),
                big(&Nat::random(2000, &mut rng)),
            );
            let power = (&one + &x * &base).modpow(&k, &(&plain * &base));
            assert_eq!(at(Series::log(&m, s), &(power / &base)), &log * k % &plain);
            assert_eq!(at(Series::exp(&m, s), &log), x);
            assert_eq!(
                at(Series::log_of_reciprocal(&m, s), &(&plain - x)),
                &plain - log
            );
        }
    }
}

#[test]
fn primitives_round_trip_at_their_limits() {
    macro_rules! check {
        ($($primitive:ident)*) => {$(
            for value in [$primitive::MIN, 0, 1, $primitive::MAX] {
                assert_eq!(Integer::from(value).to_string(), value.to_string());
                assert_eq!($primitive::try_from(&Integer::from(value)), Ok(value));
            }
            let one = Integer::from(1);
            assert!($primitive::try_from(&(&Integer::from($primitive::MAX) + &one)).is_err());
            assert!($primitive::try_from(&(&Integer::from($primitive::MIN) - &one)).is_err());
        )*};
    }
    check!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
}

#[test]
fn text_and_bytes_are_checked() {
    for text in [
        "",
        "-",
        "1.5",
        "1_000",
        " 1",
        "--1",
        "٣",
        &"9".repeat(100_001),
    ] {
        assert_eq!(text.parse::<Integer>(), Err(Error::NotAnInteger));
    }
    assert_eq!("-0".parse::<Integer>().unwrap().to_string(), "0");
    let bytes = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
    let value = Integer::from_be_bytes(&bytes);
    assert_eq!(
        value.to_string(),
        BigUint::from_bytes_be(&bytes).to_string()
    );
    assert_eq!(*value.to_be_bytes(10).unwrap(), bytes);
    assert!(value.to_be_bytes(8).is_err() && (-&value).to_be_bytes(10).is_err());
    assert_eq!(value.with_width(64), Err(Error::TooWide { bits: 64 }));
    assert_eq!(value.with_width(65).unwrap(), value);
}
