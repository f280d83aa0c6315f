//! Products of many powers, one for each row of a matrix of signed exponents.
//!
//! Both methods add 2^bits to every exponent, so that signs cost nothing, and divide the surplus
//! out at the end with one inversion.

use std::borrow::Borrow;
use std::ops::Range;

use super::power::{secret_window, windows};
use super::{Rings, Vector, Worker, parallel};
use crate::backend::{LOOKUPS_PER_SCAN, LaneIndices, MAX_LANES};
use crate::buffer::Buffer;
use crate::number::{Digits, Integer, Nat, words_for};
use crate::threads;

/// Running products, one for each row and window, that a thread holds at once: a few megabytes.
const TOTALS_PER_PASS: usize = 1024;

/// Joining a row's windows takes as long as this many more terms.
const JOIN_TERMS: usize = 5;

/// Rows of secret exponents below 2^`bits` that share the tables of the bases.
struct Pass {
    rows: Vec<Vec<Nat>>,
    bits: u32,
    window: u32,
}

impl Pass {
    /// For signed exponents below 2^`bits` in size, with 2^`bits` added.
    fn all(rows: &[Vec<Integer>], bits: u32) -> impl Iterator<Item = Self> {
        let per_pass = (TOTALS_PER_PASS / (bits as usize / 4 + 1)).max(1);
        rows.chunks(per_pass).map(move |rows| Self {
            rows: offset(rows, bits),
            bits: bits + 1,
            window: secret_window((bits + 1) * rows.len() as u32),
        })
    }

    fn steps(&self) -> usize {
        self.bits.div_ceil(self.window) as usize
    }
}

impl Vector {
    /// For secret exponents below 2^`bits` in size. Fails with an element that has no inverse.
    pub(crate) fn multi_power(&self, rows: &[Vec<Integer>], bits: u32) -> Result<Self, usize> {
        let raised = Pass::all(rows, bits).map(|pass| self.lanes_over_terms(&pass));
        self.remove_offset(raised.collect(), bits)
    }

    /// `multi_power` of each chunk of `terms` elements, one after another.
    pub(crate) fn multi_power_in_chunks(
        &self,
        terms: usize,
        rows: &[Vec<Integer>],
        bits: u32,
    ) -> Result<Self, usize> {
        let (chunks, lanes) = (self.len() / terms, self.ring.lanes());
        // Lanes that share a chunk each have windows to join; lanes with a chunk each may be idle.
        let width = lanes * threads::available();
        let shared = chunks * (terms + JOIN_TERMS * width);
        if shared < chunks.next_multiple_of(width) * (terms + JOIN_TERMS) {
            let starts = (0..self.len()).step_by(terms);
            let parts = starts.map(|at| self.slice(at..at + terms).multi_power(rows, bits));
            let parts: Result<Vec<_>, _> = parts.collect();
            return Ok(Self::concat(
                &self.ring,
                &parts.map_err(|_| self.first_singular())?,
            ));
        }
        let inverses = self.chunk_products(terms).invert();
        let inverses = inverses.map_err(|_| self.first_singular())?;
        let passes: Vec<Pass> = Pass::all(rows, bits).collect();
        let groups = parallel::flat_map(chunks, lanes, &|own| {
            let (mut worker, inverse) = (Worker::new(&self.ring), inverses.group_at(own.start));
            let each = |pass| self.lanes_over_chunks(&mut worker, &own, terms, pass, inverse);
            passes.iter().flat_map(each).collect()
        });
        let by_row = Self::from_groups(&self.ring, groups);
        Ok(by_row.pick(chunks * rows.len(), &|index| {
            let (chunk, row) = (index / rows.len(), index % rows.len());
            Some((chunk / lanes * rows.len() + row) * lanes + chunk % lanes)
        }))
    }

    /// As `multi_power`, but the exponents decide the time and the addresses.
    pub(crate) fn multi_power_vartime(&self, rows: &[Vec<Integer>]) -> Result<Self, usize> {
        let sizes = rows.iter().flatten().map(Integer::bits_vartime);
        let bits = sizes.max().unwrap_or(0);
        let passes = rows.chunks(self.ring.lanes());
        let raised = passes.map(|rows| {
            let by_bit = self.products_by_bit(&offset(rows, bits), bits + 1);
            by_bit.fold(bits as usize + 1, 1)
        });
        self.remove_offset(raised.collect(), bits)
    }

    /// One product, for secret, unsigned exponents below 2^`bits`. The elements need not be units.
    pub(crate) fn product_of_powers(&self, exponents: Vec<Nat>, bits: u32) -> Digits {
        let (rows, bits) = (vec![exponents], bits.max(1));
        let window = secret_window(bits);
        self.lanes_over_terms(&Pass { rows, bits, window })
            .store()
            .remove(0)
    }

    /// One product, for public, unsigned exponents below 2^`bits`. The elements need not be units.
    pub(crate) fn product_of_powers_vartime(
        &self,
        rings: &Rings,
        exponents: &[Nat],
        bits: u32,
    ) -> Digits {
        let by_bit = self.products_by_bit(&[exponents], bits).store();
        rings
            .alone(|worker| worker.fold(by_bit.len(), 1, |worker, bit| worker.load([&by_bit[bit]])))
    }

    /// One product for each row. Every lane takes a share of the elements.
    fn lanes_over_terms(&self, pass: &Pass) -> Self {
        let lanes = self.ring.lanes();
        let per_task = parallel::share(self.groups.len(), usize::MAX);
        let partial = parallel::flat_map(self.groups.len(), per_task, &|range| {
            let mut worker = Worker::new(&self.ring);
            let bases = range.map(|group| (group, &*self.groups[group]));
            let totals = worker.window_totals(pass, bases, |row, group, at| {
                windows(row[group * lanes..].iter().take(lanes), at, pass.window)
            });
            worker.join_windows(pass, &totals)
        });
        self.collapse(partial, pass.rows.len())
    }

    /// One group for each row, with one of `chunks` in each lane. `inverse` is that of their products.
    fn lanes_over_chunks(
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
        worker.join_windows(pass, &totals)
    }

    /// For each row and bit, the product of the elements whose exponent has that bit.
    ///
    /// Pippenger's method: sorts the elements by each digit, and multiplies those that agree.
    fn products_by_bit(&self, rows: &[impl AsRef<[Nat]>], bits: u32) -> Self {
        let cost = |&w: &u32| bits.div_ceil(w) as usize * (self.len() + (2 << w));
        let window = (1..=12).min_by_key(cost).unwrap_or(1);
        let steps = bits.div_ceil(window) as usize;
        let bucket = |_| Vec::with_capacity((2 * self.len()) >> window);
        let mut by_digit: Vec<_> = (0..(rows.len() * steps) << window).map(bucket).collect();
        for (row, buckets) in rows.iter().zip(by_digit.chunks_mut(steps << window)) {
            for (position, exponent) in row.as_ref().iter().enumerate() {
                for step in 0..steps {
                    let digit = exponent.window(step as u32 * window, window) as usize;
                    if digit != 0 {
                        buckets[(step << window) + digit].push(position);
                    }
                }
            }
        }
        // Buckets that agree in the lower part of their digit go together, and so do those that
        // agree in the upper. That takes each bucket twice, where going bit by bit would take it
        // once for every bit that it has.
        let (lower, upper) = (window / 2, window.div_ceil(2));
        let part_at = |step: usize, is_upper: bool, part: usize| {
            ((2 * step + usize::from(is_upper)) << upper) + part
        };
        let mut by_part = vec![Vec::new(); part_at(rows.len() * steps, false, 0)];
        for bucket in (0..by_digit.len()).filter(|&bucket| !by_digit[bucket].is_empty()) {
            let (step, digit) = (bucket >> window, bucket % (1 << window));
            for (is_upper, part) in [(false, digit % (1 << lower)), (true, digit >> lower)] {
                if part != 0 {
                    by_part[part_at(step, is_upper, part)].push(bucket);
                }
            }
        }
        let with_bit = |index: usize| {
            let (row, bit) = (index / bits as usize, (index % bits as usize) as u32);
            let (step, place) = (row * steps + (bit / window) as usize, bit % window);
            let shift = place.checked_sub(lower).unwrap_or(place);
            let parts = (0..1 << upper).filter(|part| part >> shift & 1 == 1);
            let parts = parts.map(|part| part_at(step, place >= lower, part));
            parts.filter(|&at| !by_part[at].is_empty()).collect()
        };
        let by_bit = (0..rows.len() * bits as usize).map(with_bit).collect();
        let parts = self.list_products(by_digit).list_products(by_part);
        parts.list_products(by_bit)
    }

    /// Joins `parts` and divides each entry by the product of all elements to the 2^`bits`.
    fn remove_offset(&self, parts: Vec<Self>, bits: u32) -> Result<Self, usize> {
        let ring = &self.ring;
        let total = self.product().store();
        let Some(inverse) = ring.modulus(0).invert_digits(&total[0]) else {
            return Err(self.first_singular());
        };
        let mut worker = Worker::new(ring);
        let mut correction = worker.load(vec![&inverse; ring.lanes()]);
        worker.square_assign(&mut correction, bits);
        let raised = Self::concat(ring, &parts);
        let correction = Self::from_groups(ring, vec![correction]);
        Ok(Self::build(ring, raised.len(), 256, &|worker, items| {
            let mut group = correction.gather((0..items.len()).map(Some));
            worker.mul_assign(&mut group, raised.group_at(items.start));
            group
        }))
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

    /// One group for each row, from its `window_totals`.
    fn join_windows(&mut self, pass: &Pass, totals: &[Buffer]) -> Vec<Buffer> {
        let join = |row: &[Buffer]| self.fold(row.len(), pass.window, |_, step| row[step].clone());
        totals.chunks(pass.steps()).map(join).collect()
    }
}

/// Each exponent plus 2^`bits`, which is positive and below 2^(`bits` + 1).
fn offset(rows: &[Vec<Integer>], bits: u32) -> Vec<Vec<Nat>> {
    let offset = Nat::power_of_two(bits);
    let raise = |exponent: &Integer| {
        let mut raised = exponent.magnitude().resized(words_for(bits + 1));
        raised.negate_if(exponent.sign());
        raised.add_assign_if(&offset, crypto_bigint::Choice::TRUE);
        raised
    };
    rows.iter()
        .map(|row| row.iter().map(raise).collect())
        .collect()
}
