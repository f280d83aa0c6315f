//! Decimals under the flags of `format!`.

use std::fmt::{self, Write};

use paillier_engine::Decimal;

use crate::support::decimal;

/// Multiples of 1/64 are exact as floats, which the standard library also rounds half to even.
#[test]
fn a_precision_rounds_and_pads_as_for_an_exact_float() {
    for sixty_fourths in (-700..=700).chain([63_999, 64_000]) {
        let float = f64::from(sixty_fourths) / 64.0;
        let exact = Decimal::new((sixty_fourths * 15_625).into(), 6);
        for places in 0..9 {
            // A float keeps the sign of what rounds to zero.
            let vanishes = format!("{float:.places$}").parse() == Ok(0.0);
            let float = if vanishes { 0.0 } else { float };
            macro_rules! same {
                ($($spec:literal)*) => {$(
                    assert_eq!(format!($spec, exact, p = places), format!($spec, float, p = places));
                )*};
            }
            same!("{:.p$}" "{:+.p$}" "{:8.p$}" "{:*<8.p$}" "{:^+9.p$}" "{:+08.p$}" "{:+3.p$}");
        }
    }
}

#[test]
fn ties_are_decimal_and_no_digit_is_lost_to_a_float() {
    for (text, rounded) in [
        ("2.675", "2.68"),
        ("2.665", "2.66"),
        ("2.66500000000000000000000000001", "2.67"),
        ("-99999999999999999999.995", "-100000000000000000000.00"),
        ("-1e-900", "0.00"),
        ("5", "5.00"),
    ] {
        assert_eq!(format!("{:.2}", decimal(text)), rounded);
    }
}

#[test]
fn absurdly_many_places_are_never_held_in_memory() {
    /// Takes the first ten bytes.
    struct Short(String);
    impl Write for Short {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            (self.0.len() + text.len() <= 10)
                .then(|| self.0.push_str(text))
                .ok_or(fmt::Error)
        }
    }
    let (tiny, mut start) = (Decimal::new((-9).into(), u32::MAX), Short(String::new()));
    assert_eq!(format!("{tiny:.2}").get(..4), Some("0.00"));
    assert_eq!(write!(start, "{tiny}"), Err(fmt::Error));
    assert_eq!(start.0, "-0.0000000");
}
