//! Values for quickcheck.

use std::iter::successors;

use quickcheck::{Arbitrary, Gen};

use super::flavor::Flavor;
use super::int::{Int, Sign};

impl Arbitrary for Sign {
    fn arbitrary(source: &mut Gen) -> Self {
        [Self::Negative, Self::NonNegative][usize::from(bool::arbitrary(source))]
    }
}

impl<F: Flavor> Arbitrary for Int<F> {
    fn arbitrary(source: &mut Gen) -> Self {
        Self::from_bytes_msf_signed(&Vec::arbitrary(source), Sign::arbitrary(source))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let half = |x: &Self| x.cmp0().is_ne().then(|| x / 2_u8);
        Box::new(successors(half(self), half))
    }
}
