//! Signed slots in one plaintext, in time that is linear and independent of the values.
//!
//! Slots x_j of `width` bits, with |x_j| < 2^(width - 1), make the signed plaintext
//! Σ x_j · 2^(j · width). It is linear in the slots, so it needs no offset and arithmetic on
//! ciphertexts works slot by slot. For k slots its magnitude is below 2^(k · width - 1).

use crypto_bigint::Choice;

use crate::arith::number::{Nat, words_for};
use crate::arith::secrecy::reveal;
use crate::{Error, Integer, PublicKey, Result};

/// How a plaintext of some key is cut up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Slots {
    width: u32,
    count: usize,
}

impl Slots {
    /// As many slots of `width` bits as fit.
    pub(super) fn new(key: &PublicKey, width: u32) -> Result<Self> {
        // A modulus of b bits has n/3 - 1 >= 2^(b - 3).
        match (key.plaintext_bits() - 2) / width {
            0 => Err(Error::BoundOverflow {
                bits: width - 1,
                key_bits: key.plaintext_bits(),
            }),
            count => Ok(Self {
                width,
                count: count as usize,
            }),
        }
    }

    pub(super) fn width(&self) -> u32 {
        self.width
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The plaintext for up to `count` values, each within a slot's range.
    pub(super) fn join(&self, values: &[Integer]) -> Integer {
        let bits = self.width * values.len() as u32;
        // The word of a value that ends a slot may reach one word past the plaintext.
        let mut positive = Nat::zero(words_for(bits) + 1);
        let mut negative = positive.clone();
        for (value, offset) in values.iter().zip(self.offsets()) {
            let is_negative = value.sign().to_u64_mask();
            for index in 0..words_for(self.width) {
                let word = value.magnitude().word(index);
                let offset = offset + 64 * index as u32;
                insert(&mut positive, offset, word & !is_negative);
                insert(&mut negative, offset, word & is_negative);
            }
        }
        let sign = positive.sub_assign(&negative);
        positive.negate_if(sign);
        Integer::from_parts(positive, sign, bits - 1)
    }

    /// The first `count` slots, at least one; an error if the plaintext holds more.
    pub(super) fn split(&self, plaintext: &Integer, count: usize) -> Result<Vec<Integer>> {
        let whole = plaintext.magnitude();
        if !reveal(whole.fits(self.width * count as u32 - 1)) {
            return Err(Error::OutOfBound);
        }
        let one = Nat::from(1);
        let ones = Nat::power_of_two(self.width).wrapping_sub(&one);
        // A field's top bit is set if the slots up to there add up to a negative number, which
        // borrows from the next field. So a slot is field + borrowed - borrows · 2^width.
        let mut borrowed = Choice::FALSE;
        let slot = |offset| {
            let borrows = Choice::from_u64_lsb(whole.window(offset + self.width - 1, 1));
            let mut magnitude = whole.extract(offset, self.width);
            for (word, ones) in magnitude.words_mut().iter_mut().zip(ones.words()) {
                *word ^= ones & borrows.to_u64_mask();
            }
            magnitude.add_assign_if(&one, borrows.xor(borrowed));
            borrowed = borrows;
            Integer::from_parts(magnitude, borrows.xor(plaintext.sign()), self.width)
        };
        Ok(self.offsets().take(count).map(slot).collect())
    }

    fn offsets(&self) -> impl Iterator<Item = u32> {
        (0..self.count as u32).map(|index| index * self.width)
    }
}

/// Sets the bits of `word` from bit `offset` up.
fn insert(target: &mut Nat, offset: u32, word: u64) {
    let spread = u128::from(word) << (offset % 64);
    let words = &mut target.words_mut()[(offset / 64) as usize..];
    words[0] |= spread as u64;
    words[1] |= (spread >> 64) as u64;
}
