//! A kernel with its moduli and Montgomery constants.

use crypto_bigint::Choice;

use super::Costs;
use crate::arith::backend::{Build, Kernel, Shape};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Divisor, Nat};
use crate::arith::secrecy;
use crate::arith::threads;

/// The kernels for one size.
pub(crate) struct Lineup {
    /// The one for batches.
    pub(crate) wide: Build,
    /// Those with fewer lanes, the fewest first, and their times as a percentage of that one's.
    pub(crate) narrow: Vec<(Build, u64)>,
    /// The one for a single product, if that is none of the others.
    pub(crate) plain: Option<Build>,
}

/// The integers modulo m^`digits`, on a group of lanes.
pub(crate) struct Ring {
    pub(super) kernel: Box<dyn Kernel>,
    pub(super) shape: Shape,
    pub(super) digits: usize,
    /// Lane i has modulus `i % len`.
    moduli: Vec<Divisor>,
    /// 1, by which a product leaves Montgomery form.
    pub(super) plain_one: Buffer,
    /// R, which is 1 in Montgomery form.
    pub(super) one: Buffer,
    /// R², by which a product enters Montgomery form.
    pub(super) radix_squared: Buffer,
    /// The same moduli on fewer lanes, the fewest first.
    pub(super) narrow: Vec<Ring>,
    /// As in [`Lineup`].
    pub(super) plain: Option<Box<Ring>>,
    /// A narrow ring has those of its wide one, with itself as the kernel for few numbers.
    pub(crate) costs: Costs,
}

impl Ring {
    pub(crate) fn new(build: Build, moduli: &[Divisor], digits: usize) -> Self {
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
            narrow: Vec::new(),
            plain: None,
            costs: Costs::new(shape.lanes, 100),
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

    /// The wide ring, with its narrow ones.
    pub(super) fn wide(lineup: &Lineup, moduli: &[Divisor], digits: usize) -> Self {
        let mut ring = Self::new(lineup.wide, moduli, digits);
        for &(build, percent) in &lineup.narrow {
            let narrow = ring.narrow.push_mut(Self::new(build, moduli, digits));
            narrow.costs = Costs::new(ring.shape.lanes, percent);
        }
        ring.plain = lineup
            .plain
            .map(|build| Box::new(Self::new(build, moduli, digits)));
        ring.costs = ring.for_lanes(1).costs;
        ring
    }

    /// The ring that is quickest on the first `count` lanes of this one.
    pub(super) fn for_lanes(&self, count: usize) -> &Self {
        let mut narrow = self.narrow.iter();
        narrow.find(|ring| count <= ring.lanes()).unwrap_or(self)
    }

    /// a·b, on the first lane.
    pub(super) fn product(&self, a: &Digits, b: &Digits) -> Digits {
        let mut memory = Buffer::zeroed(3 * self.group_len() + self.shape.scratch_words);
        let (x, rest) = memory.split_at_mut(self.group_len());
        let (y, rest) = rest.split_at_mut(self.group_len());
        let (z, scratch) = rest.split_at_mut(self.group_len());
        self.write(x, 0, a);
        self.write(y, 0, b);
        if self.kernel.plain_mul(z, x, y, scratch) {
            return self.read(z, 0);
        }
        self.kernel.mul(z, x, y, scratch);
        self.kernel.mul(x, z, &self.radix_squared, scratch);
        self.read(x, 0)
    }

    pub(crate) fn lanes(&self) -> usize {
        self.shape.lanes
    }

    pub(crate) fn modulus(&self, lane: usize) -> &Divisor {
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

    pub(super) fn mark_secret(&self) {
        self.kernel.mark_secret();
        self.moduli.iter().for_each(Divisor::mark_secret);
        secrecy::mark_secret(&self.one);
        secrecy::mark_secret(&self.radix_squared);
        let others = self.narrow.iter().chain(self.plain.as_deref());
        others.for_each(Self::mark_secret);
    }
}
