//! Products of many elements of a vector: of all, of listed ones, and by secret bucket.

use std::mem;

use super::{Rings, Vector, Worker, parallel};
use crate::arith::backend::{LaneIndices, MAX_LANES};
use crate::arith::buffer::Buffer;
use crate::arith::number::Nat;

/// Factors that one lane multiplies in a round. Longer lists are spread over several lanes.
const RUN: usize = 16;

/// Uses of each element that repay a copy of it.
const REUSE: usize = 4;

impl Rings {
    /// A number that is prime to m exactly if all `values` are: their product, times powers of two
    /// since nothing enters Montgomery form.
    pub(crate) fn unit_witness(&self, values: &[&Nat]) -> Nat {
        let ring = self.wide();
        let (m, lanes, digit) = (ring.modulus(0), ring.lanes(), ring.digit_len());
        let by_lane = parallel::flat_map(values.len(), 1024, &|range| {
            if range.len() <= lanes {
                return values[range].iter().copied().cloned().collect();
            }
            let mut worker = Worker::new(ring);
            let [mut product, mut next, mut factors] = [(); 3].map(|()| ring.plain_one.clone());
            // Lanes that the last group leaves out repeat a factor, which does no harm.
            for group in values[range].chunks(lanes) {
                for (lane, value) in group.iter().enumerate() {
                    ring.kernel.write_digit(&mut factors[..digit], lane, value);
                }
                worker.mul(&mut next[..digit], &product[..digit], &factors[..digit]);
                mem::swap(&mut product, &mut next);
            }
            (0..lanes)
                .map(|lane| ring.read(&product[..digit], lane).split_low().0)
                .collect()
        });
        let product = by_lane.into_iter().reduce(|a, b| m.mul(&a, &b));
        product.unwrap_or(Nat::from(1))
    }
}

impl Vector {
    /// The product of all elements, as a vector of one.
    pub(crate) fn product(&self) -> Self {
        let per_task = parallel::share(self.groups.len(), 1024 / self.ring.lanes());
        let partial = parallel::flat_map(self.groups.len(), per_task.max(RUN), &|range| {
            let mut worker = Worker::new(&self.ring);
            let mut product = Buffer::clone(&self.groups[range.start]);
            for group in &self.groups[range][1..] {
                worker.mul_assign(&mut product, group);
            }
            vec![product]
        });
        self.collapse(partial, 1)
    }

    /// Result j is the product of all lanes of the groups j, j + `results`, j + 2·`results`, ….
    pub(super) fn collapse(&self, groups: Vec<Buffer>, results: usize) -> Self {
        let lanes = self.ring.lanes();
        let members = |result: usize| {
            let owned = (result..groups.len()).step_by(results);
            owned.flat_map(|g| g * lanes..(g + 1) * lanes).collect()
        };
        let lists = (0..results).map(members).collect();
        Self::from_groups(&self.ring, groups).list_products(lists)
    }

    /// For each public list of positions, the product of the elements there.
    pub(crate) fn list_products(&self, lists: Vec<Vec<usize>>) -> Self {
        if lists.iter().all(|list| list.len() <= 1) {
            return self.pick(lists.len(), &|index| lists[index].first().copied());
        }
        // Short runs when there are too few factors to fill the lanes with long ones.
        let factors: usize = lists.iter().map(Vec::len).sum();
        let run_len = (factors / self.ring.lanes()).clamp(2, RUN);
        let mut runs: Vec<(usize, &[usize])> = Vec::new();
        for (owner, list) in lists.iter().enumerate() {
            runs.extend(list.chunks(run_len).map(|run| (owner, run)));
        }
        // Lanes of one group then have about the same work.
        runs.sort_by_key(|(_, run)| std::cmp::Reverse(run.len()));
        let copies = (factors >= REUSE * self.len()).then(|| Copies::new(self));
        let partial = Self::build(&self.ring, runs.len(), RUN, &|worker, items| {
            let runs = &runs[items];
            let at = |step| runs.iter().map(move |(_, run)| run.get(step).copied());
            let gather = |group: &mut Buffer, step| match &copies {
                Some(copies) => copies.gather(group, at(step)),
                None => *group = self.gather(at(step)),
            };
            let (mut product, mut factors) = (self.ring.zeroed(1), self.ring.zeroed(1));
            gather(&mut product, 0);
            for step in 1..runs[0].1.len() {
                gather(&mut factors, step);
                worker.mul_assign(&mut product, &factors);
            }
            product
        });
        let mut remaining = vec![Vec::new(); lists.len()];
        for (position, &(owner, _)) in runs.iter().enumerate() {
            remaining[owner].push(position);
        }
        partial.list_products(remaining)
    }

    /// The product in each of `buckets`, where element i lies in the secret `bucket_of[i]`, or in
    /// none if that is past the last.
    pub(crate) fn bucket_products(&self, bucket_of: &[usize], buckets: usize) -> Self {
        let per_task = parallel::share(self.groups.len(), usize::MAX);
        let partial = parallel::flat_map(self.groups.len(), per_task, &|range| {
            let lanes = self.ring.lanes();
            let bucket_of = bucket_of[range.start * lanes..].chunks(lanes);
            let mut worker = Worker::new(&self.ring);
            let mut totals = BucketTotals::new(&worker, buckets);
            for (group, buckets) in self.groups[range].iter().zip(bucket_of) {
                totals.multiply(&mut worker, group, buckets);
            }
            let groups = totals.groups.chunks(self.ring.group_len());
            groups.take(buckets).map(Buffer::copy_of).collect()
        });
        self.collapse(partial, buckets)
    }
}

/// The limbs of each element side by side, and after them those of 1. In a group, every limb lies
/// in a cache line of its own.
struct Copies {
    words: Buffer,
    lanes: usize,
    number_len: usize,
}

impl Copies {
    fn new(vector: &Vector) -> Self {
        let (ring, lanes) = (&vector.ring, vector.ring.lanes());
        let (mut words, number_len) = (
            ring.zeroed(vector.groups.len() + 1),
            ring.digits * ring.shape.limbs,
        );
        let groups = vector
            .groups
            .iter()
            .map(|group| &**group)
            .chain([&ring.one]);
        let sources = groups.flat_map(|group| (0..lanes).map(move |lane| (group, lane)));
        for (number, (group, lane)) in words.chunks_exact_mut(number_len).zip(sources) {
            for (word, limb) in number.iter_mut().zip(group.chunks_exact(lanes)) {
                *word = limb[lane];
            }
        }
        Self {
            words,
            lanes,
            number_len,
        }
    }

    /// As [`Vector::gather`].
    fn gather(&self, group: &mut [u64], indices: impl Iterator<Item = Option<usize>>) {
        let one = &self.words[self.words.len() - self.number_len..];
        let mut numbers = [one; MAX_LANES];
        for (number, index) in numbers.iter_mut().zip(indices) {
            *number = index.map_or(one, |index| &self.words[index * self.number_len..]);
        }
        match self.lanes {
            1 => interleave::<1>(group, numbers),
            2 => interleave::<2>(group, numbers),
            4 => interleave::<4>(group, numbers),
            _ => interleave::<MAX_LANES>(group, numbers),
        }
    }
}

/// With a constant number of lanes, a word takes one load and one store.
fn interleave<const LANES: usize>(group: &mut [u64], mut numbers: [&[u64]; MAX_LANES]) {
    let limbs = group.as_chunks_mut::<LANES>().0;
    for number in &mut numbers {
        *number = &number[..limbs.len()];
    }
    for at in 0..limbs.len() {
        for lane in 0..LANES {
            limbs[at][lane] = numbers[lane][at];
        }
    }
}

/// One running product for each bucket and lane. Every update reads and writes them all.
struct BucketTotals {
    groups: Buffer,
    before: Buffer,
    after: Buffer,
}

impl BucketTotals {
    fn new(worker: &Worker, buckets: usize) -> Self {
        let ring = worker.ring;
        let mut groups = ring.zeroed(buckets.max(1).next_multiple_of(4));
        for group in groups.chunks_mut(ring.group_len()) {
            group.copy_from_slice(&ring.one);
        }
        Self {
            groups,
            before: ring.zeroed(1),
            after: ring.zeroed(1),
        }
    }

    fn multiply(&mut self, worker: &mut Worker, factors: &[u64], buckets: &[usize]) {
        let kernel = &worker.ring.kernel;
        let mut indices = LaneIndices::default();
        for (index, &bucket) in indices.iter_mut().zip(buckets) {
            *index = bucket as u64;
        }
        kernel.select(&mut self.before, &self.groups, &[indices]);
        worker.mul(&mut self.after, &self.before, factors);
        kernel.replace(&mut self.groups, &self.after, &indices);
    }
}
