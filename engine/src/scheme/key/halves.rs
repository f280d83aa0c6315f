//! Decryption modulo each prime's power, and the joining of the two halves.

use crypto_bigint::Choice;

use super::SecretKey;
use super::factors::{Exponent, are_ones, raise};
use crate::arith::algorithm::parallel;
use crate::arith::number::{Digits, Nat};
use crate::arith::secrecy::reveal;

pub(super) struct Decrypted {
    pub(super) residue: Nat,
    pub(super) is_unit: Choice,
    /// What took its noise off.
    pub(super) exponent: Exponent,
}

/// What a decryption tries first, and its bits.
pub(super) fn first_exponent(key: &SecretKey) -> (Exponent, u32) {
    let first = match key.public_key().uses_subgroup_noise() {
        true => Exponent::Order,
        false => Exponent::Whole,
    };
    (first, key.factors().primes[1].exponent(first).1)
}

/// Decrypts `count` numbers. Number i is `half(2i)` in the base of the smaller prime, and `half(2i + 1)` in that of the larger.
pub(super) fn decrypt_halves(
    key: &SecretKey,
    count: usize,
    half: &(dyn Fn(usize) -> Digits + Sync),
) -> Vec<Decrypted> {
    let (factors, (first, _)) = (key.factors(), first_exponent(key));
    let (mut powers, mut exponents) = (raise_halves(key, count, half, first), vec![first; count]);
    if first == Exponent::Order {
        // One verdict for both primes, on whether the noise lay in the subgroup.
        let is_outside = |&index: &usize| !reveal(are_ones(&powers[2 * index..][..2]));
        let outside: Vec<usize> = (0..count).filter(is_outside).collect();
        let place = |item: usize| 2 * outside[item / 2] + item % 2;
        let whole = raise_halves(
            key,
            outside.len(),
            &|item| powers[place(item)].clone(),
            Exponent::Rest,
        );
        for (item, power) in whole.into_iter().enumerate() {
            (powers[place(item)], exponents[outside[item / 2]]) = (power, Exponent::Whole);
        }
    }
    parallel::map(count, &|index| {
        let exponent = exponents[index];
        let half =
            |own: usize| factors.primes[own].plaintext(powers[2 * index + own].clone(), exponent);
        let [(mod_p, p_unit), (mod_q, q_unit)] = [0, 1].map(half);
        Decrypted {
            residue: factors.combine(&mod_p, &mod_q),
            is_unit: p_unit & q_unit,
            exponent,
        }
    })
}

fn raise_halves(
    key: &SecretKey,
    count: usize,
    half: &(dyn Fn(usize) -> Digits + Sync),
    exponent: Exponent,
) -> Vec<Digits> {
    let factors = key.factors();
    factors.both().map_groups(2 * count, &|worker, items| {
        let bases = worker.load(items.clone().map(half));
        let primes: Vec<_> = items.map(|item| factors.prime_of(item)).collect();
        raise(worker, &bases, &primes, exponent)
    })
}
