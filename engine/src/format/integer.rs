//! An integer as bytes, whose length shows its width and nothing of its value.

use crypto_bigint::Choice;
use zeroize::Zeroizing;

use super::fields::{Kind, Reader, Writer};
use crate::arith::number::Nat;
use crate::arith::secrecy::reveal;
use crate::{Integer, Result};

pub(super) fn integer_to_frame(x: &Integer) -> Zeroizing<Vec<u8>> {
    let len = x.width().div_ceil(8) as usize;
    let mut writer = Writer::new(Kind::Integer, 6 + len);
    writer.bytes(&x.width().to_be_bytes());
    writer.bytes(&[x.is_signed().into(), x.sign().to_u8()]);
    writer.bytes(&Zeroizing::new(x.magnitude().to_be_bytes(len)));
    Zeroizing::new(writer.finish())
}

pub(super) fn integer_from_frame(bytes: &[u8]) -> Result<Integer> {
    Reader::read(Kind::Integer, bytes, |reader| {
        let width = u32::from_be_bytes(reader.array()?);
        let [signed, negative] = reader.array()?;
        let bytes = reader.bytes(width.div_ceil(8) as usize)?;
        // This refuses an absurd width.
        Integer::default().with_width(width)?;
        let magnitude = Nat::from_be_bytes(bytes);
        if signed > 1 || !reveal(Choice::from_u8_le(negative, signed) & magnitude.fits(width)) {
            return Err(reader.malformed("its sign or its size does not go with its width"));
        }
        let x = Integer::from_parts(magnitude, Choice::from_u8_lsb(negative), width);
        Ok(x.signed_if(signed == 1))
    })
}
