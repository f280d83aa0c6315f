//! Numbers and generators, to the engine and back.

use std::convert::Infallible;

use num_bigint::{BigInt, Sign};
use num_traits::Signed;
use paillier_engine::Integer;
use paillier_engine::modular::Modulus;
use paillier_engine::rand_core::{TryCryptoRng, TryRng};
use zeroize::Zeroizing;

/// |x|, with the width of its words, so that the time shows no more than their count.
pub(crate) fn size(x: &BigInt) -> Integer {
    let words = x.iter_u64_digits().rev();
    let mut bytes = Zeroizing::new(Vec::with_capacity(8 * words.len()));
    bytes.extend(words.flat_map(u64::to_be_bytes));
    Integer::from_be_bytes(&bytes)
}

/// x, as a number whose sign is a secret.
pub(crate) fn signed(x: &BigInt) -> Integer {
    let size = size(x);
    let product = &size * (1 - 2 * i8::from(x.is_negative()));
    product
        .with_width(size.width())
        .expect("a sign adds no bit")
}

/// For a result of the engine, which is never negative.
pub(crate) fn back(x: &Integer) -> BigInt {
    let bytes = x.to_be_bytes(x.width().div_ceil(8) as usize);
    BigInt::from_bytes_be(Sign::Plus, &bytes.expect("it has its width"))
}

/// |m|, if the engine takes it: an odd number that is short enough, or the square of one.
pub(crate) fn modulus(m: &BigInt) -> Option<Modulus> {
    let most = u64::from(Modulus::MAX_BITS);
    if m.bits() <= most {
        return Modulus::new(&size(m)).ok();
    }
    let root = BigInt::from((m.bits() <= 2 * most).then(|| m.magnitude().sqrt())?);
    square(&root).filter(|_| &root * &root == m.abs())
}

pub(crate) fn square(root: &BigInt) -> Option<Modulus> {
    Modulus::power(&size(root), 2).ok()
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
