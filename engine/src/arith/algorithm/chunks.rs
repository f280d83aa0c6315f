//! Products within each chunk of a vector. A chunk has at least one element, and divides the length.

use super::{Vector, Worker, parallel};
use crate::arith::buffer::Buffer;

/// The most elements that one lane runs through. A longer chunk is cut into segments.
const SEGMENT: usize = 32;

impl Vector {
    /// The product of each chunk of `len`.
    pub(crate) fn chunk_products(&self, len: usize) -> Self {
        if len == self.len() {
            return self.product();
        }
        let starts = (0..self.len()).step_by(len);
        self.list_products(starts.map(|start| (start..start + len).collect()).collect())
    }

    /// Each element times those before it in its chunk of `len`, at two products an element.
    pub(crate) fn running_products(&self, len: usize) -> Self {
        let (lanes, per_chunk) = (self.ring.lanes(), len.div_ceil(SEGMENT));
        let (steps, segments) = (len.div_ceil(per_chunk), self.len() / len * per_chunk);
        let source = |segment: usize, step: usize| {
            let within = segment % per_chunk * steps + step;
            (within < len).then_some(segment / per_chunk * len + within)
        };
        let by_step = parallel::flat_map(segments, lanes * (SEGMENT / steps), &|own| {
            let (mut worker, mut groups) = (Worker::new(&self.ring), Vec::<Buffer>::new());
            for first in own.clone().step_by(lanes) {
                for step in 0..steps {
                    let in_lanes = first..own.end.min(first + lanes);
                    let mut group = self.gather(in_lanes.map(|segment| source(segment, step)));
                    if let Some(before) = groups.last().filter(|_| step > 0) {
                        worker.mul_assign(&mut group, before);
                    }
                    groups.push(group);
                }
            }
            groups
        });
        let by_step = Self::from_groups(&self.ring, by_step);
        let at = |segment: usize, step| (segment / lanes * steps + step) * lanes + segment % lanes;
        let segment_of = |index: usize| index / len * per_chunk + index % len / steps;
        let local = by_step.pick(self.len(), &|i| Some(at(segment_of(i), i % len % steps)));
        if per_chunk == 1 {
            return local;
        }
        let totals = by_step.pick(segments, &|segment| Some(at(segment, steps - 1)));
        drop(by_step);
        let earlier = |index: usize| (index % len >= steps).then(|| segment_of(index) - 1);
        local.mul(
            &totals
                .running_products(per_chunk)
                .pick(self.len(), &earlier),
        )
    }
}
