//! Arithmetic on single numbers modulo m, around the backends' bulk work.

use crypto_bigint::{Choice, Odd, Uint};
use rand_core::CryptoRng;

use super::{Nat, divsteps, words_for};
use crate::arith::secrecy;
use crate::arith::secrecy::reveal;

/// Reducing this many extra random bits leaves a bias below 2^-192.
const SAMPLING_MARGIN: u32 = 192;

/// The longest digit of a kernel, and the longest number to invert by.
pub(crate) const MAX_MODULUS_BITS: u32 = 4096;

/// An odd m > 1 of public bit length. Every operation takes constant time in m and its operands.
#[derive(Clone)]
pub(crate) struct Divisor {
    value: Nat,
    bits: u32,
    /// ⌊2^(64·(2k + 2)) / m⌋ for m of k words, in k + 3 words.
    reciprocal: Nat,
}

impl Divisor {
    pub(crate) fn new(value: &Nat) -> Self {
        let bits = value.public_bits();
        let value = value.resized(words_for(bits));
        let reciprocal = reciprocal(&value, bits, 64 * (2 * value.len() as u32 + 2));
        Self {
            reciprocal: reciprocal.resized(value.len() + 3),
            value,
            bits,
        }
    }

    pub(crate) fn mark_secret(&self) {
        secrecy::mark_secret(self.value.words());
        secrecy::mark_secret(self.reciprocal.words());
    }

    pub(crate) fn value(&self) -> &Nat {
        &self.value
    }

    pub(crate) fn bits(&self) -> u32 {
        self.bits
    }

    pub(crate) fn len(&self) -> usize {
        self.value.len()
    }

    pub(crate) fn div_rem(&self, x: &Nat) -> (Nat, Nat) {
        let mut quotient = Nat::zero(x.len().max(self.len() + 1) - self.len() + 2);
        let remainder = self.divide(x, quotient.words_mut());
        (quotient, remainder)
    }

    /// Barrett division of `x`, of any length, k + 1 quotient words at a time. Returns the
    /// remainder, and writes what fits of the quotient over the zeros in `quotient`.
    fn divide(&self, x: &Nat, quotient: &mut [u64]) -> Nat {
        let (k, mut end) = (self.len(), x.len().max(self.len() + 1));
        if x.len() < k {
            return x.resized(k);
        }
        let mut memory = x.resized(end + 2 * k + 5);
        let (rest, scratch) = memory.words_mut().split_at_mut(end);
        loop {
            let start = end.saturating_sub(2 * k + 1);
            let digits = self.divide_part(&mut rest[start..end], scratch);
            // Below a remainder the quotient's top word is zero, so the parts do not overlap.
            for (word, digit) in quotient.iter_mut().skip(start).zip(digits) {
                *word |= digit;
            }
            if start == 0 {
                return Nat::from_words(&rest[..k]);
            }
            end = start + k;
        }
    }

    /// Leaves `x` mod m in the low k words of `x`, which has k + 1 to 2k + 1, and returns ⌊x / m⌋.
    fn divide_part<'a>(&self, x: &mut [u64], scratch: &'a mut [u64]) -> &'a [u64] {
        let (m, reciprocal) = (self.value.words(), self.reciprocal.words());
        let k = m.len();
        let (multiple, estimate) = scratch.split_at_mut(k + 1);
        // What is left out of x, of 1/m and of their product is worth far less than 1, so the
        // estimate is at most 1 too small. Its first two words lie below the point.
        let skipped = k.saturating_sub(2);
        let estimate = &mut estimate[..x.len() - k + 3];
        columns(estimate, &x[skipped..], reciprocal, 2 * k - skipped);
        let quotient = &mut estimate[2..];
        columns(multiple, quotient, m, 0);
        let remainder = &mut x[..=k];
        subtract(remainder, multiple);
        multiple.copy_from_slice(remainder);
        let mask = (!subtract(multiple, m)).to_u64_mask();
        for (word, reduced) in remainder.iter_mut().zip(&*multiple) {
            *word ^= (*word ^ reduced) & mask;
        }
        let mut missing = mask & 1;
        for word in &mut *quotient {
            let (sum, carry) = word.overflowing_add(missing);
            (*word, missing) = (sum, carry.into());
        }
        quotient
    }

    pub(crate) fn reduce(&self, x: &Nat) -> Nat {
        self.divide(x, &mut [])
    }

    pub(crate) fn random(&self, rng: &mut dyn CryptoRng) -> Nat {
        self.reduce(&Nat::random(self.bits + SAMPLING_MARGIN, rng))
    }

    pub(crate) fn mul(&self, a: &Nat, b: &Nat) -> Nat {
        self.reduce(&a.mul(b))
    }

    /// For `a` and `b` in [0, m] with a - b < m.
    pub(crate) fn sub(&self, a: &Nat, b: &Nat) -> Nat {
        let mut difference = a.resized(self.len());
        let borrow = difference.sub_assign(b);
        difference.add_assign_if(&self.value, borrow);
        difference
    }

    /// `None`, which is not hidden, if `x` shares a factor with m.
    pub(crate) fn invert(&self, x: &Nat) -> Option<Nat> {
        self.invert_by::<false>(x)
    }

    /// As `invert`, but the time depends on `x` and m.
    pub(crate) fn invert_vartime(&self, x: &Nat) -> Option<Nat> {
        self.invert_by::<true>(x)
    }

    /// Whether `x` is prime to m, which is not hidden.
    pub(crate) fn is_unit(&self, x: &Nat) -> bool {
        reveal(divsteps::run::<false, false>(&self.reduce(x), &self.value, self.bits).0)
    }

    /// The Jacobi symbol of `x` over m. The time depends on both.
    pub(crate) fn jacobi_vartime(&self, x: &Nat) -> i8 {
        // `BoxedUint` would leave m and x in freed memory.
        let jacobi = match self.len() {
            ..=16 => jacobi_vartime::<16>,
            17..=32 => jacobi_vartime::<32>,
            33..=48 => jacobi_vartime::<48>,
            _ => jacobi_vartime::<64>,
        };
        jacobi(&self.reduce(x), &self.value)
    }

    fn invert_by<const VARTIME: bool>(&self, x: &Nat) -> Option<Nat> {
        let (exists, inverse) =
            divsteps::run::<true, VARTIME>(&self.reduce(x), &self.value, self.bits);
        reveal(exists).then(|| self.reduce(&inverse))
    }
}

/// ⌊2^`scale`/`m`⌋, for an odd `m` of `bits`, by Newton's method. A long division would branch on m.
fn reciprocal(m: &Nat, bits: u32, scale: u32) -> Nat {
    // x has `precision` bits, and lies below 2^(`bits` - 1 + `precision`)/m.
    let shortfall =
        |x: &Nat, scale: u32| Nat::power_of_two(scale).wrapping_sub(&m.mul(x).extract(0, scale));
    let step = |x: Nat, precision: u32| {
        let scale = bits - 1 + precision;
        x.add(&x.mul(&shortfall(&x, scale)).extract(scale, precision))
            .extract(0, precision)
    };
    // Each step squares the relative error, which starts below 1/2. From the seventh on, x is at
    // most 2 too small.
    let (mut precision, last) = (64, scale + 1 - bits);
    let mut x = (0..7).fold(Nat::power_of_two(precision - 1), |x, _| step(x, precision));
    while precision < last {
        let next = last.min(2 * precision - 4);
        (x, precision) = (step(x.shl(next - precision).extract(0, next), next), next);
    }
    for _ in 0..2 {
        let is_short = !shortfall(&x, scale).less_than(m);
        x.add_assign_if(&Nat::from(1), is_short);
    }
    x
}

fn jacobi_vartime<const WORDS: usize>(x: &Nat, m: &Nat) -> i8 {
    let [x, m] = [x, m].map(|x| Uint::<WORDS>::from_words(std::array::from_fn(|at| x.word(at))));
    x.jacobi_symbol_vartime(&Odd::new(m).expect("it is odd"))
        .into()
}

/// Words `first` and up of a·b, without what the columns below would carry into them.
#[inline(always)]
fn columns(out: &mut [u64], a: &[u64], b: &[u64], first: usize) {
    let mut sum = 0u128;
    for (word, column) in out.iter_mut().zip(first..) {
        let a = &a[(column + 1).saturating_sub(b.len()).min(a.len())..];
        let mut overflows = 0u64;
        for (&a, &b) in a.iter().zip(b[..b.len().min(column + 1)].iter().rev()) {
            let overflow;
            (sum, overflow) = sum.overflowing_add(u128::from(a) * u128::from(b));
            overflows = overflows.wrapping_add(overflow.into());
        }
        *word = sum as u64;
        sum = sum >> 64 | u128::from(overflows) << 64;
    }
}

/// `x -= y`, where `y` may be the shorter; returns the borrow.
#[inline(always)]
fn subtract(x: &mut [u64], y: &[u64]) -> Choice {
    let mut borrow = false;
    let (paired, rest) = x.split_at_mut(y.len());
    for (word, term) in paired.iter_mut().zip(y) {
        (*word, borrow) = word.borrowing_sub(*term, borrow);
    }
    for word in rest {
        (*word, borrow) = word.borrowing_sub(0, borrow);
    }
    Choice::from_u8_lsb(borrow.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::testing::{big, moduli, seeded};

    #[test]
    fn the_reciprocal_is_exact_at_every_length() {
        let mut rng = seeded(1);
        let lengths = (20..700).chain((700..16_400).step_by(317));
        let long = lengths.flat_map(|bits| moduli(bits, &mut rng));
        for m in (1..300)
            .map(|half| Divisor::new(&Nat::from(2 * half + 1)))
            .chain(long)
        {
            let scale = big(&Nat::power_of_two(64 * (2 * m.len() as u32 + 2)));
            assert_eq!(big(&m.reciprocal), scale / big(m.value()));
        }
    }
}
