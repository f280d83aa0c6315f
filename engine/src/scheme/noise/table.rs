//! Noise tables: how many rows make them uniform, and when one pays.

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::arith::algorithm::{Rings, Table, TableShape};
use crate::arith::number::Digits;

/// Each part is within 2^-129 of uniform, so that the owner's two are within 2^-128 together.
const DISTANCE_BITS: u32 = 129;

/// Rows K that put a table's products within 2^-`distance_bits` of uniform, in a group of rank 2
/// and order below 2^`order_bits`.
///
/// The distance is at most ½·√(2^(order_bits - K·w) + 2^(3w - K)), so it is enough that each
/// term be at most 2^(1 - 2·distance_bits).
fn rows_needed(order_bits: u32, window: u32, distance_bits: u32) -> usize {
    let term_bits = 2 * distance_bits - 1;
    let for_entropy = (order_bits + term_bits).div_ceil(window);
    let for_common_factors = 3 * window + term_bits;
    for_entropy.max(for_common_factors) as usize
}

/// The shape with the fewest rows. Past 64 entries a row takes longer to scan than it saves.
pub(super) fn uniform_shape(order_bits: u32) -> TableShape {
    let shape = |window| TableShape {
        rows: rows_needed(order_bits, window, DISTANCE_BITS),
        window,
    };
    std::cmp::min_by_key(shape(5), shape(6), |shape| shape.rows)
}

/// Bits by which an exponent exceeds its base's order, for a power within 2^-130 of uniform.
pub(super) const EXPONENT_MARGIN: u32 = 128;

/// For the powers of one base, to exponents of `bits`.
pub(super) fn one_base_shape(bits: u32) -> TableShape {
    let window = 6;
    let rows = bits.div_ceil(window) as usize;
    TableShape { rows, window }
}

/// Its rows are the powers of `base` to 2^(i·window).
pub(super) fn one_base_table(rings: &Rings, base: &Digits, shape: TableShape) -> Table {
    let generators = rings
        .lone_worker()
        .doublings(base, shape.rows, shape.window);
    Table::new(rings, &generators, shape.window)
}

/// The count of values from which a table is quicker, its building included.
pub(super) fn break_even(shape: TableShape) -> usize {
    // A row costs about 1.2 powers, and a product of the table saves three quarters of one.
    shape.rows * 8 / 5
}

/// `count` products of `table` with fresh random digits.
pub(super) fn draw(
    table: &Table,
    rings: &Rings,
    count: usize,
    rng: &mut dyn CryptoRng,
) -> Vec<Digits> {
    table.products(rings, &choices(table, count, rng))
}

/// A byte for each row of `table`, for each of `count` products.
pub(super) fn choices(table: &Table, count: usize, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<u8>> {
    let mut choices = Zeroizing::new(vec![0; count * table.rows()]);
    rng.fill_bytes(&mut choices);
    choices
}

#[cfg(test)]
mod tests;
