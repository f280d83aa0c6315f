//! A kernel with its moduli and Montgomery constants, and the cutting of batches into groups.

use std::ops::Range;
use std::sync::Arc;

use super::{Worker, parallel};
use crate::backend::{Driver, Kernel, Shape, valgrind};
use crate::buffer::Buffer;
use crate::number::{Digits, Modulus, Nat};
use crate::threads;

/// The integers modulo m², on a group of lanes.
pub(crate) struct Ring {
    pub(super) kernel: Box<dyn Kernel>,
    pub(super) shape: Shape,
    /// Lane i has modulus `i % len`.
    moduli: Vec<Modulus>,
    /// 1, by which a product leaves Montgomery form.
    pub(super) plain_one: Buffer,
    /// R, which is 1 in Montgomery form.
    pub(super) one: Buffer,
    /// R², by which a product enters Montgomery form.
    pub(super) radix_squared: Buffer,
}

impl Ring {
    fn new(kernel: Box<dyn Kernel>, moduli: &[Modulus]) -> Self {
        let shape = kernel.shape();
        let mut ring = Self {
            kernel,
            shape,
            moduli: moduli[..moduli.len().min(shape.lanes)].to_vec(),
            plain_one: Buffer::zeroed(0),
            one: Buffer::zeroed(0),
            radix_squared: Buffer::zeroed(0),
        };
        [ring.plain_one, ring.one, ring.radix_squared] = [0, 1, 2].map(|exponent| {
            let power = Nat::power_of_two(exponent * shape.radix_bits);
            let mut group = ring.zeroed(1);
            let powers: Vec<_> = ring.moduli.iter().map(|m| m.split(&power)).collect();
            for (lane, power) in (0..shape.lanes).zip(powers.iter().cycle()) {
                ring.write(&mut group, lane, power);
            }
            group
        });
        ring
    }

    pub(crate) fn lanes(&self) -> usize {
        self.shape.lanes
    }

    pub(crate) fn modulus(&self, lane: usize) -> &Modulus {
        &self.moduli[lane % self.moduli.len()]
    }

    /// Words in one digit of a group.
    pub(super) fn digit_len(&self) -> usize {
        self.shape.limbs * self.lanes()
    }

    /// Words in one group.
    pub(super) fn group_len(&self) -> usize {
        2 * self.digit_len()
    }

    pub(super) fn zeroed(&self, groups: usize) -> Buffer {
        Buffer::zeroed(groups * self.group_len())
    }

    pub(super) fn write(&self, group: &mut [u64], lane: usize, value: &Digits) {
        let (low, high) = group.split_at_mut(self.digit_len());
        self.kernel.write_digit(low, lane, &value.low);
        self.kernel.write_digit(high, lane, &value.high);
    }

    /// One lane, with both digits brought into [0, m).
    pub(super) fn read(&self, group: &[u64], lane: usize) -> Digits {
        let m = self.modulus(lane).value();
        let (mut low, mut high) = (Nat::zero(m.len() + 1), Nat::zero(m.len() + 1));
        let (low_limbs, high_limbs) = group.split_at(self.digit_len());
        self.kernel.read_digit(low_limbs, lane, &mut low);
        self.kernel.read_digit(high_limbs, lane, &mut high);
        // Taking m from `low` gives 1 to `high`, and each time m goes back, so does the 1.
        let mut given = 1u64;
        low.sub_assign(m);
        for _ in 0..2 {
            let negative = low.top_bit();
            low.add_assign_if(m, negative);
            given = given.wrapping_add(negative.to_u64_mask());
        }
        let mut adjustment = Nat::zero(high.len());
        adjustment.words_mut().fill((given as i64 >> 63) as u64);
        adjustment.words_mut()[0] = given;
        high.add_assign_if(&adjustment, crypto_bigint::Choice::TRUE);
        // `high` is in [-m, 2m].
        high.sub_assign(m);
        high.sub_assign(m);
        for _ in 0..3 {
            high.add_assign_if(m, high.top_bit());
        }
        Digits {
            low: low.resized(m.len()),
            high: high.resized(m.len()),
        }
    }

    fn mark_secret(&self) {
        self.kernel.mark_secret();
        self.moduli.iter().for_each(Modulus::mark_secret);
        valgrind::mark_secret(&self.one);
        valgrind::mark_secret(&self.radix_squared);
    }
}

/// The rings for a batch whose item i has modulus `i % moduli.len()`, for one or two moduli.
pub(crate) struct Rings {
    /// One ring if lanes can differ in modulus, otherwise one for each.
    wide: Vec<Arc<Ring>>,
    /// The fewest lanes first.
    narrow: Vec<Ring>,
}

impl Rings {
    pub(crate) fn new(driver: Driver, moduli: &[Modulus]) -> Self {
        threads::note_process();
        let wide_ring = |moduli| Arc::new(Ring::new((driver.wide)(moduli), moduli));
        let mut wide = vec![wide_ring(moduli)];
        if wide[0].lanes() < moduli.len() {
            wide.push(wide_ring(&moduli[1..]));
        }
        let kernels = driver.narrow.iter().map(|build| build(moduli));
        let narrow = kernels.map(|kernel| Ring::new(kernel, moduli)).collect();
        Self { wide, narrow }
    }

    /// The ring in which numbers are kept between calls, if there is one modulus.
    pub(crate) fn wide(&self) -> &Arc<Ring> {
        &self.wide[0]
    }

    /// The ring that is quickest on `items`, which start a group.
    pub(super) fn ring_for(&self, items: &Range<usize>) -> &Ring {
        let narrow = self.narrow.iter().find(|ring| items.len() <= ring.lanes());
        narrow.unwrap_or(&self.wide[items.start % self.wide.len()])
    }

    /// What `task` leaves in the first lane of the ring that is quickest on one number.
    pub(crate) fn alone(&self, task: impl FnOnce(&mut Worker) -> Buffer) -> Digits {
        let mut worker = Worker::new(self.ring_for(&(0..1)));
        let result = task(&mut worker);
        worker.store(&result, 1).remove(0)
    }

    /// One product, modulo the square of the first modulus.
    pub(crate) fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        // Entering Montgomery form doubles the work, which only vectors make up for.
        let Some(ring) = self.narrow.first() else {
            return self.wide().modulus(0).mul_digits(a, b);
        };
        let mut memory = Buffer::zeroed(3 * ring.group_len() + ring.shape.scratch_words);
        let (x, rest) = memory.split_at_mut(ring.group_len());
        let (y, rest) = rest.split_at_mut(ring.group_len());
        let (z, scratch) = rest.split_at_mut(ring.group_len());
        ring.write(x, 0, a);
        ring.write(y, 0, b);
        ring.kernel.mul(z, x, y, scratch);
        ring.kernel.mul(x, z, &ring.radix_squared, scratch);
        ring.read(x, 0)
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
        self.narrow.iter().for_each(Ring::mark_secret);
    }
}
