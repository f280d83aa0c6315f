//! The one-lane kernel on 64-bit words, over the products of crypto-bigint, GMP or `mulx`.
//!
//! R is 2^(64·L) for digits of L words, and all digits stay in [0, m).

mod ct;
#[cfg(feature = "gmp")]
pub(super) mod gmp;
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
pub(super) mod mulx;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;

use crypto_bigint::Choice;

use super::{Candidate, Kernel, LaneIndices, Shape, negated_inverse, select};
use crate::arith::number::{Divisor, Nat};
use crate::arith::secrecy;

/// The `ct` backend, and the last resort of the others.
pub(crate) const PORTABLE: Candidate =
    Candidate::of_one_lane("crypto-bigint", "crypto-bigint", build::<ct::CryptoBigint>);

/// Constant-time routines on little-endian words. Operands have one length, products twice that.
trait WordOps: Sized + Send + Sync + 'static {
    /// The words of a digit, for a modulus of `words`.
    #[inline(always)]
    fn limbs(words: usize) -> usize {
        words
    }

    fn mul(product: &mut [u64], a: &[u64], b: &[u64]);
    fn square(product: &mut [u64], a: &[u64]);
    /// Finds the q that makes t + q·m a multiple of R, from `inverse` = -1/m modulo 2^64. The two
    /// halves of `t` then add up to (t + q·m) / R.
    fn add_multiple_of_m(t: &mut [u64], q: &mut [u64], m: &[u64], inverse: u64);
    /// `sum += a`; returns the carry.
    fn add(sum: &mut [u64], a: &[u64]) -> u64;
    /// `difference = a - b`; returns the borrow.
    fn sub(difference: &mut [u64], a: &[u64], b: &[u64]) -> u64;

    /// Finds q, and writes (t + q·m) / R to `out`, for a t below R·m. If that is at least m, it
    /// takes m off and returns 1.
    #[inline(always)]
    fn reduce(out: &mut [u64], t: &mut [u64], q: &mut [u64], m: &[u64], inverse: u64) -> u64 {
        Self::add_multiple_of_m(t, q, m, inverse);
        let (carries, high) = t.split_at_mut(m.len());
        let mut top = Self::add(high, carries);
        subtract_modulus::<Self>(out, high, &mut top, m)
    }

    fn select(out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
        select::select(OneLane, out, table, indices);
    }
}

/// `add_multiple_of_m` from a routine that does `sum += a·factor` and returns the carry.
#[inline(always)]
fn by_rows(
    t: &mut [u64],
    q: &mut [u64],
    m: &[u64],
    inverse: u64,
    add_multiple: impl Fn(&mut [u64], &[u64], u64) -> u64,
) {
    for (row, factor) in q.iter_mut().enumerate() {
        *factor = t[row].wrapping_mul(inverse);
        // The row's lowest word becomes zero, which frees it for the row's carry.
        t[row] = add_multiple(&mut t[row..row + m.len()], m, *factor);
    }
}

/// Applies `step` to each word and its term, and returns the last carry. That stays in its flag for
/// a run.
#[inline(always)]
fn chain<const RUN: usize>(
    words: &mut [u64],
    terms: &[u64],
    step: fn(u64, u64, bool) -> (u64, bool),
) -> u64 {
    let ((runs, rest), (terms, last)) = (words.as_chunks_mut::<RUN>(), terms.as_chunks::<RUN>());
    let mut carry = false;
    for (words, terms) in runs.iter_mut().zip(terms) {
        for (word, &term) in words.iter_mut().zip(terms) {
            (*word, carry) = step(*word, term, carry);
        }
    }
    for (word, &term) in rest.iter_mut().zip(last) {
        (*word, carry) = step(*word, term, carry);
    }
    // Through a `Choice`, so that the optimizer cannot turn its uses into branches.
    Choice::from_u8_lsb(carry.into()).to_u8().into()
}

#[derive(Clone, Copy)]
struct OneLane;

impl select::Bitwise for OneLane {
    type Vector = u64;
    const SPAN: usize = 1;

    fn splat(self, word: u64) -> u64 {
        word
    }

    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    fn add(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    fn equal(self, a: u64, b: u64) -> u64 {
        Choice::from_u64_eq(a, b).to_u64_mask()
    }

    fn control(self, _: u64) -> u64 {
        0
    }

    fn permute(self, span: &[u64], _: u64) -> u64 {
        span[0]
    }
}

struct WordKernel<Ops> {
    modulus: Nat,
    /// -1/m modulo 2^64.
    inverse: Nat,
    ops: PhantomData<Ops>,
}

fn build<Ops: WordOps>(moduli: &[Divisor], _digits: usize) -> Box<dyn Kernel> {
    Box::new(WordKernel::<Ops> {
        modulus: moduli[0].value().resized(Ops::limbs(moduli[0].len())),
        inverse: negated_inverse(&moduli[0], 64),
        ops: PhantomData,
    })
}

impl<Ops: WordOps> WordKernel<Ops> {
    /// Its length is a constant where `Ops` has only one.
    #[inline(always)]
    fn modulus(&self) -> &[u64] {
        &self.modulus.words()[..Ops::limbs(self.modulus.len())]
    }

    /// Reduces one digit after the other. `column(k, sum, spare)` writes Σ x_i·y_(k-i) to `sum`,
    /// and returns how often that holds R².
    #[inline(always)]
    fn reduce(
        &self,
        out: &mut [u64],
        scratch: &mut [u64],
        column: impl Fn(usize, &mut [u64], &mut [u64]) -> u64,
    ) {
        let (m, inverse) = (self.modulus(), self.inverse.word(0));
        let (q, scratch) = scratch.split_at_mut(m.len());
        let (t, scratch) = scratch.split_at_mut(2 * m.len());
        let (spare, (first, others)) = (&mut scratch[..2 * m.len()], out.split_at_mut(m.len()));
        column(0, t, spare);
        let mut wrapped = Ops::reduce(first, t, q, m, inverse);
        for (k, z) in (1..).zip(others.chunks_exact_mut(m.len())) {
            // t is the column - q + `wrapped`·R, with its signed excess in `carry`.
            let overflow = column(k, spare, t);
            let (low, high) = t.split_at_mut(m.len());
            let borrow = Ops::sub(low, &spare[..m.len()], q);
            let mut carry = i128::from(wrapped.wrapping_sub(borrow) as i64);
            for (word, &term) in high.iter_mut().zip(&spare[m.len()..]) {
                carry = carry.wrapping_add(term.into());
                *word = carry as u64;
                carry >>= 64;
            }
            Ops::add_multiple_of_m(t, q, m, inverse);
            let (mut free, mut digit) = t.split_at_mut(m.len());
            let mut top = (overflow.wrapping_add(carry as u64)).wrapping_add(Ops::add(digit, free));
            // The digit is now in [0, (k + 2)·m), and each m taken from it is 1 for the next.
            wrapped = 0;
            for _ in 0..k {
                wrapped = wrapped.wrapping_add(subtract_modulus::<Ops>(free, digit, &mut top, m));
                (free, digit) = (digit, free);
            }
            wrapped = wrapped.wrapping_add(subtract_modulus::<Ops>(z, digit, &mut top, m));
        }
    }

    /// Writes Σ x_(k-i)·y_i over i below `terms` to `sum`, and returns its overflow.
    #[inline(always)]
    fn sum_of_products(
        sum: &mut [u64],
        spare: &mut [u64],
        [x, y]: [&[u64]; 2],
        k: usize,
        terms: usize,
    ) -> u64 {
        let (limbs, mut overflow) = (sum.len() / 2, 0u64);
        Ops::mul(sum, &x[k * limbs..][..limbs], &y[..limbs]);
        for i in 1..terms {
            Ops::mul(
                spare,
                &x[(k - i) * limbs..][..limbs],
                &y[i * limbs..][..limbs],
            );
            overflow = overflow.wrapping_add(Ops::add(sum, spare));
        }
        overflow
    }
}

/// Writes `value` + `top`·R to `out`, less m if it is at least m; returns 1 in that case.
#[inline(always)]
fn subtract_modulus<Ops: WordOps>(out: &mut [u64], value: &[u64], top: &mut u64, m: &[u64]) -> u64 {
    let reduced_top = top.wrapping_sub(Ops::sub(out, value, m));
    let keep = Choice::from_u64_lsb(reduced_top >> 63).to_u64_mask();
    for (word, kept) in out.iter_mut().zip(value) {
        *word ^= (*word ^ kept) & keep;
    }
    *top = reduced_top & !keep;
    !keep & 1
}

impl<Ops: WordOps> Kernel for WordKernel<Ops> {
    fn shape(&self) -> Shape {
        let limbs = self.modulus().len();
        Shape {
            lanes: 1,
            limbs,
            radix_bits: 64 * limbs as u32,
            scratch_words: 5 * limbs,
        }
    }

    fn mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]) {
        let is_short = y.len() == self.modulus.len();
        self.reduce(
            out,
            scratch,
            #[inline(always)]
            |k, sum, spare| {
                Self::sum_of_products(sum, spare, [x, y], k, if is_short { 1 } else { k + 1 })
            },
        );
    }

    #[inline(always)]
    fn square(&self, out: &mut [u64], x: &[u64], scratch: &mut [u64]) {
        let limbs = self.modulus().len();
        self.reduce(
            out,
            scratch,
            #[inline(always)]
            |k, sum, spare| {
                let middle = &x[k / 2 * limbs..][..limbs];
                if k == 0 {
                    Ops::square(sum, middle);
                    return 0;
                }
                let half = Self::sum_of_products(spare, sum, [x, x], k, k.div_ceil(2));
                sum[0] = spare[0] << 1;
                for (doubled, [below, word]) in sum[1..].iter_mut().zip(spare.array_windows()) {
                    *doubled = word << 1 | below >> 63;
                }
                let overflow = half << 1 | spare[spare.len() - 1] >> 63;
                if k % 2 == 1 {
                    return overflow;
                }
                Ops::square(spare, middle);
                overflow.wrapping_add(Ops::add(sum, spare))
            },
        );
    }

    fn select(&self, out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
        Ops::select(out, table, indices);
    }

    fn add_entries(&self, sums: &mut [u64], row: &[u64], indices: &LaneIndices) {
        select::add_entries(OneLane, sums, row, indices);
    }

    fn replace(&self, table: &mut [u64], group: &[u64], indices: &LaneIndices) {
        select::replace(OneLane, table, group, indices);
    }

    fn write_digit(&self, digit: &mut [u64], _lane: usize, value: &Nat) {
        let (low, above) = digit.split_at_mut(value.len());
        low.copy_from_slice(value.words());
        above.fill(0);
    }

    fn read_digit(&self, digit: &[u64], _lane: usize, value: &mut Nat) {
        for (at, word) in value.words_mut().iter_mut().enumerate() {
            *word = digit.get(at).copied().unwrap_or(0);
        }
    }

    fn mark_secret(&self) {
        secrecy::mark_secret(self.modulus.words());
        secrecy::mark_secret(self.inverse.words());
    }
}
