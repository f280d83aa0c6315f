//! The primes of a key that was stored as n and λ.

use crate::arith::number::{Nat, words_for};
use crate::arith::secrecy::reveal;
use crate::{Error, Integer, KeyFault, Result};

/// The factors of `n`, from a divisor of φ(n) that exceeds p + q, such as φ or lcm(p - 1, q - 1).
/// The time depends on the widths alone.
pub(crate) fn factors_from_totient(n: &Integer, lambda: &Integer) -> Result<[Integer; 2]> {
    let wrong = Error::InvalidKey(KeyFault::WrongTotient);
    // n = φ + p + q - 1, and (q - p)² = (p + q)² - 4n.
    let (_, remainder) = n.div_rem_euclid(lambda).map_err(|_| wrong.clone())?;
    let sum = &remainder + &1u8.into();
    let square = &(&sum * &sum) - &(n << 2);
    let gap = square_root(square.magnitude(), n.width());
    let twice_p = &sum - &Integer::unsigned(gap, n.width());
    let p = Integer::unsigned(twice_p.magnitude().extract(1, n.width()), n.width());
    let q = &sum - &p;
    let found = lambda < n && &(&p * &q) == n && !reveal(twice_p.sign());
    found.then_some([p, q]).ok_or(wrong)
}

/// The largest number of at most `bits` whose square is at most `x`. Bit by bit, since
/// crypto-bigint's root leaves its steps in freed memory.
fn square_root(x: &Nat, bits: u32) -> Nat {
    let mut root = Nat::zero(words_for(bits));
    for bit in (0..bits as usize).rev() {
        let mut larger = root.clone();
        larger.words_mut()[bit / 64] |= 1 << (bit % 64);
        root.assign_if(&larger, !x.less_than(&larger.mul(&larger)));
    }
    root
}
