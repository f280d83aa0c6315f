//! Who holds shares, how many it takes, and the public numbers that follow from that.

use std::num::NonZeroU8;

use paillier_engine::{Integer, PublicKey};

use crate::party::MAX_PARTIES;
use crate::{Error, Party, Result};

/// Bits by which the polynomial's coefficients exceed what they hide.
const HIDING_BITS: u32 = 130;

/// How many parties hold shares, and how many of them it takes to decrypt.
///
/// ```
/// use paillier_threshold::Quorum;
///
/// let three_of_five = Quorum::new(3, 5)?;
/// assert_eq!((three_of_five.threshold(), three_of_five.parties()), (3, 5));
/// assert!(Quorum::new(2, 5).is_err() && Quorum::new_insecure(2, 5).is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quorum {
    threshold: u8,
    parties: u8,
}

impl Quorum {
    /// Exponents grow with the factorial of the count: by a quarter for this many, at 2048 bits.
    pub const MAX_PARTIES: usize = MAX_PARTIES;

    /// A `threshold` of at least 2, and of more than half of the `parties`. Any two groups that can
    /// decrypt then have a holder in common, who opens only one total for a context.
    pub fn new(threshold: usize, parties: usize) -> Result<Self> {
        let quorum = Self::new_insecure(threshold, parties)?;
        if threshold == 1 || 2 * threshold <= parties {
            return Err(Error::InsecureThreshold { threshold, parties });
        }
        Ok(quorum)
    }

    /// Any `threshold` of `parties`, for other uses than private sums.
    pub fn new_insecure(threshold: usize, parties: usize) -> Result<Self> {
        if !(1..=Self::MAX_PARTIES).contains(&parties) {
            return Err(Error::UnsupportedParties { parties });
        }
        if !(1..=parties).contains(&threshold) {
            return Err(Error::UnsupportedThreshold { threshold, parties });
        }
        Ok(Self {
            threshold: threshold as u8,
            parties: parties as u8,
        })
    }

    /// The parties that it takes to decrypt.
    pub fn threshold(self) -> usize {
        self.threshold.into()
    }

    /// The count of shares.
    pub fn parties(self) -> usize {
        self.parties.into()
    }

    pub(crate) fn members(self) -> impl Iterator<Item = Party> {
        (1..=self.parties).filter_map(NonZeroU8::new).map(Party)
    }

    pub(crate) fn to_bytes(self) -> [u8; 2] {
        [self.threshold, self.parties]
    }

    /// `factor`·Δ, where Δ is the factorial of the count of parties.
    pub(crate) fn delta_times(self, factor: u8) -> Integer {
        product((1..=self.parties).chain([factor]).map(i16::from))
    }

    /// b: the length of the polynomial's random coefficients.
    pub(crate) fn coefficient_bits(self, key: &PublicKey) -> u32 {
        let log_delta = (&self.delta_times(1) - &1.into()).bits_vartime();
        let logs = log_delta + 2 * log(self.threshold) + log(self.parties);
        (key.degree() + 1) * key.bits() + logs + HIDING_BITS
    }

    /// D: no share is longer.
    pub(crate) fn share_bits(self, key: &PublicKey) -> u32 {
        self.coefficient_bits(key) + u32::from(self.threshold) * log(self.parties) + 1
    }

    /// 2Δ times the Lagrange coefficient of `own` among `chosen`, at 0. It is a whole number.
    pub(crate) fn weight(self, own: Party, chosen: &[Party]) -> Result<Integer> {
        let point = |party: &Party| i16::from(party.0.get());
        let others = || chosen.iter().filter(|&&other| other != own).map(point);
        let numerator = &self.delta_times(2) * &product(others());
        let denominator = product(others().map(|other| other - point(&own)));
        let (size, _) = numerator.div_rem_euclid(&denominator.abs())?;
        let size = size.with_width(size.bits_vartime())?;
        Ok(if denominator.is_negative() {
            -size
        } else {
            size
        })
    }
}

/// Rounded up.
fn log(x: u8) -> u32 {
    u32::from(x).next_power_of_two().ilog2()
}

/// A public product, at its least width.
fn product(factors: impl Iterator<Item = i16>) -> Integer {
    let wide = factors.fold(Integer::from(1u8), |all, factor| &all * &factor.into());
    wide.with_width(wide.bits_vartime()).unwrap_or(wide)
}
