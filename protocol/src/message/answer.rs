//! A player's message in round 2.

use paillier_engine::Ciphertext;

use super::wire::{HEADER_LEN, NUMBER_LEN, Reader, Writer, with_list};
use super::{DIGEST_LEN, Digest, MessageKind};
use crate::{Fault, PlayerId, Result, Session};

pub(crate) struct Answer {
    pub(crate) broadcast: Digest,
    /// In slot order.
    pub(crate) slots: Vec<SlotAnswer>,
}

pub(crate) struct SlotAnswer {
    /// Step 2.7: E1(x + r2), re-randomized.
    pub(crate) blinded: Ciphertext,
    /// Step 2.8: E2(r2 + r3).
    pub(crate) masked_blinding: Ciphertext,
    /// Step 2.9: E1(r3).
    pub(crate) mask: Ciphertext,
}

impl Session {
    /// The length in bytes of an answer for `slots` slots.
    pub fn answer_len(&self, slots: usize) -> usize {
        let slot_len =
            2 * self.players_key().ciphertext_len() + self.provider_key().ciphertext_len();
        with_list(HEADER_LEN + 2 * NUMBER_LEN + DIGEST_LEN, slots, slot_len)
    }
}

impl Answer {
    pub(crate) fn encode(&self, session: &Session, sender: PlayerId) -> Vec<u8> {
        let len = session.answer_len(self.slots.len());
        let mut writer = Writer::new(session, MessageKind::Answer, len);
        writer.sender(sender);
        writer.count(self.slots.len());
        writer.bytes(&self.broadcast);
        for slot in &self.slots {
            writer.ciphertext(&slot.blinded);
            writer.ciphertext(&slot.masked_blinding);
            writer.ciphertext(&slot.mask);
        }
        writer.finish()
    }

    pub(crate) fn decode(
        session: &Session,
        sender: PlayerId,
        message: &[u8],
    ) -> Result<Self, Fault> {
        let mut reader = Reader::new(session, MessageKind::Answer, message)?;
        reader.expect_sender(sender)?;
        let count = reader.count("slots", 1..=session.max_values())?;
        reader.expect_len(session.answer_len(count))?;
        Ok(Self {
            broadcast: reader.array()?,
            slots: reader.list(count, |reader| {
                Ok(SlotAnswer {
                    blinded: reader.ciphertext(session.players_key())?,
                    masked_blinding: reader.ciphertext(session.provider_key())?,
                    mask: reader.ciphertext(session.players_key())?,
                })
            })?,
        })
    }
}
