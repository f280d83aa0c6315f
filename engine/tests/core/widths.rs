//! No width, shift or length wraps into a wrong value.

use std::panic::catch_unwind;

use num_bigint::BigUint;
use paillier_engine::Integer;

use crate::seeded;
use crate::textbook::big;

#[test]
fn an_absurd_width_or_length_is_an_error() {
    let x = Integer::from(u128::MAX);
    for bits in [
        u32::MAX,
        u32::MAX - 62,
        u32::MAX - 63,
        1 << 31,
        (1 << 28) + 1,
    ] {
        let error = x.with_width(bits).unwrap_err();
        assert!(error.to_string().contains("at most 268435456 bits"));
    }
    for len in [
        usize::MAX,
        usize::MAX / 8 + 17,
        1 << (usize::BITS * 5 / 8 + 10),
        (1 << 29) + 16,
    ] {
        assert!(x.to_be_bytes(len).is_err());
    }
}

#[test]
fn a_large_width_keeps_the_value() {
    let wide = Integer::from(u128::MAX).with_width(1 << 28).unwrap();
    assert_eq!(big(&(&wide << 3)), BigUint::from(u128::MAX) << 3);
    assert!(Integer::random_below(&(&wide << 3), &mut seeded(1)).is_err());
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs unwinding")]
fn a_call_without_a_result_type_panics_before_a_width_wraps() {
    let calls: [fn() -> Integer; 3] = [
        || &Integer::from(u128::MAX) << u32::MAX,
        || &Integer::from(u128::MAX) << (u32::MAX - 127),
        || Integer::random_bits(u32::MAX, &mut seeded(1)),
    ];
    for call in calls {
        let message = catch_unwind(call).unwrap_err().downcast::<&str>().unwrap();
        assert!(message.contains("width must stay below"));
    }
}
