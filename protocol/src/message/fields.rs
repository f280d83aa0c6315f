//! The header and the fields that all messages are made of. Numbers are big-endian.

use std::ops::{Deref, DerefMut, RangeInclusive};

use paillier_engine::frame::{self, Flaw, Framing};
use paillier_engine::{Ciphertext, PublicKey};

use super::{DIGEST_LEN, MessageKind};
use crate::{Fault, PlayerId, Result, Session};

const MAGIC: [u8; 4] = *b"SHUF";

/// Magic, version, kind and the session's digest.
pub(super) const HEADER_LEN: usize = MAGIC.len() + 2 + DIGEST_LEN;

/// A count or a player's number.
pub(super) const NUMBER_LEN: usize = size_of::<u32>();

/// The length of `fixed` bytes and a list. Counts from a caller may be absurd, so it saturates.
pub(super) fn with_list(fixed: usize, count: usize, item_len: usize) -> usize {
    count.saturating_mul(item_len).saturating_add(fixed)
}

/// Refuses a number that shares a factor with n, which would mark its entry through any shuffle.
/// `offset_of` gives the place in the message of each of `ciphertexts`.
pub(super) fn check_units<'a>(
    key: &PublicKey,
    ciphertexts: impl IntoIterator<Item = &'a Ciphertext>,
    offset_of: impl Fn(usize) -> usize,
) -> Result<(), Fault> {
    key.check_ciphertexts(ciphertexts).map_err(|error| {
        let offset = offset_of(error.index().unwrap_or(0));
        let cause = error.root_cause().clone();
        Fault::Ciphertext { offset, cause }
    })
}

/// Version 2 adds checked answers, and only a session that has them uses it.
fn version_of(session: &Session) -> u8 {
    1 + u8::from(session.has_checked_answers())
}

#[derive(Clone, Copy)]
pub(crate) struct Message;

impl Framing for Message {
    type Error = Fault;

    fn magic(self) -> [u8; 4] {
        MAGIC
    }

    fn error(self, flaw: Flaw) -> Fault {
        match flaw {
            Flaw::Foreign => Fault::NotAMessage,
            Flaw::Truncated => Fault::Truncated,
            Flaw::Trailing => Fault::TrailingBytes,
        }
    }
}

pub(crate) struct Writer(frame::Writer);

impl Writer {
    /// Starts a message that will have `len` bytes.
    pub(super) fn new(session: &Session, kind: MessageKind, len: usize) -> Self {
        let mut writer = Self(frame::Writer::new(Message, len - MAGIC.len()));
        writer.bytes(&[version_of(session), kind as u8]);
        writer.bytes(session.digest());
        writer
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.0.bytes(bytes);
    }

    pub(super) fn sender(&mut self, sender: PlayerId) {
        self.bytes(&sender.0.to_be_bytes());
    }

    /// The session's limits keep every count within 32 bits.
    pub(super) fn count(&mut self, count: usize) {
        self.bytes(&(count as u32).to_be_bytes());
    }

    pub(crate) fn ciphertext(&mut self, ciphertext: &Ciphertext) {
        self.bytes(&ciphertext.to_bytes());
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.0.finish()
    }
}

/// Nothing is allocated for a list before `expect_len` has checked the whole message's length.
pub(crate) struct Reader<'a>(frame::Reader<'a, Message>);

impl<'a> Deref for Reader<'a> {
    type Target = frame::Reader<'a, Message>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Reader<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<'a> Reader<'a> {
    /// Checks the header, and stands after it.
    pub(super) fn new(
        session: &Session,
        expected: MessageKind,
        message: &'a [u8],
    ) -> Result<Self, Fault> {
        let mut reader = Self(frame::Reader::new(Message, message)?);
        let [version, kind] = reader.array()?;
        if version != version_of(session) {
            return Err(Fault::Version(version));
        }
        let found = MessageKind::from_byte(kind).ok_or(Fault::NotAMessage)?;
        if reader.array()? != *session.digest() {
            return Err(Fault::OtherSession);
        }
        if found != expected {
            return Err(Fault::OutOfTurn { expected, found });
        }
        Ok(reader)
    }

    pub(super) fn expect_sender(&mut self, expected: PlayerId) -> Result<(), Fault> {
        match PlayerId(u32::from_be_bytes(self.array()?)) {
            sender if sender == expected => Ok(()),
            other => Err(Fault::OtherSender(other)),
        }
    }

    pub(super) fn count(
        &mut self,
        what: &'static str,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize, Fault> {
        let found = u32::from_be_bytes(self.array()?) as usize;
        if !allowed.contains(&found) {
            return Err(Fault::Count {
                what,
                found,
                min: *allowed.start(),
                max: *allowed.end(),
            });
        }
        Ok(found)
    }

    pub(crate) fn ciphertext(&mut self, key: &PublicKey) -> Result<Ciphertext, Fault> {
        let offset = self.offset();
        key.ciphertext_from_bytes(self.bytes(key.ciphertext_len())?)
            .map_err(|cause| Fault::Ciphertext { offset, cause })
    }

    pub(super) fn list<T>(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        // At its full size from the start, so that growing leaves no copies behind.
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(read(self)?);
        }
        Ok(items)
    }
}
