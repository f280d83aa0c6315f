//! The public part of a fixed-point number, and how operations change it.

use std::fmt;
use std::sync::Arc;

use crate::arith::secrecy::reveal;
use crate::encoding::{check_digits, power, trimmed};
use crate::{Decimal, Error, Integer, PublicKey, Result};

/// The public scale and bound of fixed-point numbers: how many decimals they have, and how large
/// they may be.
///
/// Choose it from what the data could be, never from what it is: it travels in the clear.
///
/// ```
/// use paillier_engine::{FixedFormat, Rounding};
///
/// let money = FixedFormat::new(2, 1_000_000)?;
/// assert_eq!(money.parse("19.9")?.to_decimal().to_string(), "19.90");
/// assert_eq!(money.round(0.126, Rounding::Nearest)?.to_decimal().to_string(), "0.13");
/// assert!(money.parse("0.126").is_err());
/// assert!(money.exact(1_000_001).is_err());
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct FixedFormat {
    decimals: u32,
    /// The largest magnitude of a mantissa. It is at least 1, so a factor or a scalar never
    /// exceeds the bound of the product that it goes into.
    bound: Arc<Integer>,
    /// For a loaded bound that was rounded, and for what is computed from it: the next that may be written.
    pub(super) ceiling: Option<Arc<Integer>>,
    /// The wider format from which the written one follows, if there is one. It has none itself.
    shown: Option<Arc<Self>>,
}

impl PartialEq for FixedFormat {
    fn eq(&self, other: &Self) -> bool {
        self.decimals == other.decimals && self.bound == other.bound
    }
}

impl Eq for FixedFormat {}

impl FixedFormat {
    /// Numbers from `-max` to `max` with `decimals` places.
    ///
    /// # Errors
    /// If `max` is not positive or needs more places, or `decimals` exceeds [`Decimal::MAX_DIGITS`].
    pub fn new(decimals: u32, max: impl Into<Decimal>) -> Result<Self> {
        let bound = max.into().with_decimals(decimals)?.into_mantissa();
        if bound <= Integer::from(0u8) {
            return Err(Error::NotPositive);
        }
        Ok(Self::from_bound(decimals, &bound))
    }

    /// The number of places after the point.
    pub fn decimals(&self) -> u32 {
        self.decimals
    }

    /// The largest magnitude of a number.
    pub fn max(&self) -> Decimal {
        Decimal::new(self.bound().clone(), self.decimals)
    }

    /// `bound` must be positive.
    pub(crate) fn from_bound(decimals: u32, bound: &Integer) -> Self {
        Self {
            decimals,
            bound: Arc::new(trimmed(bound)),
            ceiling: None,
            shown: None,
        }
    }

    pub(super) fn shown(&self) -> &Self {
        self.shown.as_deref().unwrap_or(self)
    }

    /// What `rule` makes of two formats, and alongside of the two that they show.
    fn derived(&self, other: &Self, rule: impl Fn(&Self, &Self) -> Self) -> Self {
        let apply = |a: &Self, b: &Self| {
            let result = rule(a, b);
            let unscaled = [a, b].into_iter().filter(|x| x.decimals == result.decimals);
            let ceiling = unscaled.filter_map(|x| x.ceiling.clone()).max();
            Self { ceiling, ..result }
        };
        let differs = self.shown.is_some() || other.shown.is_some();
        Self {
            shown: differs.then(|| apply(self.shown(), other.shown()).into()),
            ..apply(self, other)
        }
    }

    pub(crate) fn bound(&self) -> &Integer {
        &self.bound
    }

    /// The number with this mantissa, at the bound's width. Only whether it is in bounds shows.
    pub(crate) fn checked(&self, mantissa: &Integer) -> Result<Decimal> {
        if reveal(self.bound.magnitude().less_than(mantissa.magnitude())) {
            return Err(Error::OutOfBound);
        }
        let mantissa = mantissa.with_width(self.bound.width())?;
        Ok(Decimal::new(mantissa, self.decimals))
    }

    /// This format, if every mantissa in it is a signed plaintext of `key`.
    pub(crate) fn within(self, key: &PublicKey) -> Result<Self> {
        if self.bound() > key.max_signed() {
            return Err(Error::BoundOverflow {
                bits: self.bound.width(),
                key_bits: key.plaintext_bits(),
            });
        }
        Ok(self)
    }

    /// What takes a mantissa to the scale of `finer`, unless it is there already.
    pub(crate) fn factor_to(&self, finer: &Self) -> Option<Integer> {
        (finer.decimals > self.decimals).then(|| power(10, finer.decimals - self.decimals))
    }

    /// The bound at a scale that is at least as fine.
    pub(crate) fn bound_at(&self, decimals: u32) -> Integer {
        self.bound() * &power(10, decimals - self.decimals)
    }

    /// Whether it has fewer decimals or a lower bound, which no operation gives.
    pub(crate) fn has_shrunk_from(&self, earlier: &Self) -> bool {
        self.decimals < earlier.decimals || self.bound() < earlier.bound()
    }

    // The hidden rules that follow serve our Python package too, and are no supported API.

    /// The format of a sum or difference.
    #[doc(hidden)]
    pub fn plus(&self, other: &Self) -> Self {
        let decimals = self.decimals.max(other.decimals);
        self.derived(other, |a, b| {
            Self::from_bound(decimals, &(&a.bound_at(decimals) + &b.bound_at(decimals)))
        })
    }

    /// This format, which is written as that of a sum with a whole number in `zero`. It hides that
    /// such an addend was 0, and left out.
    #[doc(hidden)]
    pub fn plus_zero(&self, zero: &Self) -> Self {
        let shown = Some(self.shown().plus(zero.shown()).into());
        Self {
            shown,
            ..self.clone()
        }
    }

    /// The format of a product.
    #[doc(hidden)]
    pub fn times(&self, other: &Self) -> Result<Self> {
        let decimals = check_digits((self.decimals + other.decimals).into())?;
        Ok(self.derived(other, |a, b| {
            Self::from_bound(decimals, &(a.bound() * b.bound()))
        }))
    }

    /// The format of a sum of up to `count` terms.
    #[doc(hidden)]
    pub fn summed(&self, count: usize) -> Self {
        self.derived(self, |a, _| {
            Self::from_bound(a.decimals, &(a.bound() * &count.max(1).into()))
        })
    }

    /// The least format that holds every number of the given ones; -1 to 1 if there are none.
    #[doc(hidden)]
    pub fn covering<'a>(formats: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut formats = formats.into_iter();
        let Some(first) = formats.next() else {
            return Self::from_bound(0, &1u8.into());
        };
        formats.fold(first.clone(), |cover, next| {
            if cover == *next && cover.shown == next.shown {
                return cover;
            }
            let decimals = cover.decimals.max(next.decimals);
            cover.derived(next, |a, b| {
                Self::from_bound(decimals, &a.bound_at(decimals).max(b.bound_at(decimals)))
            })
        })
    }
}

impl fmt::Debug for FixedFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FixedFormat")
            .field("decimals", &self.decimals)
            .field("max", &format_args!("{}", self.max()))
            .finish()
    }
}
