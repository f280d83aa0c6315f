//! Products of one secretly chosen entry from each row of a table of powers.

use super::{Rings, Worker, parallel};
use crate::backend::{LaneIndices, Layout, MAX_LANES};
use crate::buffer::Buffer;
use crate::number::Digits;

/// Groups that share one pass over the table, which is too large for a core's own cache.
const GROUPS_PER_PASS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TableShape {
    pub(crate) rows: usize,
    /// A row has 2^window entries.
    pub(crate) window: u32,
}

/// Row i holds g_i^d for every d below 2^window, in the limbs of the rings that built it.
pub(crate) struct Table {
    rows: Vec<Buffer>,
    window: u32,
}

impl Table {
    pub(crate) fn new(rings: &Rings, generators: &[Digits], window: u32) -> Self {
        let rows = rings.map_groups(generators.len(), &|worker, items| {
            let ring = worker.ring;
            let bases = worker.load(&generators[items.clone()]);
            let powers = worker.small_powers(&bases, window);
            let row = |lane: usize| {
                let mut row = Buffer::zeroed(ring.number_len() << window);
                for (word, limb) in row.iter_mut().zip(powers.chunks_exact(ring.lanes())) {
                    *word = limb[lane];
                }
                row
            };
            (0..items.len()).map(row).collect()
        });
        Self { rows, window }
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    /// One product for each run of `rows` secret bytes, whose low bits choose the entries.
    pub(crate) fn products(&self, rings: &Rings, choices: &[u8]) -> Vec<Digits> {
        let count = choices.len() / self.rows();
        let lanes = rings.wide().lanes();
        let per_task = lanes * parallel::share(count.div_ceil(lanes), GROUPS_PER_PASS);
        parallel::flat_map(count, per_task, &|items| {
            let mut worker = Worker::new(rings.ring_for(&items));
            let choices = &choices[items.start * self.rows()..items.end * self.rows()];
            let fills_vectors = worker.ring.number_len().is_multiple_of(worker.ring.lanes());
            if items.len() == 1 && fills_vectors {
                vec![self.across_lanes(&mut worker, choices)]
            } else {
                self.one_pass(&mut worker, choices)
            }
        })
    }

    fn entry_index(&self, choice: u8) -> u64 {
        u64::from(choice) & ((1 << self.window) - 1)
    }

    /// A lone product, with each lane taking a share of the rows.
    fn across_lanes(&self, worker: &mut Worker, choices: &[u8]) -> Digits {
        let (ring, lanes) = (worker.ring, worker.ring.lanes());
        let (mut product, mut factors) = (ring.one.clone(), ring.zeroed(1));
        let mut entry = Buffer::zeroed(ring.number_len());
        for (rows, choices) in self.rows.chunks(lanes).zip(choices.chunks(lanes)) {
            factors.copy_from_slice(&ring.one);
            for (lane, (row, &choice)) in rows.iter().zip(choices).enumerate() {
                // With one index in every lane, a vector can hold neighbouring limbs of one number.
                let indices = [self.entry_index(choice); MAX_LANES];
                ring.kernel
                    .select(&mut entry, row, Layout::PerLane, &indices);
                for (limb, &word) in factors.chunks_exact_mut(lanes).zip(entry.iter()) {
                    limb[lane] = word;
                }
            }
            worker.mul_assign(&mut product, &factors);
        }
        let shares = worker.store(&product, lanes).into_iter();
        let whole = shares.reduce(|a, b| ring.modulus(0).mul_digits(&a, &b));
        whole.expect("a kernel has a lane")
    }

    fn one_pass(&self, worker: &mut Worker, choices: &[u8]) -> Vec<Digits> {
        let ring = worker.ring;
        let groups = || choices.chunks(ring.lanes() * self.rows());
        let mut products: Vec<Buffer> = groups().map(|_| ring.zeroed(1)).collect();
        let mut entry = ring.zeroed(1);
        for (position, row) in self.rows.iter().enumerate() {
            for (product, group) in products.iter_mut().zip(groups()) {
                let mut indices = LaneIndices::default();
                for (index, run) in indices.iter_mut().zip(group.chunks(self.rows())) {
                    *index = self.entry_index(run[position]);
                }
                if position == 0 {
                    ring.kernel.select(product, row, Layout::Shared, &indices);
                } else {
                    ring.kernel
                        .select(&mut entry, row, Layout::Shared, &indices);
                    worker.mul_assign(product, &entry);
                }
            }
        }
        let stored = products.iter().zip(groups());
        stored
            .flat_map(|(product, group)| worker.store(product, group.len() / self.rows()))
            .collect()
    }
}
