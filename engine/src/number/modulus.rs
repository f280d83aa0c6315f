//! Arithmetic on single numbers modulo m and m², around the backends' bulk work.

use crypto_bigint::{Choice, Odd, Uint};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::{Nat, words_for};
use crate::backend::valgrind;
use crate::oblivious::reveal;

/// Reducing this many extra random bits leaves a bias below 2^-192.
const SAMPLING_MARGIN: u32 = 192;

/// `low + high·m` modulo m². Both digits are below m and have its length.
#[derive(Clone)]
pub(crate) struct Digits {
    pub(crate) low: Nat,
    pub(crate) high: Nat,
}

impl Digits {
    pub(crate) fn assign_if(&mut self, other: &Self, choice: Choice) {
        self.low.assign_if(&other.low, choice);
        self.high.assign_if(&other.high, choice);
    }
}

/// An odd m > 1 of public bit length. Every operation takes constant time in m and its operands.
#[derive(Clone)]
pub(crate) struct Modulus {
    value: Nat,
    bits: u32,
    /// ⌊2^(64·(2k + 1)) / m⌋ for m of k words, in k + 2 words.
    reciprocal: Nat,
}

impl Modulus {
    pub(crate) fn new(value: &Nat) -> Self {
        let bits = value.bits_vartime();
        let value = value.resized(words_for(bits));
        let scale = Nat::power_of_two(64 * (2 * value.len() as u32 + 1));
        let (reciprocal, _) = scale.div_rem(&value).expect("a modulus is odd");
        Self {
            reciprocal: reciprocal.resized(value.len() + 2),
            value,
            bits,
        }
    }

    pub(crate) fn mark_secret(&self) {
        valgrind::mark_secret(self.value.words());
        valgrind::mark_secret(self.reciprocal.words());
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

    /// Barrett division of `x`, of any length, k + 1 quotient words at a time.
    pub(crate) fn div_rem(&self, x: &Nat) -> (Nat, Nat) {
        let k = self.len();
        let mut rest = x.resized(x.len().max(k + 1));
        let mut quotient = Nat::zero(rest.len() - k + 2);
        let mut scratch = Nat::zero(2 * k + 4);
        let mut end = rest.len();
        loop {
            let start = end.saturating_sub(2 * k + 1);
            let part = &mut rest.words_mut()[start..end];
            let digits = self.divide_part(part, scratch.words_mut());
            // Below a remainder the quotient's top word is zero, so the parts do not overlap.
            for (word, digit) in quotient.words_mut()[start..].iter_mut().zip(digits) {
                *word |= digit;
            }
            if start == 0 {
                return (quotient, rest.resized(k));
            }
            end = start + k;
        }
    }

    /// Leaves `x` mod m in the low k words of `x`, which has k + 1 to 2k + 1, and returns ⌊x / m⌋.
    fn divide_part<'a>(&self, x: &mut [u64], scratch: &'a mut [u64]) -> &'a [u64] {
        let (m, reciprocal) = (self.value.words(), self.reciprocal.words());
        let k = m.len();
        let top = &x[k - 1..];
        let product = &mut scratch[..top.len() + k + 2];
        product.fill(0);
        for (row, &word) in top.iter().enumerate() {
            // Columns below k add less than k / 2^64 to the estimate.
            let skip = k.saturating_sub(row);
            let (columns, above) = product[row + skip..].split_at_mut(k + 2 - skip);
            above[0] = add_product(columns, &reciprocal[skip..], word);
        }
        // Three truncations, each of less than 1, leave the estimate at most 3 too small.
        let (multiple, quotient) = product.split_at_mut(k + 2);
        let multiple = &mut multiple[..=k];
        multiple.fill(0);
        for (row, &word) in quotient.iter().enumerate().take(k + 1) {
            let carry = add_product(&mut multiple[row..], m, word);
            if row == 0 {
                multiple[k] = carry;
            }
        }
        let remainder = &mut x[..=k];
        subtract(remainder, multiple);
        let mut missing = 0;
        for _ in 0..3 {
            multiple.copy_from_slice(remainder);
            let mask = (!subtract(multiple, m)).to_u64_mask();
            for (word, reduced) in remainder.iter_mut().zip(&*multiple) {
                *word ^= (*word ^ reduced) & mask;
            }
            missing = u64::wrapping_sub(missing, mask);
        }
        for word in &mut *quotient {
            let (sum, carry) = word.overflowing_add(missing);
            (*word, missing) = (sum, carry.into());
        }
        quotient
    }

    pub(crate) fn reduce(&self, x: &Nat) -> Nat {
        self.div_rem(x).1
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
        // In fixed sizes, since `BoxedUint` would leave m and x in freed memory.
        let invert = match self.len() {
            ..=16 => invert_in::<16>,
            17..=32 => invert_in::<32>,
            33..=48 => invert_in::<48>,
            _ => invert_in::<64>,
        };
        let (inverse, exists) = invert(&self.reduce(x), &self.value);
        reveal(exists).then_some(inverse)
    }

    /// `low`, which is below m, as a number modulo m².
    pub(crate) fn lift(&self, low: &Nat) -> Digits {
        Digits {
            low: low.resized(self.len()),
            high: Nat::zero(self.len()),
        }
    }

    /// `x` modulo m².
    pub(crate) fn split(&self, x: &Nat) -> Digits {
        let (quotient, low) = self.div_rem(x);
        let high = self.reduce(&quotient);
        Digits { low, high }
    }

    pub(crate) fn join(&self, x: &Digits) -> Nat {
        let mut whole = x.high.mul(&self.value);
        whole.add_assign_if(&x.low, Choice::TRUE);
        whole
    }

    pub(crate) fn mul_digits(&self, a: &Digits, b: &Digits) -> Digits {
        let (carry, low) = self.div_rem(&a.low.mul(&b.low));
        let mut high = a.low.mul(&b.high).add(&a.high.mul(&b.low));
        high.add_assign_if(&carry, Choice::TRUE);
        Digits {
            low,
            high: self.reduce(&high),
        }
    }

    pub(crate) fn invert_digits(&self, x: &Digits) -> Option<Digits> {
        // If x·u = 1 + t·m, the inverse is u·(1 - t·m).
        let mut inverse = self.lift(&self.invert(&x.low)?);
        let t = self.mul_digits(x, &inverse).high;
        inverse.high = self.sub(&inverse.high, &self.mul(&t, &inverse.low));
        Some(inverse)
    }

    /// The inverses of one or more values, for the price of one and three products each.
    pub(crate) fn invert_each(&self, values: &[Digits]) -> Option<Vec<Digits>> {
        if let [single] = values {
            return Some(vec![self.invert_digits(single)?]);
        }
        let pair_product = |pair: &[Digits]| match pair {
            [a, b] => self.mul_digits(a, b),
            _ => pair[0].clone(),
        };
        let products: Vec<Digits> = values.chunks(2).map(pair_product).collect();
        let mut inverses = Vec::with_capacity(values.len());
        for (pair, inverse) in values.chunks(2).zip(self.invert_each(&products)?) {
            match pair {
                [a, b] => inverses.extend([b, a].map(|other| self.mul_digits(&inverse, other))),
                _ => inverses.push(inverse),
            }
        }
        Some(inverses)
    }
}

/// 1/`x` modulo an odd `m` of at most `WORDS` words, and whether there is one.
fn invert_in<const WORDS: usize>(x: &Nat, m: &Nat) -> (Nat, Choice) {
    let fixed = |n: &Nat| Uint::<WORDS>::from_words(std::array::from_fn(|index| n.word(index)));
    let odd = Zeroizing::new(Odd::new(fixed(m)).expect("a modulus is odd"));
    let inverse = Zeroizing::new(fixed(x)).invert_odd_mod(&odd);
    let words = &inverse.as_inner_unchecked().as_words()[..m.len()];
    (Nat::from_words(words), inverse.is_some())
}

/// `sum += x·factor` over the shorter of the two; returns the carry.
#[inline(always)]
fn add_product(sum: &mut [u64], x: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (word, &term) in sum.iter_mut().zip(x) {
        (*word, carry) = term.carrying_mul_add(factor, *word, carry);
    }
    carry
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
