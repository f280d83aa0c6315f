//! The engine's frames: their kinds and versions, and the fields that they share.

use std::ops::{Deref, DerefMut};

use zeroize::Zeroizing;

use super::frame::{self, Flaw, Framing};
use crate::encoding::check_digits;
use crate::{Error, FixedFormat, Integer, PublicKey, Result};

const VERSION: u8 = 1;

/// Only subgroup keys have it.
pub(super) const SUBGROUP_VERSION: u8 = 2;

/// The number of a frame that holds a packed vector with a row length of its own.
const ROWS_TAG: u8 = 12;

/// The largest modulus. No stored number but a ciphertext is longer than that to the key's degree.
pub(super) const MAX_NUMBER_BYTES: usize = 512;

/// What a frame holds. The numbers are part of the format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    PublicKey = 1,
    SecretKey = 2,
    Ciphertext = 3,
    CiphertextVector = 4,
    EncryptedFixed = 5,
    FixedVector = 6,
    PackedVector = 7,
    Mask = 13,
    Integer = 14,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::PublicKey,
        Self::SecretKey,
        Self::Ciphertext,
        Self::CiphertextVector,
        Self::EncryptedFixed,
        Self::FixedVector,
        Self::PackedVector,
        Self::Mask,
        Self::Integer,
    ];

    /// The number of a frame that holds a key above degree 1, and that degree in its first byte.
    fn tag_with_degree(self) -> Option<u8> {
        match self {
            Self::PublicKey => Some(8),
            Self::SecretKey => Some(9),
            _ => None,
        }
    }

    /// The number of a frame that holds a subgroup key.
    fn tag_with_subgroup(self) -> Option<u8> {
        self.tag_with_degree().map(|tag| tag + 2)
    }

    fn of_tag(tag: u8) -> Option<Self> {
        let tags = |kind: Self| {
            [
                Some(kind as u8),
                kind.tag_with_degree(),
                kind.tag_with_subgroup(),
                (kind == Self::PackedVector).then_some(ROWS_TAG),
            ]
        };
        Self::ALL
            .into_iter()
            .find(|&kind| tags(kind).contains(&Some(tag)))
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::PublicKey => "public key",
            Self::SecretKey => "secret key",
            Self::Ciphertext => "ciphertext",
            Self::CiphertextVector => "ciphertext vector",
            Self::EncryptedFixed => "fixed-point ciphertext",
            Self::FixedVector => "fixed-point vector",
            Self::PackedVector => "packed vector",
            Self::Mask => "mask",
            Self::Integer => "plain integer",
        }
    }

    /// The error for data that is not well formed. `reason` is static, so it holds none of the data.
    pub(super) fn malformed(self, reason: &'static str) -> Error {
        Error::Malformed {
            what: self.name(),
            reason,
        }
    }

    /// The error for finding another kind in place of this one.
    pub(super) fn mistaken_for(self, found: Self) -> Error {
        Error::WrongKind {
            expected: self.name(),
            found: found.name(),
        }
    }
}

/// A non-negative number, big-endian, in the fewest bytes. Its length is public.
pub(super) fn minimal_bytes(number: &Integer) -> Zeroizing<Vec<u8>> {
    number
        .to_be_bytes(number.bits_vartime().div_ceil(8) as usize)
        .expect("a non-negative number fits its own length")
}

impl Framing for Kind {
    type Error = Error;

    fn magic(self) -> [u8; 4] {
        *b"PAIL"
    }

    fn error(self, flaw: Flaw) -> Error {
        self.malformed(flaw.reason("it does not start with \"PAIL\""))
    }
}

pub(super) struct Writer(frame::Writer);

impl Writer {
    /// Nothing is moved in memory while the fields take at most `capacity` bytes.
    pub(super) fn new(kind: Kind, capacity: usize) -> Self {
        Self::with_head(kind, &[kind as u8, VERSION], capacity)
    }

    /// As `new`, for a key.
    pub(super) fn for_key(kind: Kind, key: &PublicKey, capacity: usize) -> Self {
        match (
            kind.tag_with_subgroup(),
            kind.tag_with_degree(),
            key.degree() as u8,
        ) {
            (Some(tag), ..) if key.has_subgroup() => {
                Self::with_head(kind, &[tag, SUBGROUP_VERSION], capacity)
            }
            (_, Some(tag), degree @ 2..) => {
                Self::with_head(kind, &[tag, VERSION, degree], capacity)
            }
            _ => Self::new(kind, capacity),
        }
    }

    /// As `new`, for a packed vector that gives its row length.
    pub(super) fn for_rows(capacity: usize) -> Self {
        Self::with_head(Kind::PackedVector, &[ROWS_TAG, VERSION], capacity)
    }

    fn with_head(kind: Kind, head: &[u8], capacity: usize) -> Self {
        let mut writer = frame::Writer::new(kind, head.len() + capacity);
        writer.bytes(head);
        Self(writer)
    }

    pub(super) fn format(&mut self, format: &FixedFormat) {
        self.bytes(&format.decimals().to_be_bytes());
        self.number(format.bound());
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.0.bytes(bytes);
    }

    /// A positive number no longer than a plaintext, after two bytes of length.
    pub(super) fn number(&mut self, number: &Integer) {
        let bytes = minimal_bytes(number);
        self.bytes(&(bytes.len() as u16).to_be_bytes());
        self.bytes(&bytes);
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.0.finish()
    }
}

pub(super) struct Reader<'a> {
    frame: frame::Reader<'a, Kind>,
    /// The degree of the key that the frame holds, if it holds one.
    pub(super) degree: u32,
    pub(super) has_subgroup: bool,
    pub(super) has_rows: bool,
}

impl<'a> Deref for Reader<'a> {
    type Target = frame::Reader<'a, Kind>;

    fn deref(&self) -> &Self::Target {
        &self.frame
    }
}

impl DerefMut for Reader<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.frame
    }
}

impl<'a> Reader<'a> {
    /// Reads a whole frame of the given kind with `fields`, and refuses anything after it.
    pub(super) fn read<T>(
        kind: Kind,
        bytes: &'a [u8],
        fields: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut frame = frame::Reader::new(kind, bytes)?;
        let [tag, version] = frame.array()?;
        let found = Kind::of_tag(tag);
        let has_subgroup = found.and_then(Kind::tag_with_subgroup) == Some(tag);
        if version
            != if has_subgroup {
                SUBGROUP_VERSION
            } else {
                VERSION
            }
        {
            return Err(Error::UnsupportedVersion { version });
        }
        match found {
            Some(found) if found == kind => {}
            Some(found) => return Err(kind.mistaken_for(found)),
            None => return Err(kind.malformed("its kind is unknown")),
        }
        let mut reader = Self {
            frame,
            degree: 1,
            has_subgroup,
            has_rows: tag == ROWS_TAG,
        };
        if kind.tag_with_degree() == Some(tag) {
            let [degree @ (2..)] = reader.array()? else {
                return Err(kind.malformed("its kind needs a degree above 1"));
            };
            reader.degree = degree.into();
        }
        let value = fields(&mut reader)?;
        reader.end().map(|()| value)
    }

    pub(super) fn malformed(&self, reason: &'static str) -> Error {
        self.framing().malformed(reason)
    }

    /// The counterpart of [`Writer::number`], for a modulus or a prime.
    pub(super) fn number(&mut self) -> Result<Integer> {
        self.number_at(1)
    }

    /// A format for plaintexts of `degree`.
    pub(super) fn format_at(&mut self, degree: u32) -> Result<FixedFormat> {
        let decimals = check_digits(u32::from_be_bytes(self.array()?).into())?;
        Ok(FixedFormat::from_bound(decimals, &self.number_at(degree)?))
    }

    /// A number that a plaintext of `degree` may have the length of.
    fn number_at(&mut self, degree: u32) -> Result<Integer> {
        let len = u16::from_be_bytes(self.array()?).into();
        if len > MAX_NUMBER_BYTES * degree as usize {
            return Err(self.malformed(match degree {
                1 => "a number has more than 4096 bits",
                _ => "a number has more than 4096 bits for each degree",
            }));
        }
        match self.bytes(len)? {
            [] | [0, ..] => Err(self.malformed("a number is empty or starts with a zero byte")),
            bytes => Ok(Integer::from_be_bytes(bytes)),
        }
    }
}
