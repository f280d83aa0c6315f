//! The kernels on words, with words chosen to make and to pass on every carry.

use num_bigint::BigUint;

use crate::arith::backend::Candidate;
use crate::arith::buffer::Buffer;
use crate::arith::number::{Divisor, MAX_DIGITS, Nat};
use crate::arith::testing::{big, moduli, nat, seeded};

/// Below `m`.
fn extremes(m: &BigUint) -> Vec<BigUint> {
    let words = |pair: [u64; 2]| {
        let bytes = pair.map(u64::to_le_bytes).concat().repeat(32);
        BigUint::from_bytes_le(&bytes) % (BigUint::from(1u8) << (m.bits() - 1))
    };
    let patterns = [[!0, !0], [!0, 0], [1 << 63, 1 << 63], [1, !0]].map(words);
    [m - 1u8, m >> 1, 1u8.into(), 0u8.into()]
        .into_iter()
        .chain(patterns)
        .collect()
}

fn strain(candidate: &Candidate, m: &Divisor, digits: usize) {
    let kernel = (candidate.build)(std::slice::from_ref(m), digits);
    let (shape, m) = (kernel.shape(), big(m.value()));
    let whole = m.pow(digits as u32);
    let number = |digit: &BigUint| {
        let mut group = Buffer::zeroed(digits * shape.limbs);
        for limbs in group.chunks_mut(shape.limbs) {
            kernel.write_digit(
                limbs,
                0,
                &nat(digit).resized(m.bits().div_ceil(64) as usize),
            );
        }
        group
    };
    let value = |group: &[u64]| {
        group
            .rchunks(shape.limbs)
            .fold(BigUint::ZERO, |upper, limbs| {
                let digit = big(&Nat::from_words(limbs));
                assert!(digit < m, "{} left a digit unreduced", candidate.name);
                upper * &m + digit
            })
    };
    let numbers: Vec<Buffer> = extremes(&m).iter().map(number).collect();
    let (mut out, mut scratch) = (numbers[0].clone(), Buffer::zeroed(shape.scratch_words));
    let check = |out: &[u64], x: &[u64], y: &[u64]| {
        let found = (value(out) << shape.radix_bits) % &whole;
        let label = (candidate.name, m.bits(), digits);
        assert_eq!(found, value(x) * value(y) % &whole, "{label:?}");
    };
    for (index, x) in numbers.iter().enumerate() {
        kernel.square(&mut out, x, &mut scratch);
        check(&out, x, x);
        for y in &numbers[..=index] {
            kernel.mul(&mut out, x, y, &mut scratch);
            check(&out, x, y);
        }
    }
}

#[test]
fn words_are_exact_under_strain() {
    let (mut rng, mut candidates) = (seeded(1), Candidate::all());
    candidates.retain(|kernel| kernel.lanes == 1 && kernel.takes_batches);
    assert!(!candidates.is_empty());
    for words in (1..=33).chain([47, 48, 60, 64]) {
        let most = if words <= 12 { MAX_DIGITS } else { 2 };
        let [largest, smallest, random] = moduli(64 * words, &mut rng);
        let [_, barely, _] = moduli(64 * words - 62, &mut rng);
        for m in [largest, smallest, random, barely] {
            for candidate in &candidates {
                (1..=most).for_each(|digits| strain(candidate, &m, digits));
            }
        }
    }
}
