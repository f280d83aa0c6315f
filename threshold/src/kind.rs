//! The kinds of stored form, and the start of their frames.

use std::num::NonZeroU8;

use paillier_engine::frame::{self, Flaw, Framing, Writer};

use crate::{Error, Party, Result};

const VERSION: u8 = 1;

pub(crate) type Reader<'a> = frame::Reader<'a, Kind>;

/// What a frame holds. The numbers are part of the format.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    SharedKey = 1,
    Share = 2,
    Part = 3,
    TermProof = 4,
    Term = 5,
    Record = 6,
}

impl Kind {
    /// The frame of `fields`, in one allocation, so that no copy is left behind.
    pub(crate) fn frame(self, fields: &[&[u8]]) -> Vec<u8> {
        Writer::of(self, &[&[&[self as u8, VERSION][..]], fields].concat())
    }

    /// Checks the kind and the version, and stands after them.
    pub(crate) fn reader(self, bytes: &[u8]) -> Result<Reader<'_>> {
        let mut reader = Reader::new(self, bytes)?;
        let reason = match reader.array()? {
            [tag, VERSION] if tag == self as u8 => return Ok(reader),
            [1, VERSION] => "it is a shared key",
            [2, VERSION] => "it is a share, which must stay secret",
            [3, VERSION] => "it is a part",
            [4, VERSION] => "it is the proof of a term",
            [5, VERSION] => "it is a term",
            [6, VERSION] => "it is the record of a share",
            [_, VERSION] => "its kind is unknown",
            [_, version] => return Err(Error::UnsupportedVersion { version }),
        };
        Err(self.malformed(reason))
    }

    pub(crate) fn malformed(self, reason: &'static str) -> Error {
        let what = match self {
            Self::SharedKey => "shared key",
            Self::Share => "share",
            Self::Part => "part",
            Self::TermProof => "proof of a term",
            Self::Term => "term",
            Self::Record => "record of a share",
        };
        Error::Malformed { what, reason }
    }
}

impl Framing for Kind {
    type Error = Error;

    fn magic(self) -> [u8; 4] {
        *b"PTHR"
    }

    fn error(self, flaw: Flaw) -> Error {
        self.malformed(flaw.reason("it does not start with \"PTHR\""))
    }
}

impl Party {
    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let [number] = reader.array()?;
        let party = NonZeroU8::new(number).map(Self);
        party.ok_or(reader.framing().malformed("parties are numbered from 1"))
    }
}
