//! Public numbers, such as bounds and scales, at their least width.

use crate::Integer;

/// A public number at its least width. Widths otherwise grow with every operation.
pub(crate) fn trimmed(public: &Integer) -> Integer {
    public
        .with_width(public.bits_vartime().max(1))
        .expect("a number fits its own length")
}

/// `base^exponent` at its least width. Both are public.
pub(crate) fn power(base: u8, exponent: u32) -> Integer {
    if let Some(small) = u128::from(base).checked_pow(exponent) {
        return trimmed(&small.into());
    }
    let root = power(base, exponent / 2);
    let square = &root * &root;
    trimmed(&(&square * &power(base, exponent % 2)))
}
