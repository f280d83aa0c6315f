//! Unsigned integers whose length is public and whose value is not.

use crypto_bigint::{BoxedUint, Choice, ConcatenatingMul, Limb, NonZero, Resize};
use rand_core::CryptoRng;
use zeroize::{Zeroize, Zeroizing};

use crate::arith::secrecy::wipe;

const _: () = assert!(
    Limb::BITS == 64,
    "the engine needs a target on which crypto-bigint has 64-bit words"
);

/// Words that hold `bits` bits; at least one.
pub(crate) fn words_for(bits: u32) -> usize {
    bits.div_ceil(64).max(1) as usize
}

/// crypto-bigint counts bits in a `u32`.
fn precision(words: usize) -> u32 {
    u32::try_from(words.max(1).saturating_mul(64)).expect("`Integer` limits its widths")
}

/// A `BoxedUint` that is wiped on drop. Time depends on lengths alone, except in `_vartime`.
#[derive(Clone)]
pub(crate) struct Nat(BoxedUint);

impl Zeroize for Nat {
    fn zeroize(&mut self) {
        wipe(self.words_mut());
    }
}

impl Drop for Nat {
    fn drop(&mut self) {
        self.zeroize();
    }
}

impl From<BoxedUint> for Nat {
    fn from(value: BoxedUint) -> Self {
        Self(value)
    }
}

impl From<u64> for Nat {
    fn from(word: u64) -> Self {
        Self(word.into())
    }
}

impl Nat {
    pub(crate) fn zero(words: usize) -> Self {
        Self(BoxedUint::zero_with_precision(precision(words)))
    }

    pub(crate) fn from_words(words: &[u64]) -> Self {
        let mut nat = Self::zero(words.len());
        nat.words_mut()[..words.len()].copy_from_slice(words);
        nat
    }

    pub(crate) fn power_of_two(exponent: u32) -> Self {
        Self::from(1).shl(exponent)
    }

    pub(crate) fn from_be_bytes(bytes: &[u8]) -> Self {
        let mut nat = Self::zero(bytes.len().div_ceil(8));
        let (head, whole) = bytes.as_rchunks::<8>();
        for (word, chunk) in nat.words_mut().iter_mut().zip(whole.iter().rev()) {
            *word = u64::from_be_bytes(*chunk);
        }
        if let Some(top) = nat.words_mut().get_mut(whole.len()) {
            *top = head.iter().fold(0, |word, &b| word << 8 | u64::from(b));
        }
        nat
    }

    /// Uniform below 2^`bits`.
    pub(crate) fn random(bits: u32, rng: &mut dyn CryptoRng) -> Self {
        let mut bytes = Zeroizing::new(vec![0; 8 * words_for(bits)]);
        rng.fill_bytes(&mut bytes);
        let mut nat = Self::from_be_bytes(&bytes);
        nat.truncate(bits);
        nat
    }

    /// The lowest `len` bytes.
    pub(crate) fn to_be_bytes(&self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        for (chunk, word) in bytes.rchunks_mut(8).zip(self.words()) {
            chunk.copy_from_slice(&word.to_be_bytes()[8 - chunk.len()..]);
        }
        bytes
    }

    pub(crate) fn as_uint(&self) -> &BoxedUint {
        &self.0
    }

    pub(crate) fn words(&self) -> &[u64] {
        self.0.as_words()
    }

    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        self.0.as_mut_words()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.nlimbs()
    }

    /// Word `index`, or zero past the end.
    pub(crate) fn word(&self, index: usize) -> u64 {
        self.words().get(index).copied().unwrap_or(0)
    }

    /// Padded or cut to `words`.
    pub(crate) fn resized(&self, words: usize) -> Self {
        Self((&self.0).resize_unchecked(precision(words)))
    }

    /// A copy that the constant-time check treats as public.
    pub(crate) fn published(&self) -> Self {
        let mut copy = self.clone();
        crate::arith::secrecy::mark_public(copy.words_mut());
        copy
    }

    /// The length of a secret whose length is no secret.
    pub(crate) fn public_bits(&self) -> u32 {
        let mut bits = [self.0.bit_width()];
        crate::arith::secrecy::mark_public(&mut bits);
        bits[0]
    }

    pub(crate) fn is_odd(&self) -> Choice {
        Choice::from_u64_lsb(self.word(0))
    }

    pub(crate) fn bits_vartime(&self) -> u32 {
        self.0.bit_width()
    }

    /// The `count` bits from `offset` up, for `count` in 1..=64.
    pub(crate) fn window(&self, offset: u32, count: u32) -> u64 {
        let index = (offset / 64) as usize;
        let pair = u128::from(self.word(index + 1)) << 64 | u128::from(self.word(index));
        (pair >> (offset % 64)) as u64 & (u64::MAX >> (64 - count))
    }

    /// Becomes the two's complement of Σ limb_i·2^(i·`limb_bits`), for `limb_bits` below 64. The
    /// limbs may be negative or too large, up to 2^63 in size.
    #[inline(always)]
    pub(crate) fn set_limbs(&mut self, limb_bits: u32, mut limbs: impl Iterator<Item = i128>) {
        // `pending` is the sum of the limbs read so far, above the words written so far.
        let (mut pending, mut filled) = (0i128, 0);
        for word in self.words_mut() {
            while filled < 64 {
                pending = pending.wrapping_add(limbs.next().unwrap_or(0) << filled);
                filled += limb_bits;
            }
            *word = pending as u64;
            pending >>= 64;
            filled -= 64;
        }
    }

    /// The `count` bits from `offset` up.
    pub(crate) fn extract(&self, offset: u32, count: u32) -> Self {
        let mut part = Self::zero(words_for(count));
        for (word, at) in part.words_mut().iter_mut().zip((offset..).step_by(64)) {
            *word = self.window(at, 64);
        }
        part.truncate(count);
        part
    }

    fn truncate(&mut self, bits: u32) {
        for (index, word) in self.words_mut().iter_mut().enumerate() {
            *word &= mask_below(bits, index);
        }
    }

    pub(crate) fn shl(&self, bits: u32) -> Self {
        let (skip, shift) = ((bits / 64) as usize, bits % 64);
        let mut shifted = Self::zero(self.len() + bits.div_ceil(64) as usize);
        let mut below = 0;
        for (index, word) in shifted.words_mut()[skip..].iter_mut().enumerate() {
            let wide = u128::from(self.word(index)) << shift;
            *word = wide as u64 | below;
            below = (wide >> 64) as u64;
        }
        shifted
    }

    /// Whether the value is below 2^`bits`.
    pub(crate) fn fits(&self, bits: u32) -> Choice {
        let words = self.words().iter().enumerate();
        let excess = words.fold(0, |all, (index, word)| {
            all | word & !mask_below(bits, index)
        });
        !Choice::from_u64_nz(excess)
    }

    pub(crate) fn is_zero(&self) -> Choice {
        !Choice::from_u64_nz(self.words().iter().fold(0, |all, word| all | word))
    }

    pub(crate) fn equals(&self, other: &Self) -> Choice {
        let indices = 0..self.len().max(other.len());
        !Choice::from_u64_nz(indices.fold(0, |all, i| all | (self.word(i) ^ other.word(i))))
    }

    pub(crate) fn less_than(&self, other: &Self) -> Choice {
        let subtract = |borrow, i| self.word(i).borrowing_sub(other.word(i), borrow).1;
        let borrow = (0..self.len().max(other.len())).fold(false, subtract);
        Choice::from_u8_lsb(borrow.into())
    }

    /// Adds `other` if `choice`, modulo this length.
    pub(crate) fn add_assign_if(&mut self, other: &Self, choice: Choice) {
        let mask = choice.to_u64_mask();
        let mut carry = false;
        for (index, word) in self.words_mut().iter_mut().enumerate() {
            (*word, carry) = word.carrying_add(other.word(index) & mask, carry);
        }
    }

    /// Subtracts modulo this length, and returns the borrow.
    pub(crate) fn sub_assign(&mut self, other: &Self) -> Choice {
        let mut borrow = false;
        for (index, word) in self.words_mut().iter_mut().enumerate() {
            (*word, borrow) = word.borrowing_sub(other.word(index), borrow);
        }
        Choice::from_u8_lsb(borrow.into())
    }

    /// Takes the two's complement if `choice`.
    pub(crate) fn negate_if(&mut self, choice: Choice) {
        let mask = choice.to_u64_mask();
        let mut carry = mask & 1 == 1;
        for word in self.words_mut() {
            (*word, carry) = (*word ^ mask).carrying_add(0, carry);
        }
    }

    /// The sign, when read as two's complement.
    pub(crate) fn top_bit(&self) -> Choice {
        Choice::from_u64_lsb(self.word(self.len() - 1) >> 63)
    }

    pub(crate) fn assign_if(&mut self, other: &Self, choice: Choice) {
        let mask = choice.to_u64_mask();
        assert_eq!(self.len(), other.len());
        for (word, new) in self.words_mut().iter_mut().zip(other.words()) {
            *word ^= (*word ^ new) & mask;
        }
    }

    pub(crate) fn swap_if(&mut self, other: &mut Self, choice: Choice) {
        let mask = choice.to_u64_mask();
        assert_eq!(self.len(), other.len());
        for (a, b) in self.words_mut().iter_mut().zip(other.words_mut()) {
            let difference = (*a ^ *b) & mask;
            *a ^= difference;
            *b ^= difference;
        }
    }

    /// The sum, one word longer than the longer term.
    pub(crate) fn add(&self, other: &Self) -> Self {
        let mut sum = self.resized(self.len().max(other.len()) + 1);
        sum.add_assign_if(other, Choice::TRUE);
        sum
    }

    /// The difference, modulo this length.
    pub(crate) fn wrapping_sub(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.sub_assign(other);
        difference
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        Self(self.0.concatenating_mul(&other.0))
    }

    /// Adds a·b, which must have fewer words than this, modulo this length.
    pub(crate) fn add_product(&mut self, a: &[u64], b: &[u64]) {
        let mut overflow = false;
        for (row, &factor) in a.iter().enumerate() {
            let (words, mut carry) = (&mut self.words_mut()[row..=row + b.len()], 0);
            for (word, &term) in words.iter_mut().zip(b) {
                (*word, carry) = term.carrying_mul_add(factor, *word, carry);
            }
            (words[b.len()], overflow) = words[b.len()].carrying_add(carry, overflow);
        }
        for word in &mut self.words_mut()[a.len() + b.len()..] {
            (*word, overflow) = word.carrying_add(0, overflow);
        }
    }

    /// The quotient of a number below 2^`bits` by a nonzero divisor. It goes bit by bit, so that
    /// not even the divisor's length shows.
    pub(crate) fn quotient(&self, bits: u32, divisor: &Self) -> Self {
        let (mut quotient, mut rest) = (Self::zero(words_for(bits)), Self::zero(divisor.len() + 1));
        for bit in (0..bits).rev() {
            let mut carry = self.window(bit, 1);
            for word in rest.words_mut() {
                (*word, carry) = (*word << 1 | carry, *word >> 63);
            }
            let is_less = rest.sub_assign(divisor);
            rest.add_assign_if(divisor, is_less);
            quotient.words_mut()[bit as usize / 64] |= u64::from((!is_less).to_u8()) << (bit % 64);
        }
        quotient
    }

    /// Quotient and remainder, or `None` for a zero divisor.
    pub(crate) fn div_rem(&self, divisor: &Self) -> Option<(Self, Self)> {
        let divisor = Zeroizing::new(NonZero::new(divisor.0.clone()).into_option()?);
        let (quotient, remainder) = self.0.div_rem(&*divisor);
        Some((Self(quotient), Self(remainder)))
    }
}

/// The bits of word `index` that lie below bit `bits` of the whole.
fn mask_below(bits: u32, index: usize) -> u64 {
    let kept = bits.saturating_sub(64 * index as u32);
    !u64::MAX.unbounded_shl(kept)
}
