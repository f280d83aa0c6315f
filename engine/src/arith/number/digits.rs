//! Single numbers modulo a power of m, as digits in base m.

use std::ops::{Deref, DerefMut};

use arrayvec::ArrayVec;
use crypto_bigint::Choice;
use zeroize::Zeroize;

use super::{Divisor, Nat};
use crate::arith::secrecy;

/// A ciphertext of the highest degree has this many.
pub(crate) const MAX_DIGITS: usize = 4;

/// Σ x_k·m^k, modulo m to the count of digits. Each is below m and has its length.
pub(crate) struct Digits(ArrayVec<Nat, MAX_DIGITS>);

impl Default for Digits {
    /// Unused slots would otherwise carry whatever the stack held, secrets too, to the heap.
    fn default() -> Self {
        let mut slots = ArrayVec::new();
        slots.zeroize();
        Self(slots)
    }
}

impl Clone for Digits {
    fn clone(&self) -> Self {
        self.iter().cloned().collect()
    }
}

impl Digits {
    /// The number modulo m.
    pub(crate) fn low(&self) -> &Nat {
        &self[0]
    }

    pub(crate) fn push(&mut self, digit: Nat) {
        self.0.push(digit);
    }

    pub(crate) fn assign_if(&mut self, other: &Self, choice: Choice) {
        for (digit, new) in self.iter_mut().zip(other.iter()) {
            digit.assign_if(new, choice);
        }
    }

    pub(crate) fn swap_if(&mut self, other: &mut Self, choice: Choice) {
        for (a, b) in self.iter_mut().zip(other.iter_mut()) {
            a.swap_if(b, choice);
        }
    }

    pub(crate) fn equals(&self, other: &Self) -> Choice {
        let pairs = self.iter().zip(other.iter());
        pairs.fold(Choice::TRUE, |all, (a, b)| all & a.equals(b))
    }

    /// The low digit, and the digits of what is left once it is taken off and m divided out.
    pub(crate) fn split_low(mut self) -> (Nat, Self) {
        (self.0.remove(0), self)
    }

    pub(crate) fn mark_secret(&self) {
        self.iter().for_each(|x| secrecy::mark_secret(x.words()));
    }
}

impl Deref for Digits {
    type Target = [Nat];

    fn deref(&self) -> &[Nat] {
        &self.0
    }
}

impl DerefMut for Digits {
    fn deref_mut(&mut self) -> &mut [Nat] {
        &mut self.0
    }
}

impl FromIterator<Nat> for Digits {
    fn from_iter<I: IntoIterator<Item = Nat>>(digits: I) -> Self {
        let mut all = Self::default();
        all.0.extend(digits);
        all
    }
}

impl Divisor {
    /// `low`, which is below m, in `count` digits.
    pub(crate) fn lift(&self, low: &Nat, count: usize) -> Digits {
        let zeros = (1..count).map(|_| Nat::zero(self.len()));
        [low.resized(self.len())].into_iter().chain(zeros).collect()
    }

    /// The `count` digits of Σ c_k·m^k. `column` adds c_k to what the columns below it carry.
    #[inline]
    pub(crate) fn settle(
        &self,
        count: usize,
        mut column: impl FnMut(usize, &Nat) -> Nat,
    ) -> Digits {
        let (mut digits, mut carry) = (Digits::default(), Nat::zero(1));
        for k in 0..count - 1 {
            let digit;
            (carry, digit) = self.div_rem(&column(k, &carry));
            digits.push(digit);
        }
        digits.push(self.reduce(&column(count - 1, &carry)));
        digits
    }

    /// `x` modulo m^`count`.
    pub(crate) fn split(&self, x: &Nat, count: usize) -> Digits {
        self.settle(count, |k, carry| if k == 0 { x } else { carry }.clone())
    }

    /// The number itself, in as many words as its digits have.
    pub(crate) fn join(&self, x: &[Nat]) -> Nat {
        let (top, lower) = x.split_last().expect("there is a digit");
        lower.iter().rev().fold(top.clone(), |upper, digit| {
            let mut whole = upper.mul(self.value());
            whole.add_assign_if(digit, Choice::TRUE);
            whole
        })
    }

    /// The lowest `count` digits of a·b. Digits that a factor lacks are zero.
    pub(crate) fn mul_digits(&self, a: &[Nat], b: &[Nat], count: usize) -> Digits {
        self.settle(count, |k, carry| {
            let mut sum = carry.resized(2 * self.len() + k.min(1));
            for (i, a) in a.iter().enumerate().take(k + 1) {
                if let Some(b) = b.get(k - i) {
                    sum.add_assign_if(&a.mul(b), Choice::TRUE);
                }
            }
            sum
        })
    }

    /// `x` times a whole number of any length.
    pub(crate) fn scale_digits(&self, x: &[Nat], factor: &Nat) -> Digits {
        // A carry is at most `factor`, so the sum is at most m·`factor` and fits.
        self.settle(x.len(), |k, carry| {
            let mut product = x[k].mul(factor);
            if k > 0 {
                product.add_assign_if(carry, Choice::TRUE);
            }
            product
        })
    }

    /// `a += b`, or `a -= b` if `subtract`, for as many digits of each.
    pub(crate) fn add_or_sub_digits(&self, a: &mut [Nat], b: &[Nat], subtract: Choice) {
        // To add b is to subtract 1, and the number whose digits are m - 1 - b_k.
        let (adds, mut borrow) = ((!subtract).to_u64_mask(), !subtract);
        for (a, b) in a.iter_mut().zip(b) {
            let (mut owed, mut one) = (borrow.to_u64_mask() & 1 == 1, true);
            let others = b.words().iter().zip(self.value().words());
            for (word, (&b, &m)) in a.words_mut().iter_mut().zip(others) {
                let complement;
                (complement, one) = m.borrowing_sub(b, one);
                (*word, owed) = word.borrowing_sub(b ^ (b ^ complement) & adds, owed);
            }
            borrow = Choice::from_u8_lsb(owed.into());
            a.add_assign_if(self.value(), borrow);
        }
    }

    pub(crate) fn invert_digits(&self, x: &Digits) -> Option<Digits> {
        Some(self.lift_inverse(x, &self.invert(x.low())?))
    }

    /// 1/`x`, from its inverse `u` modulo m.
    pub(crate) fn lift_inverse(&self, x: &Digits, u: &Nat) -> Digits {
        let mut inverse = self.lift(u, 1);
        for k in 1..x.len() {
            // If x times the digits so far is 1 + t·m^k, the next one is -t·u.
            let t = &self.mul_digits(x, &inverse, k + 1)[k];
            inverse.push(self.sub(&Nat::zero(1), &self.mul(t, u)));
        }
        inverse
    }

    /// The inverses of one or more values, for the price of one and three products each.
    pub(crate) fn invert_each(&self, values: &[Digits]) -> Option<Vec<Digits>> {
        if let [single] = values {
            return Some(vec![self.invert_digits(single)?]);
        }
        let mul = |a: &Digits, b: &Digits| self.mul_digits(a, b, a.len());
        let pair_product = |pair: &[Digits]| match pair {
            [a, b] => mul(a, b),
            _ => pair[0].clone(),
        };
        let products: Vec<Digits> = values.chunks(2).map(pair_product).collect();
        let mut inverses = Vec::with_capacity(values.len());
        for (pair, inverse) in values.chunks(2).zip(self.invert_each(&products)?) {
            match pair {
                [a, b] => inverses.extend([b, a].map(|other| mul(&inverse, other))),
                _ => inverses.push(inverse),
            }
        }
        Some(inverses)
    }
}
