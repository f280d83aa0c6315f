//! Decimals: text, scale, order and floats.

use num_bigint::BigInt;
use paillier_engine::{Decimal, Error, Integer, Rounding};
use proptest::prelude::*;

use crate::support::{assert_fails, big, cases, decimal, integer, strategy, ten_to};

#[test]
fn text_keeps_its_decimals() {
    for (text, printed) in [
        ("0", "0"),
        ("-0.00", "0.00"),
        ("+7", "7"),
        ("-12.50", "-12.50"),
        ("007.10", "7.10"),
        (".5", "0.5"),
        ("-.005", "-0.005"),
        ("5.", "5"),
        ("1.2E+05", "120000"),
        ("1.25e1", "12.5"),
        ("-1.5e-3", "-0.0015"),
        ("1e000000000000000000002", "100"),
        (
            "9007199254740993.000000000000000000001",
            "9007199254740993.000000000000000000001",
        ),
    ] {
        assert_eq!(decimal(text).to_string(), printed);
    }
    assert_eq!(
        format!("{:>7}|{:+}", decimal("-1.5"), decimal("0.25")),
        "   -1.5|+0.25"
    );
}

#[test]
fn other_text_is_refused() {
    let texts = [
        "", "-", ".", "-.", "e5", "1e", "1e+", "1e1.5", "1e2e3", "--1", "+-1", "1.-2", "1.2.3",
        " 1", "1 ", "1,5", "1_000", "0x10", "NaN", "inf", "١", "1\0",
    ];
    for text in texts {
        assert_fails!(text.parse::<Decimal>(), Error::InvalidDecimal);
    }
}

#[test]
fn length_is_limited() {
    let longest = "9".repeat(10_000);
    assert_eq!(decimal(&longest).to_string(), longest);
    assert_eq!(decimal("1e9999").to_string().len(), 10_000);
    assert_eq!(decimal("1e-10000").decimals(), 10_000);
    let too_long = longest + "9";
    for text in [
        &too_long,
        "1e10000",
        "1e-10001",
        "1e4294967296",
        "1e-99999999999999999999999",
    ] {
        assert_fails!(text.parse::<Decimal>(), Error::NumberTooLong { .. });
    }
    assert_fails!(
        decimal("1").with_decimals(u32::MAX),
        Error::NumberTooLong { .. }
    );
}

#[test]
fn absurd_scales_cost_nothing() {
    let tiny = Decimal::new(5.into(), u32::MAX);
    assert!(decimal("0") < tiny && tiny < decimal("1e-10000"));
    assert_fails!(tiny.with_decimals(3), Error::Inexact { decimals: 3 });
    assert_eq!(tiny.to_f64_vartime(), 0.0);
    assert_eq!(Decimal::new(0.into(), u32::MAX).normalized().decimals(), 0);
}

#[test]
fn primitives_convert_exactly_or_fail() {
    assert_eq!(Decimal::from(i128::MIN).to_string(), i128::MIN.to_string());
    assert_eq!(i8::try_from(&decimal("-128.00")), Ok(-128));
    assert_fails!(i8::try_from(&decimal("128")), Error::DoesNotFit { .. });
    assert_fails!(u64::try_from(&decimal("-1")), Error::DoesNotFit { .. });
    assert_fails!(i64::try_from(&decimal("1.5")), Error::Inexact { .. });
}

#[test]
fn debug_hides_the_value() {
    assert!(!format!("{:?}", decimal("31337.5")).contains("31337"));
}

fn rounded(value: f64, decimals: u32) -> Decimal {
    Decimal::from_f64(value, decimals, Rounding::NearestOrZero).unwrap()
}

#[test]
fn floats_round_half_to_even() {
    for (value, decimals, text) in [
        (0.5, 0, "0"),
        (1.5, 0, "2"),
        (2.5, 0, "2"),
        (-3.5, 0, "-4"),
        (0.125, 2, "0.12"),
        (0.375, 2, "0.38"),
        (2.675, 2, "2.67"),
        (0.5f64.next_up(), 0, "1"),
        (-0.0, 1, "0.0"),
        (-1e-9, 3, "0.000"),
    ] {
        assert_eq!(rounded(value, decimals).to_string(), text);
    }
}

#[test]
fn extreme_floats_are_exact() {
    let subnormal = f64::MIN_POSITIVE.next_down();
    for value in [f64::MAX, f64::MIN, f64::MIN_POSITIVE, subnormal, 5e-324] {
        let exact = rounded(value, 1074);
        assert_eq!(exact.to_string(), format!("{value:.1074}"));
        assert_eq!(exact.to_f64_vartime(), value);
    }
    assert_eq!(decimal("-1e400").to_f64_vartime(), f64::NEG_INFINITY);
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn rounding_agrees_with_std(bits: u64, near in -1e6..1e6f64, decimals in 0..340u32) {
        for (value, decimals) in [(f64::from_bits(bits), decimals), (near, decimals % 12)] {
            if value.is_finite() {
                let expected = decimal(&format!("{value:.*}", decimals as usize));
                prop_assert_eq!(rounded(value, decimals).to_string(), expected.to_string());
            }
        }
    }

    #[test]
    fn order_and_rescaling_agree_with_bigint(
        a in strategy::model(200, 80),
        b in strategy::model(200, 80),
        zeros in 0..60u32,
    ) {
        let number = |mantissa: &BigInt, decimals| Decimal::new(integer(mantissa), decimals);
        let (x, y) = (number(&a.mantissa, a.decimals), number(&b.mantissa, b.decimals));
        let scaled = &a.mantissa * ten_to(b.decimals);
        prop_assert_eq!(x.cmp(&y), scaled.cmp(&(&b.mantissa * ten_to(a.decimals))));

        let exact = &scaled % ten_to(a.decimals) == BigInt::ZERO;
        let rescaled = x.with_decimals(b.decimals).ok().map(|d| big(d.mantissa()));
        prop_assert_eq!(rescaled, exact.then(|| scaled / ten_to(a.decimals)));

        let padded = number(&(&a.mantissa * ten_to(zeros)), a.decimals + zeros);
        let fewest = padded.normalized();
        prop_assert!(padded == x && fewest == x);
        prop_assert!(fewest.decimals() == 0 || big(fewest.mantissa()) % 10 != BigInt::ZERO);
        a.assert_is(&decimal(&x.to_string()));
    }
}

/// The standard library's parser is the reference.
fn assert_nearest_float(value: &Decimal) {
    let expected: f64 = value.to_string().parse().unwrap();
    assert_eq!(value.to_f64().to_bits(), expected.to_bits(), "{value}");
}

#[test]
fn the_nearest_float_is_found_at_the_ends_of_the_range() {
    let ends = "0 0e-2000 1 -0.1 1e-9000 -1e-400 2.4703282292062327e-324 2.4703282292062328e-324 \
        2.2250738585072011e-308 2.2250738585072014e-308 1.7976931348623158e308 \
        1.7976931348623159e308 -1e309 1e2000 9007199254740993 9007199254740995";
    ends.split(' ')
        .for_each(|text| assert_nearest_float(&decimal(text)));
    assert_eq!(Decimal::new(u128::MAX.into(), u32::MAX).to_f64(), 0.0);
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn decimals_become_the_nearest_float(mantissa: i128, shift in 0..1200_u32, decimals in 0..700_u32) {
        assert_nearest_float(&Decimal::new(&Integer::from(mantissa) << shift, decimals));
    }

    #[test]
    fn halfway_between_two_floats_goes_to_the_even_one(bits in 0..f64::MAX.to_bits(), subnormal: bool) {
        let bits = if subnormal { bits >> 11 } else { bits };
        let exact = |bits| Decimal::from_f64(f64::from_bits(bits), 1075, Rounding::Nearest).unwrap();
        let twice = exact(bits).mantissa() + exact(bits + 1).mantissa();
        for nudge in [-1, 0, 1] {
            assert_nearest_float(&Decimal::new(&(&twice * &5.into()) + &nudge.into(), 1076));
        }
    }
}
