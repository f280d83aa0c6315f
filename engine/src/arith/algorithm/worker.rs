//! One thread's operations on groups, which are in Montgomery form between `load` and `store`.

use std::borrow::Borrow;
use std::mem;

use super::Ring;
use crate::arith::buffer::Buffer;
use crate::arith::number::Digits;

pub(crate) struct Worker<'a> {
    pub(super) ring: &'a Ring,
    scratch: Buffer,
    spare: Buffer,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(ring: &'a Ring) -> Self {
        Self::with_digits(ring, ring.digits)
    }

    /// A worker modulo m^`digits`, whose groups are the first `digits` of the ring's.
    fn with_digits(ring: &'a Ring, digits: usize) -> Self {
        Self {
            ring,
            scratch: Buffer::zeroed(ring.shape.scratch_words),
            spare: Buffer::zeroed(digits * ring.digit_len()),
        }
    }

    /// What `task` leaves in the first lane of the ring that is quickest on one number.
    pub(super) fn alone(ring: &'a Ring, task: impl FnOnce(&mut Self) -> Buffer) -> Digits {
        let mut worker = Self::new(ring.for_lanes(1));
        let result = task(&mut worker);
        worker.store(&result, 1).remove(0)
    }

    /// A worker modulo m alone.
    pub(crate) fn for_low_digit(&self) -> Self {
        Self::with_digits(self.ring, 1)
    }

    pub(super) fn zeroed(&self, groups: usize) -> Buffer {
        Buffer::zeroed(groups * self.spare.len())
    }

    pub(super) fn one(&self) -> &'a [u64] {
        &self.ring.one[..self.spare.len()]
    }

    /// A group of at most one value a lane; the other lanes hold 1. Missing digits are zero.
    pub(crate) fn load(&mut self, values: impl IntoIterator<Item: Borrow<Digits>>) -> Buffer {
        let ring = self.ring;
        let mut group = Buffer::copy_of(&ring.plain_one[..self.spare.len()]);
        for (lane, value) in values.into_iter().enumerate() {
            ring.write(&mut group, lane, value.borrow());
        }
        self.mul_assign(&mut group, &ring.radix_squared);
        group
    }

    /// Raises each lane to m^s, for s + 1 digits, given the means to raise it to m.
    ///
    /// Numbers that agree modulo m^k have m-th powers that agree modulo m^(k+1). So each step needs
    /// only one digit more than the step before.
    pub(crate) fn lift(&self, group: &mut [u64], to_m: impl Fn(&mut Self, &[u64]) -> Buffer) {
        for digits in 2..=self.ring.digits {
            let lower = &mut group[..digits * self.ring.digit_len()];
            let raised = to_m(&mut Self::with_digits(self.ring, digits), lower);
            lower.copy_from_slice(&raised);
        }
    }

    /// The first `count` lanes.
    pub(crate) fn store(&mut self, group: &[u64], count: usize) -> Vec<Digits> {
        let ring = self.ring;
        let (plain, scratch) = (&mut self.spare, &mut self.scratch);
        ring.kernel.mul(plain, group, &ring.plain_one, scratch);
        (0..count).map(|lane| ring.read(plain, lane)).collect()
    }

    pub(super) fn mul(&mut self, out: &mut [u64], x: &[u64], y: &[u64]) {
        self.ring.kernel.mul(out, x, y, &mut self.scratch);
    }

    pub(super) fn square(&mut self, out: &mut [u64], x: &[u64]) {
        self.ring.kernel.square(out, x, &mut self.scratch);
    }

    pub(crate) fn mul_assign(&mut self, x: &mut Buffer, y: &[u64]) {
        let kernel = &self.ring.kernel;
        kernel.mul(&mut self.spare, x, y, &mut self.scratch);
        mem::swap(x, &mut self.spare);
    }

    /// Raises `x` to the power 2^`times`.
    pub(crate) fn square_assign(&mut self, x: &mut Buffer, times: u32) {
        (self.ring.kernel).square_in_turn([x, &mut self.spare], times, &mut self.scratch);
        if times % 2 == 1 {
            mem::swap(x, &mut self.spare);
        }
    }

    /// `base` to the powers 2^(i·`shift`), for i below `count`.
    pub(crate) fn doublings(&mut self, base: &Digits, count: usize, shift: u32) -> Vec<Digits> {
        let (mut power, mut powers) = (self.load([base]), Vec::with_capacity(count));
        for index in 0..count {
            self.square_assign(&mut power, if index == 0 { 0 } else { shift });
            powers.extend(self.store(&power, 1));
        }
        powers
    }

    /// The product of `term(j)` to the power 2^(j·`shift`), for j below `terms`, by Horner's rule.
    pub(crate) fn fold(
        &mut self,
        terms: usize,
        shift: u32,
        mut term: impl FnMut(&mut Self, usize) -> Buffer,
    ) -> Buffer {
        let Some(last) = terms.checked_sub(1) else {
            return Buffer::copy_of(self.one());
        };
        let mut folded = term(self, last);
        for index in (0..last).rev() {
            self.square_assign(&mut folded, shift);
            let next = term(self, index);
            self.mul_assign(&mut folded, &next);
        }
        folded
    }
}
