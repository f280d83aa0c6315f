//! What the subgroup of a key must satisfy. `docs/subgroup.md` has the scheme.

use super::ORDER_BITS;
use super::validity::require;
use crate::arith::modular::Modulus;
use crate::arith::number::{Divisor, Nat};
use crate::arith::primes::is_own_prime;
use crate::{Integer, KeyFault, PublicKey, Result, SecretKey};

/// For a key that has no clone yet. The orders are those modulo the smaller prime and the larger.
pub(crate) fn checked_secret_key(
    key: SecretKey,
    root: &Integer,
    orders: [&Integer; 2],
) -> Result<SecretKey> {
    let fits = |condition| require(condition, KeyFault::SubgroupMismatch);
    let is_large = |condition| require(condition, KeyFault::SubgroupTooSmall);
    let (driver, root) = (key.backend().driver()?, in_range(root, key.public_key())?);
    let (primes, one) = (prime_moduli(&key)?, Integer::from(1_u8));
    for (p, order) in primes.iter().zip(orders) {
        is_large(order.bits_vartime() >= ORDER_BITS)?;
        // A longer order would leave the noise far from uniform in the subgroup.
        fits(order.bits_vartime() == ORDER_BITS && p.value() % order == one)?;
        is_large(is_own_prime(order.magnitude(), driver) && p.reduce(&root) != one)?;
        fits(p.pow(&root, order)? == one)?;
    }
    // A common factor of p - 1 and q - 1 would show in n - 1.
    let halves = key
        .published_primes()
        .map(|p| p.extract(1, p.bits_vartime() - 1));
    fits(halves.iter().all(|half| half.is_odd().to_bool()))?;
    fits(Divisor::new(&halves[0]).is_unit(&halves[1]))?;
    let orders = orders.map(|order| order.magnitude().published());
    key.with_orders(&root, orders.each_ref())
        .with_subgroup_noise()
}

pub(super) fn prime_moduli(key: &SecretKey) -> Result<[Modulus; 2]> {
    let (p, q) = key.primes();
    Ok([Modulus::new(p)?, Modulus::new(q)?])
}

/// For a key that has no clone yet. Without the primes, only a blunder can be found: an order
/// that divides 255!·(n - 1), or a Jacobi symbol that no odd order has.
pub(crate) fn checked_public_key(key: PublicKey, root: &Integer) -> Result<PublicKey> {
    let (n, root) = (Modulus::new(key.modulus())?, in_range(root, &key)?);
    let smooth: Integer = (2..=u8::MAX).map(Integer::from).product();
    let power = n.pow_vartime(&root, &(smooth * (key.modulus() - 1_u8)))?;
    require(
        n.invert_vartime(&(power - 1_u8)).is_ok(),
        KeyFault::SubgroupTooSmall,
    )?;
    require(n.jacobi_vartime(&root) == 1, KeyFault::SubgroupMismatch)?;
    Ok(key.with_root(Some(&root)))
}

/// `root`, which is public, with the width of n.
fn in_range(root: &Integer, key: &PublicKey) -> Result<Integer> {
    let root = Integer::unsigned(Nat::published(root.magnitude()), root.width());
    require(&root < key.modulus(), KeyFault::SubgroupMismatch)?;
    root.with_width(key.bits())
}
