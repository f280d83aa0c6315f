//! Ciphertexts as bytes, with their key's fingerprint and their public metadata.

use super::fields::{Kind, Reader, Writer};
use crate::error::indexed;
use crate::{
    Ciphertext, CiphertextVector, EncryptedFixed, FixedFormat, FixedVector, Origin, PackedVector,
    Packing, PublicKey, Result,
};

/// Sums over no rows give whole rows, so a few bytes could otherwise ask for any amount of memory.
const MAX_CIPHERTEXTS_IN_EMPTY_ROW: usize = 1 << 16;

/// Starts a frame that will hold `count` ciphertexts of `key`.
fn writer(kind: Kind, key: &PublicKey, count: usize) -> Writer {
    writer_from(|capacity| Writer::new(kind, capacity), key, count)
}

fn writer_from(start: impl FnOnce(usize) -> Writer, key: &PublicKey, count: usize) -> Writer {
    // Two ciphertexts' worth of bytes hold any metadata.
    let mut writer = start((count + 2) * key.ciphertext_len());
    writer.bytes(key.fingerprint().as_bytes());
    writer
}

/// Reads a whole frame that must belong to `key`.
fn read<T>(
    kind: Kind,
    key: &PublicKey,
    bytes: &[u8],
    fields: impl FnOnce(&mut Reader<'_>) -> Result<T>,
) -> Result<T> {
    Reader::read(kind, bytes, |reader| {
        key.check_fingerprint(&reader.array()?)?;
        fields(reader)
    })
}

impl Writer {
    /// Ends the frame with a count of values and the ciphertexts that hold them.
    fn finish_with(mut self, count: usize, ciphertexts: &CiphertextVector) -> Vec<u8> {
        self.bytes(&(count as u64).to_be_bytes());
        for ciphertext in ciphertexts {
            self.bytes(&ciphertext.to_bytes());
        }
        self.finish()
    }
}

impl Reader<'_> {
    fn format(&mut self, key: &PublicKey) -> Result<FixedFormat> {
        self.format_at(key.degree())?.loaded().within(key)
    }

    fn ciphertext(&mut self, key: &PublicKey) -> Result<Ciphertext> {
        key.ciphertext_from_bytes(self.bytes(key.ciphertext_len())?)
    }

    fn ciphertexts(&mut self, key: &PublicKey, count: usize) -> Result<CiphertextVector> {
        let len = key.ciphertext_len();
        let entries = self.bytes(count.saturating_mul(len))?.chunks(len);
        let ciphertexts = indexed(entries.map(|bytes| key.ciphertext_from_bytes(bytes)))?;
        CiphertextVector::new(key, &ciphertexts)
    }

    fn vector(&mut self, key: &PublicKey) -> Result<CiphertextVector> {
        let count = self.length()?;
        self.ciphertexts(key, count)
    }
}

/// One ciphertext in a frame. [`Ciphertext::to_bytes`] is the bare number.
#[cfg(feature = "serde")]
pub(super) fn ciphertext_to_frame(ciphertext: &Ciphertext) -> Vec<u8> {
    let mut writer = writer(Kind::Ciphertext, ciphertext.public_key(), 1);
    writer.bytes(&ciphertext.to_bytes());
    writer.finish()
}

#[cfg(feature = "serde")]
pub(super) fn ciphertext_from_frame(key: &PublicKey, bytes: &[u8]) -> Result<Ciphertext> {
    read(Kind::Ciphertext, key, bytes, |reader| {
        reader.ciphertext(key)
    })
}

impl CiphertextVector {
    /// The vector in its versioned binary form, which names the key and holds these very numbers.
    pub fn to_bytes(&self) -> Vec<u8> {
        writer(Kind::CiphertextVector, self.public_key(), self.len()).finish_with(self.len(), self)
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are malformed, belong to another key or hold a number that is no ciphertext.
    pub fn from_bytes(key: &PublicKey, bytes: &[u8]) -> Result<Self> {
        read(Kind::CiphertextVector, key, bytes, |reader| {
            reader.vector(key)
        })
    }
}

impl EncryptedFixed {
    /// The number in its versioned binary form, which names the key and holds the format. A computed
    /// one gets fresh noise and a rounded bound, as in [`FixedVector::to_bytes`].
    pub fn to_bytes(&self) -> Vec<u8> {
        self.outgoing().to_bytes_unchecked()
    }

    /// As [`FixedVector::to_bytes_unchecked`].
    pub fn to_bytes_unchecked(&self) -> Vec<u8> {
        let mut writer = writer(Kind::EncryptedFixed, self.ciphertext().public_key(), 1);
        writer.format(self.format());
        writer.bytes(&self.ciphertext().to_bytes());
        writer.finish()
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote. Whoever wrote it vouches for the format.
    ///
    /// # Errors
    /// If the bytes are malformed or belong to another key, or the ciphertext or the format is out
    /// of the key's range.
    pub fn from_bytes(key: &PublicKey, bytes: &[u8]) -> Result<Self> {
        read(Kind::EncryptedFixed, key, bytes, |reader| {
            let format = reader.format(key)?;
            let mut number = Self::from_ciphertext(reader.ciphertext(key)?, format)?;
            number.origin = Origin::Given;
            Ok(number)
        })
    }
}

impl FixedVector {
    /// The vector in its versioned binary form, which names the key and holds the format.
    ///
    /// One that was computed, picked or joined gets fresh noise from the system's generator, unless
    /// it was re-randomized since. Its bound is rounded up to whole 64-bit words, so that it does
    /// not count the terms of a sum. One that was encrypted or loaded is written as it is.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.outgoing().to_bytes_unchecked()
    }

    /// As [`to_bytes`](Self::to_bytes), always with these very ciphertexts and this bound. Whoever
    /// knows what they were computed from can test a guess at a scalar, a bucket or a subset.
    pub fn to_bytes_unchecked(&self) -> Vec<u8> {
        let ciphertexts = self.ciphertexts();
        let mut writer = writer(Kind::FixedVector, ciphertexts.public_key(), self.len());
        writer.format(self.format());
        writer.finish_with(self.len(), ciphertexts)
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote. Whoever wrote it vouches for the format.
    ///
    /// # Errors
    /// If the bytes are malformed or belong to another key, or a ciphertext or the format is out of
    /// the key's range.
    pub fn from_bytes(key: &PublicKey, bytes: &[u8]) -> Result<Self> {
        read(Kind::FixedVector, key, bytes, |reader| {
            let format = reader.format(key)?;
            Ok(Self::from_ciphertexts(reader.vector(key)?, format)?.with_origin(Origin::Given))
        })
    }
}

impl PackedVector {
    /// The vector in its versioned binary form, which names the key and holds the format and the
    /// headroom. A computed one gets fresh noise, as in [`FixedVector::to_bytes`]. Its bound stays
    /// exact, since the rest of the headroom follows from it.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.unlinked().to_bytes_unchecked()
    }

    /// As [`FixedVector::to_bytes_unchecked`].
    pub fn to_bytes_unchecked(&self) -> Vec<u8> {
        let ciphertexts = self.ciphertexts();
        let (key, packing) = (self.public_key(), self.packing());
        let mut writer = match packing.has_default_rows() {
            true => writer(Kind::PackedVector, key, ciphertexts.len()),
            false => writer_from(Writer::for_rows, key, ciphertexts.len()),
        };
        writer.format(packing.format());
        writer.bytes(&packing.headroom().to_be_bytes());
        if !packing.has_default_rows() {
            writer.bytes(&(packing.row_len() as u64).to_be_bytes());
        }
        writer.format(self.format());
        writer.finish_with(self.len(), ciphertexts)
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote. Whoever wrote it vouches for the format.
    ///
    /// # Errors
    /// If the bytes are malformed or belong to another key, or a ciphertext or the slots are out of
    /// the key's range.
    pub fn from_bytes(key: &PublicKey, bytes: &[u8]) -> Result<Self> {
        read(Kind::PackedVector, key, bytes, |reader| {
            let unit = reader.format(key)?;
            let headroom = u64::from_be_bytes(reader.array()?);
            let row_len = reader.has_rows.then(|| reader.length()).transpose()?;
            let format = reader.format(key)?;
            if format.has_shrunk_from(&unit) {
                return Err(reader.malformed("its format has shrunk since it was packed"));
            }
            let len = reader.length()?;
            let mut packing = Packing::new(key, unit, headroom)?;
            if let Some(row_len) = row_len {
                packing = packing.with_row_len(row_len)?;
                if packing.has_default_rows() {
                    return Err(reader.malformed("it gives a row length that goes without saying"));
                }
                if len == 0 && packing.ciphertext_count(row_len) > MAX_CIPHERTEXTS_IN_EMPTY_ROW {
                    return Err(reader.malformed("it is empty, and claims very long rows"));
                }
            }
            let ciphertexts = reader.ciphertexts(key, packing.ciphertext_count(len))?;
            Ok(Self::from_ciphertexts(ciphertexts, len, format, packing)?
                .with_origin(Origin::Given))
        })
    }
}
