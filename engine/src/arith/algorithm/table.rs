//! Products of one secretly chosen entry from each row of a table of powers.
//!
//! An entry is kept as u·exp(t·m), where u has one digit. The u are multiplied, which is cheaper
//! than for all digits. The t are only added, and join the product at the end.

use crypto_bigint::Choice;
use zeroize::Zeroizing;

use super::{Ring, Rings, Vector, Worker, parallel};
use crate::arith::backend::{BLOCK_ENTRIES, MAX_LANES};
use crate::arith::buffer::Buffer;
use crate::arith::number::{Digits, Nat, Series, words_for};

/// Values that share one pass over the table, which is too large for a core's own cache. Their
/// tallies fit that cache, at about 1.4 kB each under a 2048-bit key.
const VALUES_PER_PASS: usize = 256;

/// The width of the pieces of t. The sum of one from each of `MAX_ROWS` is below 2^63.
const PIECE_BITS: u32 = 53;
const MAX_ROWS: usize = 1 << (63 - PIECE_BITS);

const BLOCK_BITS: u32 = BLOCK_ENTRIES.ilog2();

/// An index that chooses no entry.
const NO_ENTRY: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TableShape {
    pub(crate) rows: usize,
    /// A row has 2^window entries.
    pub(crate) window: u32,
}

/// Row i holds g_i^d for every d below 2^window: the limbs of u in the wide ring that built it,
/// and then the pieces of each digit of t.
pub(crate) struct Table {
    rows: Vec<Buffer>,
    window: u32,
    exp: Series,
}

fn pieces_per_digit(ring: &Ring) -> usize {
    ring.modulus(0).bits().div_ceil(PIECE_BITS) as usize
}

/// Words in an entry.
fn entry_len(ring: &Ring) -> usize {
    ring.shape.limbs + (ring.digits - 1) * pieces_per_digit(ring)
}

impl Table {
    /// A generator that is no unit makes non-units of the products that it is in.
    pub(crate) fn new(rings: &Rings, generators: &[Digits], window: u32) -> Self {
        assert!(generators.len() <= MAX_ROWS);
        let (ring, m) = (rings.wide(), rings.wide().modulus(0));
        let bases = Vector::load(ring, generators.len(), &|i| &generators[i]);
        let inverses = bases.invert().unwrap_or_else(|_| {
            let inverse = |i: usize| m.invert_digits(&generators[i]).unwrap_or_default();
            Vector::load(ring, generators.len(), &inverse)
        });
        let log = Series::log_of_reciprocal(m, ring.digits - 1);
        let rows = parallel::flat_map(generators.len(), ring.lanes(), &|items| {
            let [base, inverse] = [&bases, &inverses].map(|v| v.group_at(items.start));
            Worker::new(ring).rows([base, inverse], items.len(), window, &log)
        });
        let exp = Series::exp(m, ring.digits - 1);
        Self { rows, window, exp }
    }

    #[cfg(test)]
    pub(crate) fn bytes(rings: &Rings, shape: TableShape) -> usize {
        (8 * entry_len(rings.wide()) * shape.rows) << shape.window
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The power of its row's generator that a byte chooses.
    pub(crate) fn exponent(&self, choice: u8) -> u8 {
        choice & ((1 << self.window) - 1)
    }

    /// One product for each run of `rows` secret bytes, whose low bits choose the entries.
    pub(crate) fn products(&self, rings: &Rings, choices: &[u8]) -> Vec<Digits> {
        let count = choices.len() / self.rows();
        let lanes = rings.wide().lanes();
        let per_task = lanes * parallel::share(count.div_ceil(lanes), VALUES_PER_PASS / lanes);
        parallel::flat_map(count, per_task, &|items| {
            let choices = &choices[items.start * self.rows()..items.end * self.rows()];
            if 4 * items.len() <= lanes && lanes == MAX_LANES && self.window > BLOCK_BITS {
                self.by_halves(rings, choices)
            } else {
                self.one_pass(rings, choices, self.window)
            }
        })
    }

    /// The same products from the first block of each row: g^d is (g^⌊d/16⌋)^16·g^(d mod 16). For
    /// a value or two on eight lanes, reading the whole table would take longer than a power.
    fn by_halves(&self, rings: &Rings, choices: &[u8]) -> Vec<Digits> {
        let upper = choices.iter().map(|&c| self.exponent(c) >> BLOCK_BITS);
        let halves = Zeroizing::new(choices.iter().copied().chain(upper).collect::<Vec<_>>());
        let products = self.one_pass(rings, &halves, BLOCK_BITS);
        let (lower, upper) = products.split_at(products.len() / 2);
        let join = |(lower, upper)| {
            rings.alone(|worker| {
                worker.fold(2, BLOCK_BITS, |worker, half| {
                    worker.load([[lower, upper][half]])
                })
            })
        };
        lower.iter().zip(upper).map(join).collect()
    }

    /// `window` says how many bits of each choice count, and so how much of each row is read.
    fn one_pass(&self, rings: &Rings, choices: &[u8], window: u32) -> Vec<Digits> {
        let (ring, rows) = (rings.wide(), self.rows());
        let mut worker = Worker::new(ring);
        let groups = choices.chunks(ring.lanes() * rows);
        let tally = |group| Tally::new(ring, &self.rows, window, group);
        let mut tallies: Vec<_> = groups.map(tally).collect();
        for position in 0..rows {
            for tally in &mut tallies {
                tally.take(&mut worker, position);
            }
        }
        let finish = |tally: Tally| tally.finish(&mut worker, rings, &self.exp);
        tallies.into_iter().flat_map(finish).collect()
    }
}

impl Worker<'_> {
    /// The rows for the first `count` lanes of `base`.
    ///
    /// A power g = u + w·m is u/(1 - v·m) for v = w/g, so t is the `log` of v.
    fn rows(
        &mut self,
        [base, inverse]: [&Buffer; 2],
        count: usize,
        window: u32,
        log: &Series,
    ) -> Vec<Buffer> {
        let (ring, digit) = (self.ring, self.ring.digit_len());
        let (m, entry_len) = (ring.modulus(0), entry_len(ring));
        let mut rows = (0..count)
            .map(|_| Buffer::zeroed(entry_len * BLOCK_ENTRIES.max(1 << window)))
            .collect::<Vec<_>>();
        // Outside Montgomery form, so that its product with w is v itself.
        let mut divisor = Buffer::copy_of(&ring.plain_one[..ring.group_len() - digit]);
        let mut quotient = divisor.clone();
        let powers = self.small_powers(base, window);
        for (exponent, power) in powers.chunks(ring.group_len()).enumerate() {
            let (u, w) = power.split_at(digit);
            self.mul(&mut quotient, w, &divisor);
            let (block, place) = (exponent / BLOCK_ENTRIES, exponent % BLOCK_ENTRIES);
            for (lane, row) in rows.iter_mut().enumerate() {
                let t = log.of(m, ring.read(&quotient, lane));
                let block = &mut row.as_chunks_mut::<BLOCK_ENTRIES>().0[block * entry_len..];
                let (limbs, pieces) = block[..entry_len].split_at_mut(ring.shape.limbs);
                for (words, limb) in limbs.iter_mut().zip(u.chunks_exact(ring.lanes())) {
                    words[place] = limb[lane];
                }
                for (pieces, digit) in pieces.chunks_mut(pieces_per_digit(ring)).zip(t.iter()) {
                    for (words, piece) in pieces.iter_mut().zip(0..) {
                        words[place] = digit.window(piece * PIECE_BITS, PIECE_BITS);
                    }
                }
            }
            self.mul(&mut quotient, &divisor, inverse);
            std::mem::swap(&mut divisor, &mut quotient);
        }
        rows
    }
}

/// The products of one group, part of the way through the rows.
///
/// With lanes to spare, each product has several *shares*, which take the rows in turn. Lane
/// `share·count + i` holds a share of product i.
struct Tally<'a> {
    rows: &'a [Buffer],
    window: u32,
    choices: &'a [u8],
    count: usize,
    shares: usize,
    product: Buffer,
    /// The next u of each lane, and the pieces of its sum of t.
    sums: Buffer,
}

impl<'a> Tally<'a> {
    fn new(ring: &Ring, rows: &'a [Buffer], window: u32, choices: &'a [u8]) -> Self {
        let count = choices.len() / rows.len();
        Self {
            rows,
            window,
            choices,
            count,
            shares: ring.lanes() / count,
            product: ring.one.clone(),
            sums: Buffer::zeroed(entry_len(ring) * ring.lanes()),
        }
    }

    fn take(&mut self, worker: &mut Worker, position: usize) {
        let (ring, rows, window) = (worker.ring, self.rows, self.window);
        let read = ..entry_len(ring) * BLOCK_ENTRIES.max(1 << window);
        let share = position % self.shares;
        let mut indices = [NO_ENTRY; MAX_LANES];
        let own = indices[share * self.count..].iter_mut();
        for (index, run) in own.zip(self.choices.chunks(rows.len())) {
            *index = u64::from(run[position]) & ((1 << window) - 1);
        }
        (ring.kernel).add_entries(&mut self.sums, &rows[position][read], &indices);
        if share + 1 < self.shares {
            if position + 1 < rows.len() {
                return;
            }
            // The rows have run out, so the other shares take entry 0, which is 1.
            indices.fill(0);
            indices[..(share + 1) * self.count].fill(NO_ENTRY);
            (ring.kernel).add_entries(&mut self.sums, &rows[0][read], &indices);
        }
        let u = &mut self.sums[..ring.digit_len()];
        worker.mul_assign(&mut self.product, u);
        u.fill(0);
    }

    fn finish(mut self, worker: &mut Worker, rings: &Rings, exp: &Series) -> Vec<Digits> {
        let (ring, lanes) = (worker.ring, 0..self.shares * self.count);
        let (m, pieces) = (ring.modulus(0), &self.sums[ring.digit_len()..]);
        let per_digit = pieces_per_digit(ring);
        // exp(t·m), by which the product also leaves Montgomery form.
        let mut factor = ring.plain_one.clone();
        for lane in lanes.clone() {
            let t = m.settle(ring.digits - 1, |k, carry| {
                let own = pieces[k * per_digit * ring.lanes() + lane..].iter();
                let own = own.step_by(ring.lanes()).take(per_digit);
                let mut sum = Nat::zero(words_for(m.bits() + 1 + MAX_ROWS.ilog2()));
                sum.set_limbs(PIECE_BITS, own.map(|&piece| piece.into()));
                sum.add_assign_if(carry, Choice::TRUE);
                sum
            });
            ring.write(&mut factor[ring.digit_len()..], lane, &exp.of(m, t));
        }
        worker.mul_assign(&mut self.product, &factor);
        let mut shares = lanes.map(|lane| ring.read(&self.product, lane));
        let mut products: Vec<Digits> = shares.by_ref().take(self.count).collect();
        for (index, share) in shares.enumerate() {
            let product = &mut products[index % self.count];
            *product = rings.mul(product, &share);
        }
        products
    }
}
