//! Powers of one base.

use std::fmt;
use std::sync::Arc;

use super::{Factor, Modulus};
use crate::arith::algorithm::{Comb, parallel};
use crate::error::indexed;
use crate::{Error, Integer, Result};

/// A table of one base's powers, from [`Modulus::fixed_base`].
///
/// A power from it is about six times as fast as one without a table.
/// It holds about 2.3 times the bytes of the modulus for each bit of the exponent: 3.4 MB for
/// 3072 and 3840 bits. Cheap to clone, and wiped with its last clone.
///
/// ```
/// use paillier_engine::Integer;
/// use paillier_engine::modular::Modulus;
///
/// let table = Modulus::new(&Integer::from(1009))?.fixed_base(&Integer::from(2), 32)?;
/// assert_eq!(table.pow(&Integer::from(10))?, Integer::from(1024 - 1009));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct FixedBase {
    modulus: Modulus,
    /// One for each factor.
    tables: Arc<[Comb]>,
    base: Integer,
    exponent_bits: u32,
}

impl Modulus {
    /// A table of `base` for exponents of either sign below 2^`exponent_bits` in size, which is at
    /// most [`FixedBase::MAX_EXPONENT_BITS`].
    ///
    /// # Errors
    /// [`Error::ExponentTooWide`], and [`Error::NotInvertible`] if `base` has no inverse.
    pub fn fixed_base(&self, base: &Integer, exponent_bits: u32) -> Result<FixedBase> {
        let max = FixedBase::MAX_EXPONENT_BITS;
        if exponent_bits > max {
            return Err(Error::ExponentTooWide { max });
        }
        let table =
            |factor: &Arc<Factor>| Comb::new(&factor.rings, &factor.split(base), exponent_bits);
        let tables = self.factors().iter().map(table).collect::<Option<_>>();
        Ok(FixedBase {
            modulus: self.clone(),
            tables: tables.ok_or(Error::NotInvertible)?,
            base: self.reduce(base),
            exponent_bits,
        })
    }
}

impl FixedBase {
    /// The longest exponents that a table can be made for.
    pub const MAX_EXPONENT_BITS: u32 = 1 << 15;

    /// The base to the power e. The time depends on the [width](Integer::width) of e.
    ///
    /// # Errors
    /// [`Error::ExponentTooWide`] if the value of e is beyond the table's limit.
    pub fn pow(&self, e: &Integer) -> Result<Integer> {
        let max = self.exponent_bits;
        let e = e
            .with_width(e.width().min(max))
            .map_err(|_| Error::ExponentTooWide { max })?;
        if !e.is_signed() && Comb::is_slower(&self.modulus.factors()[0].rings, e.width()) {
            return self.modulus.pow(&self.base, &e);
        }
        (self.modulus).by_factor(|index, factor| Ok(self.tables[index].power(&factor.rings, &e)))
    }

    /// [`pow`](Self::pow) for each, on all cores.
    ///
    /// # Errors
    /// That of `pow`, inside [`Error::InBatch`].
    pub fn pow_batch(&self, es: &[Integer]) -> Result<Vec<Integer>> {
        indexed(parallel::flat_map(es.len(), 1, &|one| {
            vec![self.pow(&es[one.start])]
        }))
    }

    /// What it computes modulo.
    pub fn modulus(&self) -> &Modulus {
        &self.modulus
    }

    /// Exponents must be below 2 to this power in size.
    pub fn exponent_bits(&self) -> u32 {
        self.exponent_bits
    }

    /// The memory that the table takes.
    pub fn bytes(&self) -> usize {
        self.tables.iter().map(Comb::bytes).sum()
    }
}

impl fmt::Debug for FixedBase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FixedBase");
        fields
            .field("modulus", &self.modulus)
            .field("exponent_bits", &self.exponent_bits)
            .finish_non_exhaustive()
    }
}
