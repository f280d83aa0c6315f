//! A mask as bytes.

use zeroize::Zeroizing;

use super::fields::{Kind, Reader, Writer};
use crate::error::indexed;
use crate::{Integer, Mask, PublicKey, Result};

impl Mask {
    /// The mask in its versioned binary form, which is **as secret as the numbers that it hides**.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let len = Self::bits(&self.format).div_ceil(8) as usize;
        // Two masks' worth of bytes hold the format and the count.
        let mut writer = Writer::new(Kind::Mask, (self.len() + 2) * len);
        writer.format(&self.format);
        writer.bytes(&(self.len() as u64).to_be_bytes());
        for mantissa in &self.mantissas {
            writer.bytes(&Zeroizing::new(mantissa.magnitude().to_be_bytes(len)));
        }
        Zeroizing::new(writer.finish())
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are malformed.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Reader::read(Kind::Mask, bytes, |reader| {
            let format = reader.format_at(PublicKey::MAX_DEGREE)?;
            let (count, bits) = (reader.length()?, Self::bits(&format));
            let len = bits.div_ceil(8) as usize;
            let each = reader.bytes(count.saturating_mul(len))?.chunks(len);
            let mantissas =
                indexed(each.map(|bytes| Integer::from_be_bytes(bytes).with_width(bits)))?;
            Ok(Self { format, mantissas })
        })
    }
}
