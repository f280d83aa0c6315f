//! Numbers and generators, from one library to another.

use std::convert::Infallible;

use crypto_bigint::BoxedUint;
use num_bigint::{BigInt, Sign};
use num_traits::Signed;
use paillier_engine::rand_core::{TryCryptoRng, TryRng};
use zeroize::Zeroizing;

/// The engine's integer. It keeps its leading zeros, and the time depends on its width alone.
pub(crate) type Padded = paillier_engine::Integer;

/// x, with the width of its words, so that the time shows no more than their count.
pub(crate) fn pad(x: &BigInt) -> Padded {
    let words = x.iter_u64_digits().rev();
    let mut bytes = Zeroizing::new(Vec::with_capacity(8 * words.len()));
    bytes.extend(words.flat_map(u64::to_be_bytes));
    negated_if(&Padded::from_be_bytes(&bytes), x.is_negative())
}

/// For a secret `condition`.
pub(crate) fn negated_if(x: &Padded, condition: bool) -> Padded {
    let product = x * (1 - 2 * i8::from(condition));
    product.with_width(x.width()).expect("a sign adds no bit")
}

pub(crate) fn is_between_zero_and(bound: &Padded, x: &Padded) -> bool {
    Padded::default() < *x && x < bound
}

/// The time shows the sign, and how many words are not zero.
pub(crate) fn trim(x: &Padded) -> BigInt {
    let sign = [Sign::Plus, Sign::Minus][usize::from(x.is_negative())];
    BigInt::from_bytes_be(sign, &bytes(x))
}

/// |x|, in at least `bits` bits.
pub(crate) fn boxed(x: &Padded, bits: u32) -> BoxedUint {
    let words = bits.max(x.width()).div_ceil(64).max(1);
    BoxedUint::from_be_slice_truncated(&bytes(x), 64 * words)
}

pub(crate) fn unboxed(x: &BoxedUint) -> Padded {
    Padded::from_be_bytes(&x.to_be_bytes())
}

/// |x|, big-endian.
fn bytes(x: &Padded) -> Zeroizing<Vec<u8>> {
    let len = x.width().div_ceil(8) as usize;
    x.abs().to_be_bytes(len).expect("it has its width")
}

/// The original asks no more of a generator than this, even for primes.
pub(crate) struct Generator<'a, R>(pub(crate) &'a mut R);

impl<R: rand_core::RngCore> TryRng for Generator<'_, R> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.next_u32())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.fill_bytes(bytes);
        Ok(())
    }
}

impl<R: rand_core::RngCore> TryCryptoRng for Generator<'_, R> {}
