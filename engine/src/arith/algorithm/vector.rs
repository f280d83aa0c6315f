//! Many numbers kept in a backend's form, and the operations that go element by element.

use std::borrow::Borrow;
use std::ops::Range;
use std::sync::Arc;

use super::{Ring, Worker, parallel};
use crate::arith::backend::LaneIndices;
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Integer, Nat};

/// Numbers that share one modular inversion, at three products each.
const PER_INVERSION: usize = 512;

/// Number i is lane `i % lanes` of group `i / lanes`. Lanes past the end hold 1. Vectors share the
/// groups that they have in common.
#[derive(Clone)]
pub(crate) struct Vector {
    pub(super) ring: Arc<Ring>,
    pub(super) groups: Vec<Arc<Buffer>>,
    len: usize,
}

impl Vector {
    /// Makes each group from the range of its elements, `per_task` of which are worth a thread.
    pub(super) fn build(
        ring: &Arc<Ring>,
        len: usize,
        per_task: usize,
        group: &(dyn Fn(&mut Worker, Range<usize>) -> Buffer + Sync),
    ) -> Self {
        Self::assemble(ring, len, per_task, &|worker, items| {
            group(worker, items).into()
        })
    }

    fn assemble(
        ring: &Arc<Ring>,
        len: usize,
        per_task: usize,
        group: &(dyn Fn(&mut Worker, Range<usize>) -> Arc<Buffer> + Sync),
    ) -> Self {
        let lanes = ring.lanes();
        let groups = parallel::flat_map(len, per_task.next_multiple_of(lanes), &|items| {
            let mut worker = Worker::new(ring);
            let starts = items.step_by(lanes);
            starts
                .map(|start| group(&mut worker, start..len.min(start + lanes)))
                .collect()
        });
        let ring = ring.clone();
        Self { ring, groups, len }
    }

    /// Every lane of `groups`.
    pub(super) fn from_groups(ring: &Arc<Ring>, groups: Vec<Buffer>) -> Self {
        Self {
            ring: ring.clone(),
            len: groups.len() * ring.lanes(),
            groups: groups.into_iter().map(Arc::new).collect(),
        }
    }

    /// Element i is the one at the public `position(i)`, or 1.
    pub(crate) fn pick(
        &self,
        len: usize,
        position: &(dyn Fn(usize) -> Option<usize> + Sync),
    ) -> Self {
        let lanes = self.ring.lanes();
        Self::assemble(&self.ring, len, 4096, &|_, items| {
            let start = position(items.start).filter(|start| start % lanes == 0);
            let whole = |&start: &usize| {
                let group = (start..self.len.min(start + lanes)).map(Some);
                items.clone().map(position).eq(group)
            };
            match start.filter(whole) {
                Some(start) => self.groups[start / lanes].clone(),
                None => self.gather(items.map(position)).into(),
            }
        })
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        self.pick(range.len(), &|index| Some(range.start + index))
    }

    /// The `parts`, all of `ring`, one after another.
    pub(crate) fn concat(ring: &Arc<Ring>, parts: &[impl Borrow<Self>]) -> Self {
        let mut groups = Vec::new();
        // Where each part ends among the elements, and the spare lanes before it.
        let (mut ends, mut gaps, mut len) = (Vec::new(), Vec::new(), 0);
        for part in parts.iter().map(Borrow::borrow) {
            gaps.push(groups.len() * ring.lanes() - len);
            groups.extend_from_slice(&part.groups);
            len += part.len;
            ends.push(len);
        }
        let padded = Self {
            ring: ring.clone(),
            len: len + gaps.last().unwrap_or(&0),
            groups,
        };
        if padded.len == len {
            return padded;
        }
        padded.pick(len, &|index| {
            Some(index + gaps[ends.partition_point(|&end| end <= index)])
        })
    }

    pub(crate) fn load<D: Borrow<Digits>>(
        ring: &Arc<Ring>,
        len: usize,
        value: &(dyn Fn(usize) -> D + Sync),
    ) -> Self {
        Self::build(ring, len, parallel::LIGHT_TASK, &|worker, items| {
            worker.load(items.map(value))
        })
    }

    pub(crate) fn store(&self) -> Vec<Digits> {
        let lanes = self.ring.lanes();
        parallel::flat_map(self.len, parallel::LIGHT_TASK, &|items| {
            let mut worker = Worker::new(&self.ring);
            let starts = items.step_by(lanes);
            starts
                .flat_map(|at| worker.store(self.group_at(at), lanes.min(self.len - at)))
                .collect()
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether the two have one form, and so can be multiplied.
    pub(crate) fn is_in(&self, ring: &Arc<Ring>) -> bool {
        Arc::ptr_eq(&self.ring, ring)
    }

    /// The group that holds element `index`.
    pub(super) fn group_at(&self, index: usize) -> &Buffer {
        &self.groups[index / self.ring.lanes()]
    }

    /// A group of the elements at these public positions, with 1 for `None` and in spare lanes.
    pub(super) fn gather(&self, indices: impl IntoIterator<Item = Option<usize>>) -> Buffer {
        let mut group = self.ring.one.clone();
        let lanes = self.ring.lanes();
        for (lane, index) in indices.into_iter().enumerate() {
            if let Some(index) = index {
                let source = self.group_at(index).chunks_exact(lanes);
                for (limb, new) in group.chunks_exact_mut(lanes).zip(source) {
                    limb[lane] = new[index % lanes];
                }
            }
        }
        group
    }

    /// The elementwise product with a vector of the same ring and length.
    pub(crate) fn mul(&self, other: &Self) -> Self {
        Self::build(&self.ring, self.len, 256, &|worker, items| {
            let mut product = self.ring.zeroed(1);
            let at = items.start;
            worker.mul(&mut product, self.group_at(at), other.group_at(at));
            product
        })
    }

    /// The elementwise inverse, or the position of a number that has none.
    pub(crate) fn invert(&self) -> Result<Self, usize> {
        let per_task = parallel::share(self.groups.len(), PER_INVERSION / self.ring.lanes());
        let parts = parallel::flat_map(self.groups.len(), per_task, &|range| {
            let lanes = self
                .ring
                .lanes()
                .min(self.len - range.start * self.ring.lanes());
            vec![invert_groups(
                &mut Worker::new(&self.ring),
                &self.groups[range],
                lanes,
            )]
        });
        let Some(parts) = parts.into_iter().collect::<Option<Vec<_>>>() else {
            return Err(self.first_singular());
        };
        Ok(Self {
            ring: self.ring.clone(),
            groups: parts.into_iter().flatten().map(Arc::new).collect(),
            len: self.len,
        })
    }

    /// The position of the first number without an inverse, once there is known to be one.
    pub(super) fn first_singular(&self) -> usize {
        let singular = |x: &Digits| !self.ring.modulus(0).is_unit(x.low());
        self.store().iter().position(singular).unwrap_or(0)
    }

    /// Each element to its own secret, signed exponent below 2^`bits` in size.
    pub(crate) fn power(&self, exponents: &[Integer], bits: u32) -> Result<Self, usize> {
        let is_signed = exponents.iter().any(Integer::is_signed);
        self.power_by(&|index| &exponents[index], bits, is_signed)
    }

    /// Every element to one secret exponent below 2^`bits` in size, which may be negative only if
    /// it is `signed`.
    pub(crate) fn common_power(
        &self,
        exponent: &Integer,
        bits: u32,
        signed: bool,
    ) -> Result<Self, usize> {
        self.power_by(&|_| exponent, bits, signed)
    }

    fn power_by<'a>(
        &self,
        exponent: &(dyn Fn(usize) -> &'a Integer + Sync),
        bits: u32,
        signed: bool,
    ) -> Result<Self, usize> {
        let (ring, inverses) = (&self.ring, signed.then(|| self.invert()).transpose()?);
        Ok(Self::build(ring, self.len, 1, &|worker, items| {
            let mut signs = LaneIndices::default();
            for (sign, index) in signs.iter_mut().zip(items.clone()) {
                *sign = exponent(index).sign().to_u8().into();
            }
            let base = self.or_inverse(inverses.as_ref().unwrap_or(self), items.start, signs);
            let sizes: Vec<&Nat> = items.map(|index| exponent(index).magnitude()).collect();
            let narrow = ring.for_lanes(sizes.len());
            if narrow.lanes() == ring.lanes() || !narrow.costs.narrows_a_power(bits) {
                return worker.power(&base, &sizes, bits);
            }
            let mut few = Worker::new(narrow);
            let base = few.load(worker.store(&base, sizes.len()));
            let powers = few.power(&base, &sizes, bits);
            worker.load(few.store(&powers, sizes.len()))
        }))
    }

    /// The group that holds element `at`, with the inverse in each lane whose secret sign is 1.
    pub(super) fn or_inverse(&self, inverses: &Self, at: usize, signs: LaneIndices) -> Buffer {
        let ring = &self.ring;
        // The smallest table that `select` takes has four entries.
        let mut bases = ring.zeroed(4);
        let (positive, others) = bases.split_at_mut(ring.group_len());
        positive.copy_from_slice(self.group_at(at));
        others[..ring.group_len()].copy_from_slice(inverses.group_at(at));
        let mut base = ring.zeroed(1);
        ring.kernel.select(&mut base, &bases, &[signs]);
        base
    }

    /// Turns each run of `terms` elements x_j into the product of x_j^(2^(j·`shift`)).
    pub(crate) fn fold(&self, terms: usize, shift: u32) -> Self {
        Self::build(&self.ring, self.len.div_ceil(terms), 1, &|worker, runs| {
            if runs.len() == 1 && self.ring.costs.folds_alone(shift) {
                let run = self
                    .slice(runs.start * terms..self.len.min(runs.end * terms))
                    .store();
                let fold = |alone: &mut Worker| {
                    alone.fold(run.len(), shift, |alone, term| alone.load([&run[term]]))
                };
                return worker.load([Worker::alone(&self.ring, fold)]);
            }
            worker.fold(terms.min(self.len), shift, |_, term| {
                let indices = runs.clone().map(|run| run * terms + term);
                self.gather(indices.map(|index| (index < self.len).then_some(index)))
            })
        })
    }
}

/// Montgomery's trick: inverts the product of all, then peels off one factor at a time. Past
/// the first `lanes`, all lanes hold 1.
fn invert_groups(worker: &mut Worker, groups: &[Arc<Buffer>], lanes: usize) -> Option<Vec<Buffer>> {
    let ring = worker.ring;
    let mut running = ring.one.clone();
    let mut inverses = Vec::with_capacity(groups.len());
    for group in groups {
        inverses.push(running.clone());
        worker.mul_assign(&mut running, group);
    }
    let totals = worker.store(&running, lanes);
    let mut running = worker.load(ring.modulus(0).invert_each(&totals)?);
    for (inverse, group) in inverses.iter_mut().zip(groups).rev() {
        worker.mul_assign(inverse, &running);
        worker.mul_assign(&mut running, group);
    }
    Some(inverses)
}
