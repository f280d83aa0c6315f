//! The `ct` backend: crypto-bigint's word arithmetic.

use crypto_bigint::Limb;

use super::{WordOps, build};
use crate::Backend;
use crate::backend::Driver;

pub(in crate::backend) const DRIVER: Driver = Driver {
    backend: Backend::Ct,
    name: "crypto-bigint",
    wide: build::<CryptoBigint>,
    narrow: &[],
};

struct CryptoBigint;

impl WordOps for CryptoBigint {
    fn mul(product: &mut [u64], a: &[u64], b: &[u64]) {
        product[..a.len()].fill(0);
        for (row, &factor) in b.iter().enumerate() {
            let end = row + a.len();
            product[end] = Self::add_multiple(&mut product[row..end], a, factor);
        }
    }

    fn square(product: &mut [u64], a: &[u64]) {
        product.fill(0);
        for (row, &factor) in a.iter().enumerate() {
            let end = row + a.len();
            product[end] =
                Self::add_multiple(&mut product[2 * row + 1..end], &a[row + 1..], factor);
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
    fn add_multiple(sum: &mut [u64], a: &[u64], factor: u64) -> u64 {
        let mut carry = Limb::ZERO;
        for (word, &term) in sum.iter_mut().zip(a) {
            (Limb(*word), carry) = Limb(term).carrying_mul_add(Limb(factor), Limb(*word), carry);
        }
        carry.0
    }

    fn add(sum: &mut [u64], a: &[u64]) -> u64 {
        let mut carry = Limb::ZERO;
        for (word, &term) in sum.iter_mut().zip(a) {
            (Limb(*word), carry) = Limb(*word).carrying_add(Limb(term), carry);
        }
        carry.0
    }

    fn sub(difference: &mut [u64], a: &[u64], b: &[u64]) -> u64 {
        let mut borrow = Limb::ZERO;
        for ((word, &a), &b) in difference.iter_mut().zip(a).zip(b) {
            (Limb(*word), borrow) = Limb(a).borrowing_sub(Limb(b), borrow);
        }
        borrow.0 & 1
    }
}
