//! Whether a kernel agrees with plain word arithmetic on this CPU, at one size.
//!
//! It catches a kernel that is wrong throughout, as from a compiler or a CPU that it has never met.
//! It is no search for rare inputs.

use std::slice;

use super::{Ring, Worker};
use crate::arith::backend::{BLOCK_ENTRIES, Candidate, LaneIndices, MAX_LANES};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Divisor, Nat};

/// Distinct in every lane, and on both sides of a block's end.
const INDICES: LaneIndices = [17, 3, 30, 0, 12, 25, 7, 16];

/// Lookups do not depend on the size, so their entries are only a vector or a few.
const ENTRY_WORDS: usize = MAX_LANES;

/// Public numbers, with x²·y for each x.
pub(crate) struct KnownAnswers {
    m: Divisor,
    xs: [Digits; 2],
    y: Digits,
    expected: [Digits; 2],
}

impl KnownAnswers {
    /// For the longest modulus of `words`.
    pub(crate) fn new(words: usize, digits: usize) -> Self {
        let mut m = Nat::from_words(&filled(words, 1));
        m.words_mut()[words - 1] |= 1 << 63;
        let m = Divisor::new(&m);
        let number = |seed| m.split(&Nat::from_words(&filled(digits * words, seed)), digits);
        let (xs, y) = ([number(2), number(3)], number(4));
        let answer = |x: &Digits| m.mul_digits(&m.mul_digits(x, x, digits), &y, digits);
        let expected = xs.each_ref().map(answer);
        Self { m, xs, y, expected }
    }

    pub(crate) fn modulus(&self) -> &Divisor {
        &self.m
    }

    pub(crate) fn are_given_by(&self, kernel: &Candidate) -> bool {
        let ring = Ring::new(kernel.build, slice::from_ref(&self.m), self.y.len());
        // Only a kernel for one number has a way of its own to a plain product.
        let plain = || ring.product(&ring.product(&self.xs[0], &self.xs[0]), &self.y);
        self.multiplies(&ring)
            && (kernel.lanes > 1 || plain().equals(&self.expected[0]).to_bool())
            && ring.looks_up()
            && (!kernel.takes_batches || ring.adds_entries())
    }

    /// With the two `xs` in turn across the lanes.
    fn multiplies(&self, ring: &Ring) -> bool {
        let (mut worker, lanes) = (Worker::new(ring), ring.lanes());
        let mut group = worker.load(self.xs.iter().cycle().take(lanes));
        let factor = worker.load(vec![&self.y; lanes]);
        worker.square_assign(&mut group, 1);
        worker.mul_assign(&mut group, &factor);
        let found = worker.store(&group, lanes);
        let mut pairs = found.iter().zip(self.expected.iter().cycle());
        pairs.all(|(found, expected)| found.equals(expected).to_bool())
    }
}

/// Odd words, with bits that look random.
fn filled(words: usize, seed: u64) -> Buffer {
    let (mut buffer, mut state) = (Buffer::zeroed(words), seed);
    for word in buffer.iter_mut() {
        state = (state ^ state >> 29)
            .wrapping_add(1)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        *word = state | 1;
    }
    buffer
}

impl Ring {
    fn looks_up(&self) -> bool {
        let (len, lanes) = (ENTRY_WORDS, self.lanes());
        let (mut table, new) = (filled(2 * BLOCK_ENTRIES * len, 5), filled(len, 6));
        let place = |word: usize| INDICES[word % lanes] as usize * len + word;
        let (mut found, mut replaced) = (Buffer::zeroed(len), table.clone());
        self.kernel.select(&mut found, &table, &[INDICES]);
        self.kernel.replace(&mut replaced, &new, &INDICES);
        let mut take_out = |word: usize| std::mem::replace(&mut table[place(word)], new[word]);
        (0..len).all(|word| found[word] == take_out(word)) && *table == *replaced
    }

    fn adds_entries(&self) -> bool {
        let (words, lanes) = (ENTRY_WORDS, self.lanes());
        let (row, before) = (
            filled(2 * BLOCK_ENTRIES * words, 7),
            filled(words * lanes, 8),
        );
        let mut sums = before.clone();
        self.kernel.add_entries(&mut sums, &row, &INDICES);
        (0..words * lanes).all(|at| {
            let (word, index) = (at / lanes, INDICES[at % lanes] as usize);
            let (block, place) = (index / BLOCK_ENTRIES, index % BLOCK_ENTRIES);
            sums[at] == before[at].wrapping_add(row[(block * words + word) * BLOCK_ENTRIES + place])
        })
    }
}
