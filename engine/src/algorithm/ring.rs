//! A kernel with its moduli and Montgomery constants, and the cutting of batches into groups.

use std::ops::Range;
use std::sync::Arc;

use crypto_bigint::Choice;

use super::{Worker, parallel};
use crate::backend::{Build, Driver, Kernel, Shape};
use crate::buffer::Buffer;
use crate::number::{Digits, Modulus, Nat};
use crate::secrecy;
use crate::threads;

/// The integers modulo m^`digits`, on a group of lanes.
pub(crate) struct Ring {
    pub(super) kernel: Box<dyn Kernel>,
    pub(super) shape: Shape,
    pub(super) digits: usize,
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
    pub(crate) fn new(build: Build, moduli: &[Modulus], digits: usize) -> Self {
        threads::note_process();
        let kernel = build(moduli, digits);
        let shape = kernel.shape();
        let mut ring = Self {
            kernel,
            shape,
            digits,
            moduli: moduli[..moduli.len().min(shape.lanes)].to_vec(),
            plain_one: Buffer::zeroed(0),
            one: Buffer::zeroed(0),
            radix_squared: Buffer::zeroed(0),
        };
        [ring.plain_one, ring.one, ring.radix_squared] = [0, 1, 2].map(|exponent| {
            let power = Nat::power_of_two(exponent * shape.radix_bits);
            let mut group = ring.zeroed(1);
            let powers: Vec<_> = ring
                .moduli
                .iter()
                .map(|m| m.split(&power, digits))
                .collect();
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
        self.digits * self.digit_len()
    }

    pub(super) fn zeroed(&self, groups: usize) -> Buffer {
        Buffer::zeroed(groups * self.group_len())
    }

    /// Digits that `value` lacks stay as they are.
    pub(super) fn write(&self, group: &mut [u64], lane: usize, value: &[Nat]) {
        for (limbs, digit) in group.chunks_mut(self.digit_len()).zip(value) {
            self.kernel.write_digit(limbs, lane, digit);
        }
    }

    /// One lane of as many digits as `group` has, each brought into [0, m).
    pub(super) fn read(&self, group: &[u64], lane: usize) -> Digits {
        let m = self.modulus(lane).value();
        let (mut digits, mut digit) = (Digits::default(), Nat::zero(m.len() + 1));
        // From -1 to 2, as two's complement.
        let mut carry = 0u64;
        for limbs in group.chunks(self.digit_len()) {
            self.kernel.read_digit(limbs, lane, &mut digit);
            // The first digit is in (-m, 2m), and the others with their carry in [-m, 3m).
            let excess = if digits.is_empty() { 1 } else { 2 };
            if !digits.is_empty() {
                let mut extended = Nat::zero(digit.len());
                extended.words_mut().fill((carry as i64 >> 63) as u64);
                extended.words_mut()[0] = carry;
                digit.add_assign_if(&extended, Choice::TRUE);
            }
            // Taking m from a digit gives 1 to the next, and each time m goes back, so does the 1.
            for _ in 0..excess {
                digit.sub_assign(m);
            }
            carry = excess;
            for _ in 0..=excess {
                let negative = digit.top_bit();
                digit.add_assign_if(m, negative);
                carry = carry.wrapping_add(negative.to_u64_mask());
            }
            digits.push(digit.resized(m.len()));
        }
        digits
    }

    fn mark_secret(&self) {
        self.kernel.mark_secret();
        self.moduli.iter().for_each(Modulus::mark_secret);
        secrecy::mark_secret(&self.one);
        secrecy::mark_secret(&self.radix_squared);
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
    pub(crate) fn new(driver: Driver, moduli: &[Modulus], digits: usize) -> Self {
        let wide_ring = |moduli| Arc::new(Ring::new(driver.wide, moduli, digits));
        let mut wide = vec![wide_ring(moduli)];
        if wide[0].lanes() < moduli.len() {
            wide.push(wide_ring(&moduli[1..]));
        }
        let narrow_ring = |&build| Ring::new(build, moduli, digits);
        let narrow = driver.narrow.iter().map(narrow_ring).collect();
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

    /// One product, in the base of the first modulus.
    pub(crate) fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        // Entering Montgomery form doubles the work, which only vectors make up for.
        let Some(ring) = self.narrow.first() else {
            return self.wide().modulus(0).mul_digits(a, b, a.len());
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
