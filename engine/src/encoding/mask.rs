//! Masks, which hide encrypted numbers from whoever decrypts them.

use std::fmt;

use rand_core::CryptoRng;

use crate::error::{indexed, same_length};
use crate::{Decimal, FixedFormat, FixedVector, Integer, Origin, Result, UniformNoise};

/// A mask is uniform over 2^this times as many mantissas as its format has. So two masked numbers
/// are within a statistical distance of 2^-this, whatever they are.
const SPARE_BITS: u32 = 128;

/// The secret random numbers that [`FixedVector::mask`] added. It is wiped on drop and hidden from `Debug`.
///
/// ```
/// use paillier_engine::{FixedVector, SecretKey, SystemRng};
///
/// let key = SecretKey::generate(2048, &mut SystemRng)?;
/// let vector = FixedVector::encrypt(key.public_key(), &[7i8, -8], &mut SystemRng)?;
/// let (masked, mask) = vector.mask(key.public_key(), &mut SystemRng)?;
/// let seen_by_the_owner = masked.decrypt(&key)?;
/// assert_eq!(mask.remove(&seen_by_the_owner)?, [7, -8].map(Into::into));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Mask {
    pub(crate) format: FixedFormat,
    /// From 0 to 2^`Self::bits(format)` - 1.
    pub(crate) mantissas: Vec<Integer>,
}

impl FixedVector {
    /// Adds a new random number to each entry, which covers every digit with 128 bits to spare, and
    /// fresh noise. The key's owner can then decrypt the result, and learns only its format.
    ///
    /// That holds only if the entries are really within their format: a much larger one is longer
    /// than its mask. A computed vector's bound is first rounded up, as in
    /// [`to_bytes`](Self::to_bytes), since the size of a mask shows it.
    ///
    /// # Errors
    /// [`Error::BoundOverflow`](crate::Error::BoundOverflow) unless the key has room for 130 more
    /// bits; an error if `noise` belongs to another key.
    pub fn mask<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<(Self, Mask)> {
        // With a bound up to this, the masked one is at most 2^(plaintext_bits - 3) and a little.
        let most_bits = self.public_key().plaintext_bits() - SPARE_BITS - 4;
        let limit = &(&Integer::from(1u8) << most_bits) - 1_u8;
        let format = self.format().written(self.origin(), &limit);
        let bits = Mask::bits(&format);
        let widest = FixedFormat::from_bound(format.decimals(), &(&Integer::from(1u8) << bits));
        let masked_format = format.plus(&widest).within(self.public_key())?;
        let mantissas: Vec<_> = (0..self.len())
            .map(|_| Integer::random_bits(bits, rng))
            .collect();
        let masked = self.ciphertexts().add_plain(&mantissas)?;
        let masked = Self::from_ciphertexts(masked.rerandomize(noise, rng)?, masked_format)?;
        Ok((
            masked.with_origin(Origin::Given),
            Mask { format, mantissas },
        ))
    }
}

impl Mask {
    /// The numbers that were masked, from what decrypting the masked vector gave.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`](crate::Error::LengthMismatch), and
    /// [`Error::OutOfBound`](crate::Error::OutOfBound) for a value that does not belong to this
    /// mask. Only a change that takes a value out of its format can be seen. Keep that verdict from
    /// whoever sent the values, who could use it to compare one with a number of its choice.
    pub fn remove(&self, values: &[Decimal]) -> Result<Vec<Decimal>> {
        same_length(self.len(), values.len())?;
        indexed(values.iter().zip(&self.mantissas).map(|(value, mask)| {
            let value = value.with_decimals(self.format.decimals())?;
            self.format.checked(&(value.mantissa() - mask))
        }))
    }

    /// A format that holds the numbers that were masked.
    pub fn format(&self) -> &FixedFormat {
        &self.format
    }

    /// How many numbers were masked.
    pub fn len(&self) -> usize {
        self.mantissas.len()
    }

    /// Whether there were none.
    pub fn is_empty(&self) -> bool {
        self.mantissas.is_empty()
    }

    /// One bit is for the sign.
    pub(crate) fn bits(format: &FixedFormat) -> u32 {
        format.bound().bits_vartime() + 1 + SPARE_BITS
    }
}

impl fmt::Debug for Mask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Mask");
        fields
            .field("format", &self.format)
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}
