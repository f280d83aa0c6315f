//! The `ct` backend: crypto-bigint's word arithmetic.

use crypto_bigint::Limb;

use super::{WordOps, by_rows, chain};

pub(super) struct CryptoBigint;

/// Words whose products fit the registers.
const RUN: usize = 4;

/// All products come first, since each overwrites the carry flag. Two unbroken chains of additions
/// then take a quarter less time than a carry that is saved after every word.
#[inline(always)]
fn add_multiple_of_run(sum: &mut [u64; RUN], a: &[u64; RUN], factor: u64, mut below: u64) -> u64 {
    let (products, mut row, mut carry) =
        (a.map(|term| term.carrying_mul(factor, 0)), [0; RUN], false);
    for (word, (low, high)) in row.iter_mut().zip(products) {
        (*word, carry) = low.carrying_add(below, carry);
        below = high;
    }
    let (top, mut carry) = (below.carrying_add(0, carry).0, false);
    for (word, term) in sum.iter_mut().zip(row) {
        (*word, carry) = word.carrying_add(term, carry);
    }
    top.carrying_add(0, carry).0
}

/// `sum += a·factor`; returns the carry.
#[inline(always)]
fn add_multiple(sum: &mut [u64], a: &[u64], factor: u64) -> u64 {
    let ((sums, rest), (terms, last)) = (sum.as_chunks_mut::<RUN>(), a.as_chunks::<RUN>());
    let mut carry = Limb::ZERO;
    for (words, terms) in sums.iter_mut().zip(terms) {
        carry.0 = add_multiple_of_run(words, terms, factor, carry.0);
    }
    for (word, &term) in rest.iter_mut().zip(last) {
        (Limb(*word), carry) = Limb(term).carrying_mul_add(Limb(factor), Limb(*word), carry);
    }
    carry.0
}

impl WordOps for CryptoBigint {
    fn mul(product: &mut [u64], a: &[u64], b: &[u64]) {
        product[..a.len()].fill(0);
        for (row, &factor) in b.iter().enumerate() {
            let end = row + a.len();
            product[end] = add_multiple(&mut product[row..end], a, factor);
        }
    }

    fn square(product: &mut [u64], a: &[u64]) {
        product.fill(0);
        for (row, &factor) in a.iter().enumerate() {
            let end = row + a.len();
            product[end] = add_multiple(&mut product[2 * row + 1..end], &a[row + 1..], factor);
        }
        // Doubles the products above the diagonal and adds the diagonal.
        let (mut shifted_out, mut carry) = (0, Limb::ZERO);
        for ([low, high], &word) in product.as_chunks_mut().0.iter_mut().zip(a) {
            let doubled = [*low << 1 | shifted_out, *high << 1 | *low >> 63].map(Limb);
            shifted_out = *high >> 63;
            let (sum, middle) = Limb(word).carrying_mul_add(Limb(word), doubled[0], carry);
            *low = sum.0;
            (Limb(*high), carry) = doubled[1].overflowing_add(middle);
        }
    }

    #[inline(always)]
    fn add_multiple_of_m(t: &mut [u64], q: &mut [u64], m: &[u64], inverse: u64) {
        by_rows(t, q, m, inverse, add_multiple);
    }

    fn add(sum: &mut [u64], a: &[u64]) -> u64 {
        chain::<RUN>(sum, a, u64::carrying_add)
    }

    fn sub(difference: &mut [u64], a: &[u64], b: &[u64]) -> u64 {
        difference.copy_from_slice(a);
        chain::<RUN>(difference, b, u64::borrowing_sub)
    }
}
