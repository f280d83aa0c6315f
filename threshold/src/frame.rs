//! The frame around every stored form: a magic, a kind and a version, then fields.

use std::num::NonZeroU8;

use sha2::{Digest as _, Sha256};

use crate::{Error, Party, Result};

const MAGIC: &[u8; 4] = b"PTHR";
const VERSION: u8 = 1;

/// A SHA-256 hash.
pub(crate) type Digest = [u8; 32];

/// SHA-256 of `inputs`, each after its length.
pub(crate) fn digest_of(inputs: &[&[u8]]) -> Digest {
    let mut hash = Sha256::new();
    for input in inputs {
        hash.update((input.len() as u64).to_be_bytes());
        hash.update(input);
    }
    hash.finalize().into()
}

/// What a frame holds. The numbers are part of the format.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    SharedKey = 1,
    Share = 2,
    Part = 3,
    TermProof = 4,
    Term = 5,
}

impl Kind {
    pub(crate) fn header(self) -> Vec<u8> {
        [&MAGIC[..], &[self as u8, VERSION]].concat()
    }

    pub(crate) fn malformed(self, reason: &'static str) -> Error {
        let what = match self {
            Self::SharedKey => "shared key",
            Self::Share => "share",
            Self::Part => "part",
            Self::TermProof => "proof of a term",
            Self::Term => "term",
        };
        Error::Malformed { what, reason }
    }
}

/// Takes a frame apart. It only borrows, so a false length allocates nothing.
pub(crate) struct Reader<'a> {
    kind: Kind,
    pub(crate) rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(crate) fn new(kind: Kind, bytes: &'a [u8]) -> Result<Self> {
        let rest = bytes.strip_prefix(MAGIC);
        let rest = rest.ok_or(kind.malformed("it does not start with \"PTHR\""))?;
        let mut reader = Self { kind, rest };
        let reason = match reader.array()? {
            [tag, VERSION] if tag == kind as u8 => return Ok(reader),
            [1, VERSION] => "it is a shared key",
            [2, VERSION] => "it is a share, which must stay secret",
            [3, VERSION] => "it is a part",
            [4, VERSION] => "it is the proof of a term",
            [5, VERSION] => "it is a term",
            [_, VERSION] => "its kind is unknown",
            [_, version] => return Err(Error::UnsupportedVersion { version }),
        };
        Err(kind.malformed(reason))
    }

    pub(crate) fn malformed(&self, reason: &'static str) -> Error {
        self.kind.malformed(reason)
    }

    pub(crate) fn bytes(&mut self, len: usize) -> Result<&'a [u8]> {
        let taken = self.rest.split_off(..len);
        taken.ok_or(self.malformed("it is truncated"))
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.bytes(N)?.try_into().expect("N bytes were taken"))
    }

    pub(crate) fn party(&mut self) -> Result<Party> {
        let [number] = self.array()?;
        let party = NonZeroU8::new(number).map(Party);
        party.ok_or(self.malformed("parties are numbered from 1"))
    }

    pub(crate) fn end(self) -> Result<()> {
        let ended = self.rest.is_empty().then_some(());
        ended.ok_or(self.malformed("bytes follow its end"))
    }
}
