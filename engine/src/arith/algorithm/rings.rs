//! The cutting of batches into groups, each on the ring that is quickest for it.

use std::ops::Range;
use std::sync::Arc;

use super::{Lineup, Ring, Worker, parallel};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Divisor};

/// The rings for a batch whose item i has modulus `i % moduli.len()`, for one or two moduli.
pub(crate) struct Rings {
    /// One ring if lanes can differ in modulus, otherwise one for each.
    wide: Vec<Arc<Ring>>,
}

impl Rings {
    pub(crate) fn new(lineup: &Lineup, moduli: &[Divisor], digits: usize) -> Self {
        let wide_ring = |moduli| Arc::new(Ring::wide(lineup, moduli, digits));
        let mut wide = vec![wide_ring(moduli)];
        if wide[0].lanes() < moduli.len() {
            wide.push(wide_ring(&moduli[1..]));
        }
        Self { wide }
    }

    /// The ring in which numbers are kept between calls, if there is one modulus.
    pub(crate) fn wide(&self) -> &Arc<Ring> {
        &self.wide[0]
    }

    /// The ring that is quickest on `items`, which start a group.
    pub(super) fn ring_for(&self, items: &Range<usize>) -> &Ring {
        self.wide[items.start % self.wide.len()].for_lanes(items.len())
    }

    /// What `task` leaves in the first lane of the ring that is quickest on one number.
    pub(crate) fn alone(&self, task: impl FnOnce(&mut Worker) -> Buffer) -> Digits {
        Worker::alone(self.wide(), task)
    }

    /// A worker on the ring that is quickest on one number.
    pub(crate) fn lone_worker(&self) -> Worker<'_> {
        Worker::new(self.wide().for_lanes(1))
    }

    /// One product, in the base of the first modulus.
    pub(crate) fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        // Entering Montgomery form doubles the work, which only vectors make up for.
        match self.wide().plain.as_deref().or(self.wide().narrow.first()) {
            Some(ring) => ring.product(a, b),
            None => self.wide().modulus(0).mul_digits(a, b, a.len()),
        }
    }

    /// Runs `task` on each group of `0..count`, across the cores.
    pub(crate) fn map_groups<T: Send>(
        &self,
        count: usize,
        task: &(dyn Fn(&mut Worker, Range<usize>) -> Vec<T> + Sync),
    ) -> Vec<T> {
        parallel::flat_map(count, self.wide().lanes(), &|items| {
            task(&mut Worker::new(self.ring_for(&items)), items)
        })
    }

    pub(crate) fn mark_secret(&self) {
        self.wide.iter().for_each(|ring| ring.mark_secret());
    }
}
