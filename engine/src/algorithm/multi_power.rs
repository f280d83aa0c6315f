//! Products of many powers, one for each row of a matrix of signed exponents.
//!
//! Both methods add 2^bits to every exponent, so that signs cost nothing, and divide the surplus
//! out at the end with one inversion.

use super::power::{secret_window, windows};
use super::{Rings, Vector, Worker, parallel};
use crate::buffer::Buffer;
use crate::number::{Digits, Integer, Nat, words_for};

/// Groups that share one chain of squarings. Their tables must stay in a core's cache.
const GROUPS_PER_CHAIN: usize = 8;

/// Rows whose unfinished lanes are held at once.
const ROWS_PER_PASS: usize = 32;

impl Vector {
    /// For secret exponents below 2^`bits` in size. Fails with an element that has no inverse.
    pub(crate) fn multi_power(&self, rows: &[Vec<Integer>], bits: u32) -> Result<Self, usize> {
        let passes = rows.chunks(ROWS_PER_PASS);
        let raised = passes.map(|rows| self.interleaved_powers(&offset(rows, bits), bits + 1));
        self.remove_offset(raised.collect(), bits)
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

    /// Straus's method: each lane multiplies its elements' table entries between shared squarings.
    fn interleaved_powers(&self, rows: &[Vec<Nat>], bits: u32) -> Self {
        let (ring, lanes) = (&self.ring, self.ring.lanes());
        let window = secret_window(bits * rows.len() as u32).min(4);
        let per_task = parallel::share(self.groups.len(), usize::MAX);
        let partial = parallel::flat_map(self.groups.len(), per_task, &|range| {
            let mut worker = Worker::new(ring);
            let mut totals = vec![ring.one.clone(); rows.len()];
            let starts = range.clone().step_by(GROUPS_PER_CHAIN);
            for (first, groups) in starts.zip(self.groups[range].chunks(GROUPS_PER_CHAIN)) {
                let table = |group: &Buffer| worker.small_powers(group, window);
                let tables: Vec<Buffer> = groups.iter().map(table).collect();
                for (total, row) in totals.iter_mut().zip(rows) {
                    let chain = worker.chain(&tables, &row[first * lanes..], window, bits);
                    worker.mul_assign(total, &chain);
                }
            }
            totals
        });
        self.collapse(partial, rows.len())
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
        let len: usize = parts.iter().map(Self::len).sum();
        // Every part but the last fills whole groups.
        let groups = parts.into_iter().flat_map(|part| part.groups).collect();
        let raised = Self::from_groups(ring, groups);
        let correction = Self::from_groups(ring, vec![correction]);
        Ok(Self::build(ring, len, 256, &|worker, items| {
            let mut group = correction.gather((0..items.len()).map(Some));
            worker.mul_assign(&mut group, raised.group_at(items.start));
            group
        }))
    }
}

impl Worker<'_> {
    /// In each lane, the product over the `tables` of that lane's base to its exponent.
    fn chain(&mut self, tables: &[Buffer], exponents: &[Nat], window: u32, bits: u32) -> Buffer {
        let ring = self.ring;
        let (mut product, mut entry) = (ring.one.clone(), ring.zeroed(1));
        let steps = bits.div_ceil(window);
        for step in (0..steps).rev() {
            if step + 1 < steps {
                self.square_assign(&mut product, window);
            }
            for (table, exponents) in tables.iter().zip(exponents.chunks(ring.lanes())) {
                let digits = windows(exponents, step * window, window);
                ring.kernel.select(&mut entry, table, &[digits]);
                self.mul_assign(&mut product, &entry);
            }
        }
        product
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
