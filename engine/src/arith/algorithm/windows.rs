//! Products of powers to secret exponents, with a running product for each row and window.

use std::borrow::Borrow;
use std::ops::Range;

use super::costs::secret_window;
use super::power::windows;
use super::{Vector, Worker, parallel};
use crate::arith::backend::{LOOKUPS_PER_SCAN, LaneIndices, MAX_LANES};
use crate::arith::buffer::Buffer;
use crate::arith::number::Nat;

/// Running products, one for each row and window, that a thread holds at once: a few megabytes.
const TOTALS_PER_PASS: usize = 1024;

/// Rows of exponents below 2^`bits` that share the tables of the bases.
pub(super) struct Pass<'a> {
    rows: &'a [Vec<Nat>],
    bits: u32,
    window: u32,
}

impl<'a> Pass<'a> {
    pub(super) fn most_rows(bits: u32) -> usize {
        (TOTALS_PER_PASS / (bits as usize / 4 + 1)).max(1)
    }

    /// All have one window.
    pub(super) fn all(rows: &'a [Vec<Nat>], bits: u32) -> impl Iterator<Item = Self> {
        let per_pass = Self::most_rows(bits);
        let window = secret_window(bits * per_pass.min(rows.len()) as u32);
        rows.chunks(per_pass)
            .map(move |rows| Self { rows, bits, window })
    }

    fn steps(&self) -> usize {
        self.bits.div_ceil(self.window) as usize
    }
}

impl Vector {
    /// One product for each row of exponents below 2^`bits`, of which there is at least one.
    pub(super) fn by_windows(&self, rows: &[Vec<Nat>], bits: u32) -> Self {
        let passes: Vec<Pass> = Pass::all(rows, bits).collect();
        let totals: Vec<Self> = passes
            .iter()
            .map(|pass| self.lanes_over_terms(pass))
            .collect();
        Self::concat(&self.ring, &totals).fold(passes[0].steps(), passes[0].window)
    }

    /// The product for each row and window. Every lane takes a share of the elements.
    fn lanes_over_terms(&self, pass: &Pass) -> Self {
        let lanes = self.ring.lanes();
        let per_task = parallel::share(self.groups.len(), usize::MAX);
        let partial = parallel::flat_map(self.groups.len(), per_task, &|range| {
            let bases = range.map(|group| (group, &*self.groups[group]));
            Worker::new(&self.ring).window_totals(pass, bases, |row, group, at| {
                windows(row[group * lanes..].iter().take(lanes), at, pass.window)
            })
        });
        self.collapse(partial, pass.rows.len() * pass.steps())
    }

    /// One group for each row, with one of `chunks` in each lane. `inverse` is that of their products.
    pub(super) fn lanes_over_chunks(
        &self,
        worker: &mut Worker,
        chunks: &Range<usize>,
        terms: usize,
        pass: &Pass,
        inverse: &Buffer,
    ) -> Vec<Buffer> {
        let base = |term| self.gather(chunks.clone().map(|chunk| Some(chunk * terms + term)));
        let bases = (0..terms).map(|term| (term, base(term)));
        let mut totals = worker.window_totals(pass, bases, |row, term, at| {
            [row[term].window(at, pass.window); MAX_LANES]
        });
        // The offset is the top bit, so its correction joins the last window.
        let mut correction = inverse.clone();
        worker.square_assign(&mut correction, (pass.bits - 1) % pass.window);
        for row in totals.chunks_mut(pass.steps()) {
            worker.mul_assign(&mut row[pass.steps() - 1], &correction);
        }
        let join =
            |row: &[Buffer]| worker.fold(row.len(), pass.window, |_, step| row[step].clone());
        totals.chunks(pass.steps()).map(join).collect()
    }
}

impl Worker<'_> {
    /// For each row and window, the product of the numbered `bases`, at least one, each to the
    /// power of its `digits` at that window's offset. Nothing is squared until all are in.
    fn window_totals(
        &mut self,
        pass: &Pass,
        bases: impl Iterator<Item = (usize, impl Borrow<Buffer>)>,
        digits: impl Fn(&[Nat], usize, u32) -> LaneIndices,
    ) -> Vec<Buffer> {
        let (ring, count) = (self.ring, pass.rows.len() * pass.steps());
        let mut totals: Vec<Buffer> = Vec::with_capacity(count);
        let mut entries = ring.zeroed(LOOKUPS_PER_SCAN);
        for (number, base) in bases {
            let table = self.small_powers(base.borrow(), pass.window);
            for first in (0..count).step_by(LOOKUPS_PER_SCAN) {
                let slots = first..count.min(first + LOOKUPS_PER_SCAN);
                let mut indices = [LaneIndices::default(); LOOKUPS_PER_SCAN];
                for (indices, slot) in indices.iter_mut().zip(slots.clone()) {
                    let (row, step) = (slot / pass.steps(), slot % pass.steps());
                    *indices = digits(&pass.rows[row], number, step as u32 * pass.window);
                }
                let entries = &mut entries[..slots.len() * ring.group_len()];
                ring.kernel.select(entries, &table, &indices[..slots.len()]);
                for (slot, entry) in slots.zip(entries.chunks(ring.group_len())) {
                    match totals.get_mut(slot) {
                        Some(total) => self.mul_assign(total, entry),
                        None => totals.push(Buffer::copy_of(entry)),
                    }
                }
            }
        }
        totals
    }
}
