//! What an encrypted number shows when it is written out.
//!
//! Arithmetic adds no noise, so whoever knows its inputs can test a guess at a scalar or a choice of
//! entries. And an exact bound counts the terms of a sum. So a computed value gets fresh noise and
//! a coarse bound on its way out.

use super::{FixedFormat, Origin};
use crate::{EncryptedFixed, FixedVector, Integer, SystemRng};

const WORD_BITS: u32 = 64;
/// A bound that was rounded before goes up by one part in 2^this, where that is enough. By whole
/// words, a running total that is stored after each addition would fill a key in 30 rounds.
const STEP_BITS: u32 = 32;

impl FixedFormat {
    /// This format, as it was read from bytes.
    pub(crate) fn loaded(mut self) -> Self {
        let bits = (self.bound() + 1_u8).bits_vartime();
        if bits > WORD_BITS && bits % WORD_BITS == 1 {
            self.ceiling = Some((self.bound() + &(self.bound() >> STEP_BITS)).into());
        }
        self
    }

    /// What a value of this format and `origin` says of itself. Rounding stops at `limit`.
    pub(in crate::encoding) fn written(&self, origin: Origin, limit: &Integer) -> Self {
        if origin == Origin::Given {
            return self.clone();
        }
        let shown = self.shown();
        let bits = shown.bound().bits_vartime().next_multiple_of(WORD_BITS);
        let words = &(&Integer::from(1_u8) << bits) - 1_u8;
        let step = shown.ceiling.as_deref().filter(|&top| top >= shown.bound());
        let rounded = step.unwrap_or(&words).min(&words).min(limit);
        Self::from_bound(self.decimals(), rounded.max(self.bound()))
    }
}

impl EncryptedFixed {
    /// This number as it is written.
    pub(crate) fn outgoing(&self) -> Self {
        let key = self.public_key();
        let mut number = match self.origin {
            Origin::Computed => self.rerandomize(key, &mut SystemRng).expect("it is a unit"),
            _ => self.clone(),
        };
        number.format = self.format.written(self.origin, key.max_signed());
        number
    }
}

impl FixedVector {
    /// The vector with fresh noise, if it was computed since it last got any.
    #[doc(hidden)]
    pub fn unlinked(&self) -> Self {
        match self.origin {
            Origin::Computed => {
                (self.rerandomize(self.public_key(), &mut SystemRng)).expect("the key is its own")
            }
            _ => self.clone(),
        }
    }

    /// This vector as it is written.
    pub(crate) fn outgoing(&self) -> Self {
        let format = (self.format).written(self.origin, self.public_key().max_signed());
        Self {
            format,
            ..self.unlinked()
        }
    }

    #[doc(hidden)]
    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// For code that only cuts a vector into pieces, or joins those again.
    #[doc(hidden)]
    pub fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }
}
