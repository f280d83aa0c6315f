//! The one-lane kernel on 64-bit words, over the products of crypto-bigint or GMP.
//!
//! R is 2^(64·L) for m of L words, and all digits stay in [0, m).

#[cfg(feature = "ct")]
pub(super) mod ct;
#[cfg(feature = "gmp")]
pub(super) mod gmp;

use std::marker::PhantomData;

use crypto_bigint::Choice;

use super::{Kernel, LaneIndices, Shape, negated_inverse, select};
use crate::arith::number::{Divisor, Nat};
use crate::arith::secrecy;

/// Constant-time routines on little-endian words. Operands have one length, products twice that.
trait WordOps: Send + Sync + 'static {
    fn mul(product: &mut [u64], a: &[u64], b: &[u64]);
    fn square(product: &mut [u64], a: &[u64]);
    /// `sum += a·factor`; returns the carry.
    fn add_multiple(sum: &mut [u64], a: &[u64], factor: u64) -> u64;
    /// `sum += a`; returns the carry.
    fn add(sum: &mut [u64], a: &[u64]) -> u64;
    /// `difference = a - b`; returns the borrow.
    fn sub(difference: &mut [u64], a: &[u64], b: &[u64]) -> u64;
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
        modulus: moduli[0].value().clone(),
        inverse: negated_inverse(&moduli[0], 64),
        ops: PhantomData,
    })
}

impl<Ops: WordOps> WordKernel<Ops> {
    /// Reduces one digit after the other. `column(k, sum, spare)` writes Σ x_i·y_(k-i) to `sum`,
    /// and returns how often that holds R².
    #[inline(always)]
    fn reduce(
        &self,
        out: &mut [u64],
        scratch: &mut [u64],
        column: impl Fn(usize, &mut [u64], &mut [u64]) -> u64,
    ) {
        let limbs = self.modulus.len();
        let (q, scratch) = scratch.split_at_mut(limbs);
        let (t, scratch) = scratch.split_at_mut(2 * limbs);
        let (spare, mut wrapped) = (&mut scratch[..2 * limbs], 0u64);
        for (k, z) in out.chunks_mut(limbs).enumerate() {
            let mut top = if k == 0 {
                column(k, t, spare)
            } else {
                // t is the column - q + `wrapped`·R, with its signed excess in `carry`.
                let overflow = column(k, spare, t);
                let (low, high) = t.split_at_mut(limbs);
                let borrow = Ops::sub(low, &spare[..limbs], q);
                let mut carry = i128::from(wrapped.wrapping_sub(borrow) as i64);
                for (word, &term) in high.iter_mut().zip(&spare[limbs..]) {
                    carry = carry.wrapping_add(term.into());
                    *word = carry as u64;
                    carry >>= 64;
                }
                overflow.wrapping_add(carry as u64)
            };
            top = top.wrapping_add(self.redc(t, q));
            // The digit is now in [0, (k + 2)·m), and each m taken from it is 1 for the next.
            let (mut free, mut digit) = t.split_at_mut(limbs);
            wrapped = 0;
            for _ in 0..k {
                wrapped = wrapped.wrapping_add(self.subtract_modulus(free, digit, &mut top));
                (free, digit) = (digit, free);
            }
            wrapped = wrapped.wrapping_add(self.subtract_modulus(z, digit, &mut top));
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

    /// Finds q, leaves (t + q·m) / R in the upper half of `t`, and returns its carry.
    #[inline(always)]
    fn redc(&self, t: &mut [u64], q: &mut [u64]) -> u64 {
        let (m, inverse) = (self.modulus.words(), self.inverse.word(0));
        for (row, factor) in q.iter_mut().enumerate() {
            *factor = t[row].wrapping_mul(inverse);
            // The row's lowest word becomes zero, which frees it for the row's carry.
            t[row] = Ops::add_multiple(&mut t[row..row + m.len()], m, *factor);
        }
        let (carries, high) = t.split_at_mut(m.len());
        Ops::add(high, carries)
    }

    /// Writes `value` + `top`·R to `out`, less m if it is at least m; returns 1 in that case.
    #[inline(always)]
    fn subtract_modulus(&self, out: &mut [u64], value: &[u64], top: &mut u64) -> u64 {
        let borrow = Ops::sub(out, value, self.modulus.words());
        let reduced_top = top.wrapping_sub(borrow);
        let keep = Choice::from_u64_lsb(reduced_top >> 63).to_u64_mask();
        for (word, kept) in out.iter_mut().zip(value) {
            *word ^= (*word ^ kept) & keep;
        }
        *top = reduced_top & !keep;
        !keep & 1
    }
}

impl<Ops: WordOps> Kernel for WordKernel<Ops> {
    fn shape(&self) -> Shape {
        let limbs = self.modulus.len();
        Shape {
            lanes: 1,
            limbs,
            radix_bits: 64 * limbs as u32,
            scratch_words: 5 * limbs,
        }
    }

    fn mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]) {
        let is_short = y.len() == self.modulus.len();
        self.reduce(out, scratch, |k, sum, spare| {
            Self::sum_of_products(sum, spare, [x, y], k, if is_short { 1 } else { k + 1 })
        });
    }

    fn square(&self, out: &mut [u64], x: &[u64], scratch: &mut [u64]) {
        let limbs = self.modulus.len();
        self.reduce(out, scratch, |k, sum, spare| {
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
        });
    }

    fn select(&self, out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
        select::select(OneLane, out, table, indices);
    }

    fn add_entries(&self, sums: &mut [u64], row: &[u64], indices: &LaneIndices) {
        select::add_entries(OneLane, sums, row, indices);
    }

    fn replace(&self, table: &mut [u64], group: &[u64], indices: &LaneIndices) {
        select::replace(OneLane, table, group, indices);
    }

    fn write_digit(&self, digit: &mut [u64], _lane: usize, value: &Nat) {
        digit.copy_from_slice(value.words());
    }

    fn read_digit(&self, digit: &[u64], _lane: usize, value: &mut Nat) {
        let (low, above) = value.words_mut().split_at_mut(digit.len());
        low.copy_from_slice(digit);
        above.fill(0);
    }

    fn mark_secret(&self) {
        secrecy::mark_secret(self.modulus.words());
        secrecy::mark_secret(self.inverse.words());
    }
}
