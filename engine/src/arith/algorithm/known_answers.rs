//! Whether a driver's kernels agree with plain word arithmetic on this CPU.
//!
//! It catches a kernel that is wrong throughout, as from a compiler or a CPU that it has never met.
//! It is no search for rare inputs.

use std::iter::once;

use super::{Ring, Worker};
use crate::arith::backend::{BLOCK_ENTRIES, Driver, LaneIndices};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Divisor, Nat};

/// Words in the modulus, and digits. A driver chooses other code for a modulus past 1800 bits, and
/// for more than two digits.
const SIZES: [(usize, usize); 3] = [(8, 2), (29, 2), (8, 4)];

/// Distinct in every lane, and on both sides of a block's end.
const INDICES: LaneIndices = [17, 3, 30, 0, 12, 25, 7, 16];

impl Driver {
    pub(crate) fn gives_known_answers(&self) -> bool {
        SIZES
            .into_iter()
            .enumerate()
            .all(|(case, (words, digits))| {
                let m = Divisor::new(&pattern(words, 1));
                let number = |seed| m.split(&pattern(digits * words, seed), digits);
                let (xs, y) = ([number(2), number(3)], number(4));
                let expected = xs
                    .each_ref()
                    .map(|x| m.mul_digits(&m.mul_digits(x, x, digits), &y, digits));
                let mut builds = once(&self.wide).chain(self.narrow).enumerate();
                builds.all(|(index, &build)| {
                    let ring = Ring::new(build, std::slice::from_ref(&m), digits);
                    // Lookups do not depend on the size.
                    ring.multiplies(&xs, &y, &expected)
                        && (index != 1
                            || ring
                                .product(&ring.product(&xs[0], &xs[0]), &y)
                                .equals(&expected[0])
                                .to_bool())
                        && (case > 0 || ring.looks_up() && (index > 0 || ring.adds_entries()))
                })
            })
    }
}

/// Odd, with bits that look random.
fn pattern(words: usize, seed: u64) -> Nat {
    Nat::from_words(&filled(words, seed))
}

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
    /// x²·y, for the two `xs` in turn across the lanes.
    fn multiplies(&self, xs: &[Digits; 2], y: &Digits, expected: &[Digits; 2]) -> bool {
        let (mut worker, lanes) = (Worker::new(self), self.lanes());
        let mut group = worker.load(xs.iter().cycle().take(lanes));
        let factor = worker.load(vec![y; lanes]);
        worker.square_assign(&mut group, 1);
        worker.mul_assign(&mut group, &factor);
        let mut pairs = worker
            .store(&group, lanes)
            .into_iter()
            .zip(expected.iter().cycle());
        pairs.all(|(found, expected)| found.equals(expected).to_bool())
    }

    fn looks_up(&self) -> bool {
        let (len, lanes) = (self.group_len(), self.lanes());
        let (mut table, new) = (filled(2 * BLOCK_ENTRIES * len, 5), filled(len, 6));
        let place = |word: usize| INDICES[word % lanes] as usize * len + word;
        let (mut found, mut replaced) = (self.zeroed(1), table.clone());
        self.kernel.select(&mut found, &table, &[INDICES]);
        self.kernel.replace(&mut replaced, &new, &INDICES);
        let mut take_out = |word: usize| std::mem::replace(&mut table[place(word)], new[word]);
        (0..len).all(|word| found[word] == take_out(word)) && *table == *replaced
    }

    fn adds_entries(&self) -> bool {
        let (words, lanes) = (self.shape.limbs, self.lanes());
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
