//! The flavor of `backend-rug`, which links GMP. Its powers run on the engine all the same.

use num_bigint::{BigInt, Sign};
use num_traits::Signed;
use rand_core::RngCore;
use ref_cast::RefCast;
use rug::integer::Order;
use rug::rand::{ThreadRandGen, ThreadRandState};

use super::flavor::{Flavor, IsPrime};
use super::int::Int;

pub type Integer = Int<Rug>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rug {}

impl Integer {
    pub fn from_rug(x: rug::Integer) -> Self {
        Self::new(from_gmp(x))
    }

    #[expect(
        clippy::wrong_self_convention,
        reason = "the original has this signature"
    )]
    pub fn to_rug(self) -> rug::Integer {
        to_gmp(self.big())
    }
}

fn to_gmp(x: &BigInt) -> rug::Integer {
    let size = rug::Integer::from_digits(&x.magnitude().to_u64_digits(), Order::Lsf);
    if x.is_negative() { -size } else { size }
}

fn from_gmp(x: rug::Integer) -> BigInt {
    let sign = if x.is_negative() {
        Sign::Minus
    } else {
        Sign::Plus
    };
    BigInt::new(sign, x.to_digits(Order::Lsf))
}

/// rug borrows its source of 32-bit words, and the state outlives this call. So the source has to
/// be the caller's own generator, seen as a type that may have rug's trait.
#[derive(RefCast)]
#[repr(transparent)]
struct Source<R> {
    generator: R,
}

impl<R: RngCore> ThreadRandGen for Source<R> {
    fn r#gen(&mut self) -> u32 {
        R::next_u32(&mut self.generator)
    }
}

/// A random state for rug, whose every word is the next of `rng`.
pub fn external_rand(rng: &mut impl RngCore) -> ThreadRandState<'_> {
    let source: &mut Source<_> = RefCast::ref_cast_mut(rng);
    ThreadRandState::new_custom(source)
}

impl Flavor for Rug {
    const BYTES_OF_ZERO: &[u8] = &[];

    fn parse(text: &str, radix: u16) -> Option<BigInt> {
        (2..=36).contains(&radix).then(|| {
            rug::Integer::from_str_radix(text, radix.into())
                .ok()
                .map(from_gmp)
        })?
    }

    fn random_bits(bits: u32, rng: &mut impl RngCore) -> BigInt {
        from_gmp(rug::Integer::random_bits(bits, &mut external_rand(rng)).into())
    }

    fn random_signed(bits: u32, rng: &mut impl RngCore) -> BigInt {
        let size = Self::random_bits(bits, rng);
        if external_rand(rng).bits(1) == 1 {
            -size
        } else {
            size
        }
    }

    fn random_below(bound: &BigInt, rng: &mut impl RngCore) -> BigInt {
        from_gmp(to_gmp(bound).random_below(&mut external_rand(rng)))
    }

    fn is_prime(positive: &BigInt, rounds: u32, _: &mut impl RngCore) -> IsPrime {
        match to_gmp(positive).is_probably_prime(rounds) {
            rug::integer::IsPrime::Yes => IsPrime::Yes,
            rug::integer::IsPrime::Probably => IsPrime::Probably,
            rug::integer::IsPrime::No => IsPrime::No,
        }
    }

    fn other_jacobi(x: &BigInt, n: &BigInt) -> i32 {
        to_gmp(x).jacobi(&to_gmp(n))
    }
}
