//! A player's message in round 2.

use paillier_engine::Ciphertext;
use sha2::{Digest as _, Sha256};

use super::fields::{HEADER_LEN, NUMBER_LEN, Reader, Writer, with_list};
use super::{DIGEST_LEN, Digest, MessageKind};
use crate::ticket::{self, Ticket};
use crate::{Fault, PlayerId, Result, Session};

pub(crate) struct Answer {
    pub(crate) broadcast: Digest,
    /// In slot order.
    pub(crate) slots: Vec<SlotAnswer>,
    /// With checked answers, what every other player of the attempt should have sent.
    pub(crate) vouched: Vec<Digest>,
}

pub(crate) struct SlotAnswer {
    /// Step 2.7: E1(x + r2), re-randomized.
    pub(crate) blinded: Ciphertext,
    /// Step 2.8: E2(r2 + r3).
    pub(crate) masked_blinding: Ciphertext,
    /// Step 2.9: E1(r3).
    pub(crate) mask: Ciphertext,
}

impl SlotAnswer {
    fn parts(&self) -> [&Ciphertext; 3] {
        [&self.blinded, &self.masked_blinding, &self.mask]
    }
}

/// The digest of a checked answer. It covers the ticket, so that none passes for another player's.
pub(crate) struct AnswerHash(Sha256);

impl AnswerHash {
    pub(crate) fn new(broadcast: &Digest, ticket: &Ticket) -> Self {
        let hash = Sha256::new_with_prefix(b"paillier-shuffle 2 answer").chain_update(broadcast);
        Self(hash.chain_update(*ticket::to_bytes(ticket)))
    }

    pub(crate) fn add(&mut self, slot: &SlotAnswer) {
        for part in slot.parts() {
            self.0.update(part.to_bytes());
        }
    }

    pub(crate) fn finish(self) -> Digest {
        self.0.finalize().into()
    }
}

impl Session {
    /// The length in bytes of an answer for `slots` slots. A checked answer is longer: see
    /// [`Answering::answer_len`](crate::Answering::answer_len).
    pub fn answer_len(&self, slots: usize) -> usize {
        let slot_len =
            2 * self.players_key().ciphertext_len() + self.provider_key().ciphertext_len();
        with_list(HEADER_LEN + 2 * NUMBER_LEN + DIGEST_LEN, slots, slot_len)
    }

    /// With the digests that a checked answer has for `others` other players.
    pub(crate) fn whole_answer_len(&self, slots: usize, others: usize) -> usize {
        let len = self.answer_len(slots);
        match self.has_checked_answers() {
            false => len,
            true => with_list(len.saturating_add(NUMBER_LEN), others, DIGEST_LEN),
        }
    }
}

impl Answer {
    pub(crate) fn encode(&self, session: &Session, sender: PlayerId) -> Vec<u8> {
        let len = session.whole_answer_len(self.slots.len(), self.vouched.len());
        let mut writer = Writer::new(session, MessageKind::Answer, len);
        writer.sender(sender);
        writer.count(self.slots.len());
        writer.bytes(&self.broadcast);
        if session.has_checked_answers() {
            writer.count(self.vouched.len());
            self.vouched.iter().for_each(|other| writer.bytes(other));
        }
        for part in self.slots.iter().flat_map(SlotAnswer::parts) {
            writer.ciphertext(part);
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
        let broadcast = reader.array()?;
        let others = match session.has_checked_answers() {
            false => 0,
            true => reader.count("digests", 1..=session.players() - 1)?,
        };
        reader.expect_len(session.whole_answer_len(count, others))?;
        Ok(Self {
            broadcast,
            vouched: reader.list(others, |reader| reader.array())?,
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
