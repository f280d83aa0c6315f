//! Where the numbers of a packed vector lie, and how large they may grow.

use super::slots::Slots;
use crate::{Error, FixedFormat, Integer, PublicKey, Result};

/// What is fixed when numbers are packed: the width of a slot, and the length of a row. Only
/// vectors with equal packings line up.
///
/// Every row starts a new ciphertext, so rows can be picked and added one by one. By default a row
/// is as many numbers as fill a ciphertext.
///
/// ```
/// use paillier_engine::{FixedFormat, PackedVector, Packing, SecretKey, SystemRng};
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?;
/// let packing = Packing::new(key.public_key(), FixedFormat::new(0, 255)?, 2)?.with_row_len(2)?;
/// let rows = PackedVector::encrypt_in(&key, &[1u8, 2, 10, 20, 100, 200], &packing, &mut SystemRng)?;
/// let sums = rows.histograms(&[[0, 1, 0]], 2)?.compact()?;
/// assert_eq!(sums.ciphertexts().len(), 1);
/// assert_eq!(sums.decrypt(&key)?, [101, 202, 10, 20].map(Into::into));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packing {
    unit: FixedFormat,
    headroom: u64,
    row_len: usize,
    slots: Slots,
}

impl Packing {
    /// Slots under `key` for a number in `format`, and for `headroom` more that are added to it.
    ///
    /// # Errors
    /// [`Error::BoundOverflow`] if not even one slot fits a plaintext.
    pub fn new(key: &PublicKey, format: FixedFormat, headroom: u64) -> Result<Self> {
        let slots = Slots::new(key, limit(&format, headroom).bits_vartime() + 1)?;
        Ok(Self {
            unit: format,
            headroom,
            row_len: slots.count(),
            slots,
        })
    }

    /// The same slots in rows of `len` numbers. A long row takes several ciphertexts.
    ///
    /// # Errors
    /// [`Error::NotPositive`] for 0.
    pub fn with_row_len(mut self, len: usize) -> Result<Self> {
        self.row_len = len;
        (len > 0).then_some(self).ok_or(Error::NotPositive)
    }

    /// The format of the numbers as they were packed.
    pub fn format(&self) -> &FixedFormat {
        &self.unit
    }

    /// The headroom that they had then.
    pub fn headroom(&self) -> u64 {
        self.headroom
    }

    /// The numbers in a row. Only a vector's last row may have fewer.
    pub fn row_len(&self) -> usize {
        self.row_len
    }

    /// How many ciphertexts hold `len` numbers.
    pub fn ciphertext_count(&self, len: usize) -> usize {
        let (rows, rest) = (len / self.row_len, len % self.row_len);
        rows * self.ciphertexts_per_row() + rest.div_ceil(self.slots.count())
    }

    /// The least headroom with which these slots would hold `format`, if there is one.
    #[doc(hidden)]
    pub fn headroom_for(&self, format: &FixedFormat) -> Option<u64> {
        let (headroom, _) = (format.bound() - 1_u8)
            .div_rem_euclid(self.unit.bound())
            .ok()?;
        u64::try_from(&headroom).ok()
    }

    pub(crate) fn has_default_rows(&self) -> bool {
        self.row_len == self.slots.count()
    }

    pub(super) fn ciphertexts_per_row(&self) -> usize {
        self.row_len.div_ceil(self.slots.count())
    }

    pub(super) fn slots(&self) -> &Slots {
        &self.slots
    }

    /// The largest magnitude of a slot's mantissa.
    pub(super) fn limit(&self) -> Integer {
        limit(&self.unit, self.headroom)
    }

    pub(super) fn check(&self, format: &FixedFormat) -> Result<()> {
        if format.bound() > &self.limit() {
            return Err(Error::HeadroomExhausted);
        }
        Ok(())
    }

    pub(super) fn check_key(&self, key: &PublicKey) -> Result<()> {
        let fits = Slots::new(key, self.slots.width())? == self.slots;
        fits.then_some(()).ok_or(Error::PackingMismatch)
    }

    /// The plaintexts for mantissas that are each within the limit.
    pub(super) fn join(&self, mantissas: &[Integer]) -> Vec<Integer> {
        let rows = mantissas.chunks(self.row_len);
        let runs = rows.flat_map(|row| row.chunks(self.slots.count()));
        runs.map(|run| self.slots.join(run)).collect()
    }

    /// The numbers in the ciphertext that starts with number `start` of `len`.
    pub(super) fn count_from(&self, start: usize, len: usize) -> usize {
        let in_row = self.row_len - start % self.row_len;
        self.slots.count().min(in_row).min(len - start)
    }
}

fn limit(unit: &FixedFormat, headroom: u64) -> Integer {
    unit.bound() * &(u128::from(headroom) + 1).into()
}
