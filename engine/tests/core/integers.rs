//! The operators of `Integer`, against `i128`.

use std::hash::{BuildHasher, RandomState};

use paillier_engine::Integer;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use zeroize::Zeroize;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn operators_agree_with_primitives(a: i64, b: i32, shift in 0..100_u32) {
        let (x, y, a, c) = (Integer::from(a), Integer::from(b), i128::from(a), i128::from(b));
        let mut changed = x.clone();
        changed *= b;
        changed -= &x;
        changed += y.clone();
        changed <<= 3;
        changed >>= shift;
        prop_assert_eq!(changed, ((a * c - a + c) << 3 >> shift).into());
        prop_assert_eq!(x.clone() + y.clone() - &y * 2, (a - c).into());
        prop_assert_eq!([&x >> shift, x.abs() >> shift], [a >> shift, a.abs() >> shift].map(Integer::from));
        prop_assume!(b != 0);
        prop_assert_eq!(x % b, (a % c).into());
    }

    #[test]
    fn hashes_go_by_the_value_and_not_by_the_width(a: i128, shift in 0..200_u32, width in 400..900_u32) {
        let (x, state) = (Integer::from(a) << shift, RandomState::new());
        prop_assert_eq!(state.hash_one(&x), state.hash_one(x.with_width(width).unwrap()));
        for other in [-&x, &x << 64, &x + 1, Integer::default()] {
            prop_assert_eq!(state.hash_one(&x) == state.hash_one(&other), x == other);
        }
    }

    #[test]
    fn the_default_and_a_wiped_integer_are_zero(a: i128) {
        let mut x = Integer::default() + a;
        prop_assert_eq!(&x, &a.into());
        let width = x.width();
        x.zeroize();
        prop_assert_eq!((x.is_negative(), x.width(), x), (false, width, 0.into()));
    }

    #[test]
    fn hexadecimal_text_goes_both_ways(a: i128) {
        let (x, sign) = (Integer::from(a), if a < 0 { "-" } else { "" });
        prop_assert_eq!(format!("{x:x} {x:#X}"), format!("{sign}{0:x} {sign}{0:#X}", a.unsigned_abs()));
        for text in [format!("{x:x}"), format!("{x:#X}"), format!("{x:+050x}")] {
            prop_assert_eq!(&Integer::from_hex(&text).unwrap(), &x);
        }
    }

    /// Each term is the largest of its width, so a width that is too small would lose bits.
    #[test]
    fn the_width_of_a_sum_holds_it(widths in prop::collection::vec(0..100_u32, 1..300)) {
        let largest = |&bits: &u32| (1_u128 << bits) - 1;
        let sum: Integer = widths.iter().map(|bits| Integer::from(largest(bits)).with_width(*bits).unwrap()).sum();
        prop_assert!(sum.bits_vartime() <= sum.width());
        prop_assert_eq!(sum, widths.iter().map(largest).sum::<u128>().into());
    }
}

#[test]
fn a_long_sum_stays_narrow() {
    let terms = vec![Integer::from(u64::MAX); 70_000];
    let sum: Integer = terms.iter().sum();
    assert_eq!(
        (sum.width(), sum),
        (81, (70_000 * u128::from(u64::MAX)).into())
    );
    assert_eq!(
        [
            terms[..0].iter().sum::<Integer>(),
            terms[..0].iter().product()
        ],
        [0, 1].map(Integer::from)
    );
}

#[test]
fn what_is_no_hexadecimal_number_is_refused() {
    for text in [
        "",
        "-",
        "0x",
        "fg",
        "--1",
        "0x-1",
        "1 ",
        "é",
        &"f".repeat(100_001),
    ] {
        assert!(Integer::from_hex(text).is_err(), "{text:.9}");
    }
}
