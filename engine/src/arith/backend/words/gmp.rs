//! The `gmp` backend: the `mpn` routines from which GMP builds its own `mpn_sec_powm`.
//!
//! GMP's manual promises constant time for all of them but `mpn_addmul_1`.
#![allow(unsafe_code)]

use gmp_mpfr_sys::gmp;

use super::{WordOps, build, by_rows};
use crate::arith::backend::Candidate;

pub(in crate::arith::backend) const CANDIDATE: Candidate =
    Candidate::of_one_lane("gmp-mpn", "gmp-mpn", |moduli, digits| {
        let words = moduli[0].len() as gmp::size_t;
        // SAFETY: these only compute sizes.
        let scratch = unsafe { gmp::mpn_sec_mul_itch(words, words) + gmp::mpn_sec_sqr_itch(words) };
        assert_eq!(scratch, 0, "this GMP's silent products need scratch space");
        build::<Gmp>(moduli, digits)
    });

struct Gmp;

/// The length that all of `lengths` share, which GMP needs to be positive.
#[inline(always)]
fn common<const N: usize>(lengths: [usize; N]) -> gmp::size_t {
    assert!(lengths[0] > 0 && lengths.iter().all(|&length| length == lengths[0]));
    lengths[0] as gmp::size_t
}

impl WordOps for Gmp {
    #[inline(always)]
    fn mul(product: &mut [u64], a: &[u64], b: &[u64]) {
        let n = common([a.len(), b.len(), product.len() / 2]);
        let (out, scratch) = (product.as_mut_ptr(), std::ptr::dangling_mut());
        // SAFETY: n words are read and 2n others written; `CANDIDATE` checked that no scratch is.
        unsafe { gmp::mpn_sec_mul(out, a.as_ptr(), n, b.as_ptr(), n, scratch) }
    }

    #[inline(always)]
    fn square(product: &mut [u64], a: &[u64]) {
        let n = common([a.len(), product.len() / 2]);
        // SAFETY: as in `mul`.
        unsafe {
            gmp::mpn_sec_sqr(
                product.as_mut_ptr(),
                a.as_ptr(),
                n,
                std::ptr::dangling_mut(),
            )
        }
    }

    #[inline(always)]
    fn add_multiple_of_m(t: &mut [u64], q: &mut [u64], m: &[u64], inverse: u64) {
        by_rows(t, q, m, inverse, |sum, a, factor| {
            let n = common([sum.len(), a.len()]);
            // SAFETY: both slices have n words and do not overlap.
            unsafe { gmp::mpn_addmul_1(sum.as_mut_ptr(), a.as_ptr(), n, factor) }
        });
    }

    #[inline(always)]
    fn add(sum: &mut [u64], a: &[u64]) -> u64 {
        let n = common([sum.len(), a.len()]);
        let sum = sum.as_mut_ptr();
        // SAFETY: both slices have n words, and GMP lets the result be one of the operands.
        unsafe { gmp::mpn_add_n(sum, sum, a.as_ptr(), n) }
    }

    #[inline(always)]
    fn sub(difference: &mut [u64], a: &[u64], b: &[u64]) -> u64 {
        let n = common([difference.len(), a.len(), b.len()]);
        // SAFETY: all three slices have n words, and the result overlaps neither operand.
        unsafe { gmp::mpn_sub_n(difference.as_mut_ptr(), a.as_ptr(), b.as_ptr(), n) }
    }
}
