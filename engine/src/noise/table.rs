//! Noise tables: how many rows make them uniform, and when a key builds one.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::algorithm::{Rings, Table, TableShape};
use crate::number::Digits;

/// Each part is within 2^-129 of uniform, so that the owner's two are within 2^-128 together.
const DISTANCE_BITS: u32 = 129;

/// Whether a key builds a noise table by itself.
///
/// A table makes noise several times as fast, within 2^-128 of the same distribution and with no
/// further assumption. It takes up to 19 MB at 2048 bits and 70 MB at 4096, and as long to build
/// as some 450 encryptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TablePolicy {
    /// Once enough noise has been asked for that a table would have paid: 616 values from a
    /// 2048-bit public key. The call that passes that mark does the building.
    #[default]
    Auto,
    /// Only if `build_table` is called.
    Never,
}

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

/// `count` products of `table` with fresh random digits.
pub(super) fn draw(
    table: &Table,
    rings: &Rings,
    count: usize,
    rng: &mut dyn CryptoRng,
) -> Vec<Digits> {
    let mut choices = Zeroizing::new(vec![0; count * table.rows()]);
    rng.fill_bytes(&mut choices);
    table.products(rings, &choices)
}

/// A key's tables, one for each part, and the demand that decides when to build them.
pub(crate) struct TableSlot {
    policy: TablePolicy,
    demand: AtomicUsize,
    claimed: AtomicBool,
    tables: OnceLock<Vec<Table>>,
}

impl TableSlot {
    pub(crate) fn new(policy: TablePolicy) -> Self {
        Self {
            policy,
            demand: AtomicUsize::new(0),
            claimed: AtomicBool::new(false),
            tables: OnceLock::new(),
        }
    }

    pub(crate) fn policy(&self) -> TablePolicy {
        self.policy
    }

    pub(super) fn tables(&self) -> Option<&[Table]> {
        self.tables.get().map(Vec::as_slice)
    }

    /// Records a demand for `count` values. True for one caller at most; the others carry on.
    pub(super) fn should_build(&self, count: usize, shape: TableShape) -> bool {
        // A row costs about 1.2 powers, and a product of the table saves three quarters of one.
        let break_even = shape.rows * 8 / 5;
        let before = self.demand.fetch_add(count, Ordering::Relaxed);
        self.policy == TablePolicy::Auto
            && before.saturating_add(count) >= break_even
            && !self.claimed.swap(true, Ordering::Relaxed)
    }

    /// No lock is held while building: a rayon thread that waits may steal a task that comes here.
    pub(super) fn fill(&self, build: impl FnOnce() -> Vec<Table>) {
        if self.tables.get().is_none() {
            self.claimed.store(true, Ordering::Relaxed);
            let built = build();
            self.tables.get_or_init(|| built);
        }
    }
}

#[cfg(test)]
mod tests;
