//! Powers of one base from a table, with almost no squaring.
//!
//! Row i holds the small powers of g^(2^(i·ROW_BITS)), and serves `LOOKUPS_PER_SCAN` windows of the
//! exponent in one reading. Each of those has a product of its own, and they are shifted into place
//! at the end. The lanes of a group are neighbouring rows, so one exponent fills them all.

use super::{Rings, Vector, Worker, parallel};
use crate::arith::backend::{LOOKUPS_PER_SCAN, LaneIndices};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Integer, Nat, words_for};

const WINDOW: u32 = 5;
const ROW_BITS: u32 = WINDOW * LOOKUPS_PER_SCAN as u32;

pub(crate) struct Comb {
    /// For each step, the rows of its lanes.
    steps: Vec<Buffer>,
    /// For k from 0, 1/g to the power 2^(the bits of k steps).
    inverses: Vec<Digits>,
}

fn step_bits(rings: &Rings) -> u32 {
    ROW_BITS * rings.wide().lanes() as u32
}

impl Comb {
    /// For exponents below 2^`bits` in size. `None` if the base is no unit.
    pub(crate) fn new(rings: &Rings, base: &Digits, bits: u32) -> Option<Self> {
        let (ring, steps) = (rings.wide(), bits.div_ceil(step_bits(rings)) as usize);
        let generators = rings
            .lone_worker()
            .doublings(base, steps * ring.lanes() + 1, ROW_BITS);
        let firsts: Vec<_> = generators.iter().step_by(ring.lanes()).cloned().collect();
        let inverses = ring.modulus(0).invert_each(&firsts)?;
        let generators = Vector::load(ring, steps * ring.lanes(), &|row| &generators[row]);
        let steps = parallel::flat_map(steps, 1, &|step| {
            vec![Worker::new(ring).small_powers(&generators.groups[step.start], WINDOW)]
        });
        Some(Self { steps, inverses })
    }

    /// Whether a plain power to an exponent of `bits` is quicker, since it joins no lanes.
    pub(crate) fn is_slower(rings: &Rings, bits: u32) -> bool {
        let costs = rings.wide().costs;
        let steps = bits.div_ceil(step_bits(rings));
        costs.lone_power(bits) < costs.comb(steps * LOOKUPS_PER_SCAN as u32, ROW_BITS - WINDOW)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.steps.iter().map(|step| size_of_val(&**step)).sum()
    }

    /// The time depends on the exponent's width, which the table must cover.
    pub(crate) fn power(&self, rings: &Rings, exponent: &Integer) -> Digits {
        let (ring, step_bits) = (rings.wide(), step_bits(rings));
        let steps = exponent.width().div_ceil(step_bits);
        // In two's complement, a negative exponent comes out too large by 2^(steps·step_bits).
        let mut digits: Nat = exponent.magnitude().resized(words_for(steps * step_bits));
        digits.negate_if(exponent.sign());

        let (mut worker, mut entries) = (Worker::new(ring), ring.zeroed(LOOKUPS_PER_SCAN));
        let mut products = [const { None }; LOOKUPS_PER_SCAN];
        for (table, step) in self.steps.iter().zip(0..steps) {
            let mut indices = [LaneIndices::default(); LOOKUPS_PER_SCAN];
            for (indices, lookup) in indices.iter_mut().zip(0..) {
                for (index, lane) in indices[..ring.lanes()].iter_mut().zip(0..) {
                    *index =
                        digits.window(step * step_bits + lane * ROW_BITS + lookup * WINDOW, WINDOW);
                }
            }
            ring.kernel.select(&mut entries, table, &indices);
            for (product, entry) in products.iter_mut().zip(entries.chunks(ring.group_len())) {
                worker.accumulate(product, entry);
            }
        }
        let products = products.map(|product| product.unwrap_or_else(|| ring.one.clone()));
        let by_lane = worker.fold(LOOKUPS_PER_SCAN, WINDOW, |_, lookup| {
            products[lookup].clone()
        });

        let mut factors = worker.store(&by_lane, ring.lanes());
        if exponent.is_signed() {
            let mut correction = self.inverses[steps as usize].clone();
            correction.assign_if(
                &ring.modulus(0).lift(&Nat::from(1), ring.digits),
                !exponent.sign(),
            );
            factors.push(correction);
        }
        let product = factors
            .into_iter()
            .reduce(|product, factor| rings.mul(&product, &factor));
        product.expect("there is a lane")
    }
}
