//! What a modulus or a pair of primes must satisfy.

use crypto_bigint::{Limb, NonZero};
use crypto_primes::{Flavor, is_prime};

use super::{KeySizes, MAX_BITS};
use crate::arith::choice::Driver;
use crate::arith::modular::Modulus;
use crate::arith::number::{Divisor, MAX_DIGITS, Nat};
use crate::arith::primes::{is_own_prime, odd_primes_below};
use crate::{Error, Integer, KeyFault, Result};

/// A number has one digit more than its degree.
pub(super) const MAX_DEGREE: u32 = MAX_DIGITS as u32 - 1;

/// Trial division looks for factors below this.
const SMALL_FACTOR_LIMIT: u32 = 1 << 16;

/// The most by which the lengths of p and q may differ.
const MAX_IMBALANCE: u32 = crate::arith::modular::MAX_PAIR_IMBALANCE;

fn size(bits: u32, sizes: KeySizes) -> Result<()> {
    let is_supported = KeySizes::AllowInsecure.bits().contains(&bits);
    require(is_supported, KeyFault::SizeOutOfRange)?;
    let is_allowed = sizes.bits().contains(&bits);
    is_allowed.then_some(()).ok_or(Error::InsecureKey { bits })
}

pub(super) fn degree(degree: u32, has_subgroup: bool) -> Result<u32> {
    match degree {
        2..=MAX_DEGREE if has_subgroup => Err(Error::SubgroupDegree),
        1..=MAX_DEGREE => Ok(degree),
        _ => Err(Error::UnsupportedDegree { degree }),
    }
}

pub(super) fn require(condition: bool, fault: KeyFault) -> Result<()> {
    condition.then_some(()).ok_or(Error::InvalidKey(fault))
}

/// `value` without leading zero words, if it is positive and no longer than a modulus.
fn trimmed(value: &Integer) -> Result<Nat> {
    let bits = value.bits_vartime();
    let in_range = !value.is_negative() && (1..=MAX_BITS).contains(&bits);
    require(in_range, KeyFault::SizeOutOfRange)?;
    Ok(value.magnitude().extract(0, bits))
}

/// What the arithmetic needs of a modulus: the series of the higher degrees divide by 2 and 3.
pub(super) fn trusted_modulus(n: &Integer, sizes: KeySizes) -> Result<Nat> {
    let n = trimmed(n)?;
    size(n.bits_vartime(), sizes)?;
    require(n.word(0) % 2 == 1, KeyFault::EvenModulus)?;
    let remainder = n.as_uint().rem_limb(NonZero::<Limb>::new_unwrap(Limb(3)));
    require(remainder.0 != 0, KeyFault::SmallFactor).map(|()| n)
}

pub(super) fn modulus(n: &Integer, sizes: KeySizes) -> Result<Nat> {
    let n = trusted_modulus(n, sizes)?;
    require(!has_small_factor(&n), KeyFault::SmallFactor)?;
    // One step of Fermat's method, which finds p and q if they share their upper half.
    let root = Nat::from(n.as_uint().floor_sqrt_vartime());
    require(!is_square(&n), KeyFault::EqualFactors)?;
    let above = root.add(&Nat::from(1));
    let gap = above.mul(&above).wrapping_sub(&n);
    require(!is_square(&gap), KeyFault::CloseFactors)?;
    // One power shows nearly every composite, in a third of the time of the full test.
    let whole = Integer::unsigned(n.clone(), n.bits_vartime());
    let fermat = Modulus::new(&whole)?.pow_vartime(&2_u8.into(), &whole)?;
    require(
        fermat != 2_u8.into() || !is_prime(Flavor::Any, n.as_uint()),
        KeyFault::PrimeModulus,
    )?;
    Ok(n)
}

/// The two primes, smaller first.
pub(super) fn primes(
    p: &Integer,
    q: &Integer,
    sizes: KeySizes,
    driver: Driver,
) -> Result<[Nat; 2]> {
    let [p, q] = ordered_pair(p, q, sizes)?;
    for factor in [&p, &q] {
        require(is_own_prime(factor, driver), KeyFault::CompositeFactor)?;
    }
    Ok([p, q])
}

/// As `primes`, with only what the arithmetic needs in place of primality.
pub(super) fn trusted_primes(p: &Integer, q: &Integer, sizes: KeySizes) -> Result<[Nat; 2]> {
    let [p, q] = ordered_pair(p, q, sizes)?;
    require(
        (p.is_odd() & q.is_odd()).to_bool(),
        KeyFault::CompositeFactor,
    )?;
    for (own, other) in [(&p, &q), (&q, &p)] {
        let divisors = other
            .mul(&other.wrapping_sub(&Nat::from(1)))
            .mul(&Nat::from(3));
        require(
            Divisor::new(own).is_unit(&divisors),
            KeyFault::CompositeFactor,
        )?;
    }
    Ok([p, q])
}

fn ordered_pair(p: &Integer, q: &Integer, sizes: KeySizes) -> Result<[Nat; 2]> {
    let (p, q) = (trimmed(p.min(q))?, trimmed(p.max(q))?);
    size(p.mul(&q).bits_vartime(), sizes)?;
    pair(&p, &q).map(|()| [p, q])
}

/// What p ≤ q must satisfy together, if they are prime.
pub(super) fn pair(p: &Nat, q: &Nat) -> Result<()> {
    let (p_bits, q_bits) = (p.bits_vartime(), q.bits_vartime());
    require(!p.equals(q).to_bool(), KeyFault::EqualFactors)?;
    require(
        q_bits - p_bits <= MAX_IMBALANCE,
        KeyFault::UnbalancedFactors,
    )?;
    // The distance that FIPS 186 asks of RSA primes.
    let close = q.wrapping_sub(p).fits(p_bits.saturating_sub(100));
    require(!close.to_bool(), KeyFault::CloseFactors)?;
    // The larger prime cannot divide p - 1.
    let remainder = q.wrapping_sub(&Nat::from(1)).div_rem(p);
    let divides = remainder.is_none_or(|(_, remainder)| remainder.is_zero().to_bool());
    require(!divides, KeyFault::NotCoprimeToTotient)
}

fn is_square(x: &Nat) -> bool {
    let root = Nat::from(x.as_uint().floor_sqrt_vartime());
    root.mul(&root).equals(x).to_bool()
}

fn has_small_factor(n: &Nat) -> bool {
    let primes: Vec<u64> = odd_primes_below(SMALL_FACTOR_LIMIT)
        .into_iter()
        .map(u64::from)
        .collect();
    // So many have a product that fits a word, and share one long division.
    let at_once = (u64::BITS / SMALL_FACTOR_LIMIT.ilog2()) as usize;
    primes.chunks(at_once).any(|some| {
        let product = NonZero::<Limb>::new_unwrap(Limb(some.iter().product()));
        let remainder = n.as_uint().rem_limb(product).0;
        some.iter().any(|&prime| remainder.is_multiple_of(prime))
    })
}
