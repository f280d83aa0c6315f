use num_bigint::{BigInt, BigUint, Sign};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Error;
use crate::testing::{big, moduli, seeded, value_of};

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
        let (quotient, remainder) = Modulus::new(&m).div_rem(&x);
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
fn digits_multiply_and_invert_modulo_the_square() {
    let mut rng = seeded(2);
    for m in [65, 512, 1025]
        .map(|bits| moduli(bits, &mut rng))
        .as_flattened()
    {
        let square = big(m.value()).pow(2);
        for _ in 0..20 {
            let [a, b] = [(); 2].map(|()| Nat::random(5 * m.bits(), &mut rng));
            let product = m.mul_digits(&m.split(&a), &m.split(&b));
            assert_eq!(value_of(&product, m), big(&a) * big(&b) % &square);
            let inverse = m.invert_digits(&m.split(&a));
            assert_eq!(inverse.map(|x| value_of(&x, m)), big(&a).modinv(&square));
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
