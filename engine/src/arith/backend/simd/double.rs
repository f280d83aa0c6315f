//! Integers in doubles.

/// Adding this puts an integer of less than 51 bits into the low bits of the mantissa.
pub(super) const INTEGER_ANCHOR: f64 = 1.5 * power_of_two(52);

pub(super) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// A cast would do, but Rust's saturates, which may branch.
#[inline(always)]
pub(super) fn encode(limb: i64) -> u64 {
    let anchored = f64::from_bits(INTEGER_ANCHOR.to_bits().wrapping_add_signed(limb));
    (anchored - INTEGER_ANCHOR).to_bits()
}

#[inline(always)]
pub(super) fn decode(word: u64) -> i64 {
    let anchored = f64::from_bits(word) + INTEGER_ANCHOR;
    anchored.to_bits().wrapping_sub(INTEGER_ANCHOR.to_bits()) as i64
}
