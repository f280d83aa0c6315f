//! Tables for the bases that a program raises again and again, such as those of a commitment.
//!
//! A base and its modulus are known by their addresses, which clones share, so no value is compared.
//! Their table goes as soon as either is dropped, and so keeps no secret alive.

use std::collections::VecDeque;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use paillier_engine::modular::FixedBase;

use super::number::Number;
use paillier_engine::modular::AnyModulus;

/// All tables together. With 3072-bit moduli, those of one party take about 5 MB.
const MAX_BYTES: usize = 128 << 20;
const MAX_PAIRS: usize = 256;

/// Shorter exponents gain too little, and longer ones would crowd out the others.
const EXPONENT_BITS: std::ops::RangeInclusive<u32> = 129..=8192;

/// A table takes as long as two powers, so it is made for the third.
const POWERS_BEFORE_A_TABLE: u32 = 2;

/// A table is made a little longer than it has to be, since the next exponent may be.
const LENGTH_STEP: u32 = 512;

/// The latest to be used comes last.
static PAIRS: Mutex<VecDeque<Pair>> = Mutex::new(VecDeque::new());

struct Pair {
    /// The addresses of the base and of the modulus.
    numbers: [usize; 2],
    powers: u32,
    table: Option<FixedBase>,
}

fn pairs() -> MutexGuard<'static, VecDeque<Pair>> {
    PAIRS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts one power, and gives a table for exponents of that width if it pays.
pub(super) fn for_power(base: &Number, bits: u32, modulus: &Number) -> Option<FixedBase> {
    if !EXPONENT_BITS.contains(&bits) {
        return None;
    }
    let numbers = [base, modulus].map(|number| {
        number.is_in_a_pair.store(true, Relaxed);
        ptr::from_ref(number).addr()
    });
    let (mut earlier, mut table) = (0, None);
    update(numbers, |pair| {
        (earlier, table) = (pair.powers, pair.table.clone());
        pair.powers = earlier.saturating_add(1);
    });
    let table = table.filter(|table| table.exponent_bits() >= bits);
    if table.is_some() || earlier < POWERS_BEFORE_A_TABLE {
        return table;
    }
    // Outside the lock: other threads go on meanwhile.
    let table = AnyModulus::for_powers(&modulus.padded())
        .engine()?
        .fixed_base(&base.padded(), bits.next_multiple_of(LENGTH_STEP))
        .ok()?;
    update(numbers, |pair| pair.table = Some(table.clone()));
    Some(table)
}

fn update(numbers: [usize; 2], change: impl FnOnce(&mut Pair)) {
    let mut pairs = pairs();
    let known = pairs.iter().position(|pair| pair.numbers == numbers);
    let mut pair = known.and_then(|index| pairs.remove(index)).unwrap_or(Pair {
        numbers,
        powers: 0,
        table: None,
    });
    change(&mut pair);
    pairs.push_back(pair);
    while pairs.len() > MAX_PAIRS || bytes(&pairs) > MAX_BYTES {
        pairs.pop_front();
    }
}

fn bytes(pairs: &VecDeque<Pair>) -> usize {
    pairs
        .iter()
        .flat_map(|pair| &pair.table)
        .map(FixedBase::bytes)
        .sum()
}

impl Drop for Number {
    fn drop(&mut self) {
        if *self.is_in_a_pair.get_mut() {
            let own = ptr::from_ref(self).addr();
            pairs().retain(|pair| !pair.numbers.contains(&own));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Integer;

    /// One test, since the tables belong to the whole process.
    #[test]
    fn tables_are_bounded_and_go_with_their_base_or_their_modulus() {
        let odd = |bits: u32| (Integer::one() << bits) - 1;
        let thrice = |base: &Integer, bits, modulus: &Integer| {
            let powers = [(); 3].map(|()| base.clone().pow_mod(&odd(bits), &modulus.clone()));
            assert_eq!(powers[0], powers[2]);
        };
        for dropped in 0..2 {
            let mut numbers = vec![Integer::from(2), odd(521)];
            thrice(&numbers[0], 300, &numbers[1]);
            assert!(bytes(&pairs()) > 0);
            numbers.remove(dropped);
            assert!(pairs().is_empty());
        }

        let (modulus, bases) = (odd(4093), [(); 16].map(|()| Integer::from(2)));
        bases.iter().for_each(|base| thrice(base, 8192, &modulus));
        assert!((MAX_BYTES / 2..=MAX_BYTES).contains(&bytes(&pairs())));
        assert!(pairs().len() < bases.len());
    }
}
