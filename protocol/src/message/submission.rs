//! A player's message in round 1.

use paillier_engine::Ciphertext;
use paillier_engine::crypto_bigint::CtEq;
use paillier_engine::oblivious::reveal;

use super::fields::{HEADER_LEN, NUMBER_LEN, Reader, Writer, check_units, with_list};
use super::{DIGEST_LEN, MessageKind};
use crate::ticket::{PlayersHashes, SentTicket};
use crate::{Fault, PlayerId, Result, Session};

pub(crate) struct Submission {
    pub(crate) values: Vec<Ciphertext>,
    pub(crate) ticket: SentTicket,
}

impl Session {
    /// The length in bytes of a submission of `values` values.
    pub fn submission_len(&self, values: usize) -> usize {
        let fixed = HEADER_LEN + 2 * NUMBER_LEN + SentTicket::encoded_len(self) + DIGEST_LEN;
        with_list(fixed, values, self.players_key().ciphertext_len())
    }
}

impl Submission {
    pub(crate) fn encode(
        &self,
        session: &Session,
        sender: PlayerId,
        hashes: &PlayersHashes,
    ) -> Vec<u8> {
        let len = session.submission_len(self.values.len());
        let mut writer = Writer::new(session, MessageKind::Submission, len);
        writer.sender(sender);
        writer.count(self.values.len());
        self.values
            .iter()
            .for_each(|value| writer.ciphertext(value));
        self.ticket.write(&mut writer);
        let mut message = writer.finish();
        message.extend(hashes.of_submission(&message));
        message
    }

    /// Reads a submission as the provider does, which cannot check its tag.
    pub(crate) fn decode(
        session: &Session,
        sender: PlayerId,
        message: &[u8],
    ) -> Result<Self, Fault> {
        let mut reader = Reader::new(session, MessageKind::Submission, message)?;
        reader.expect_sender(sender)?;
        let count = reader.count("values", 1..=session.max_values())?;
        reader.expect_len(session.submission_len(count))?;
        let (key, start) = (session.players_key(), reader.offset());
        let values = reader.list(count, |reader| reader.ciphertext(key))?;
        let ticket = SentTicket::read(session, &mut reader)?;
        let all = values.iter().chain(ticket.ciphertext());
        check_units(key, all, |index| start + index * key.ciphertext_len())?;
        Ok(Self { values, ticket })
    }

    /// Reads a submission only if a player made it, so that decrypting it answers no question of
    /// whoever stored it.
    pub(crate) fn decode_own(
        session: &Session,
        sender: PlayerId,
        message: &[u8],
        hashes: &PlayersHashes,
    ) -> Result<Self, Fault> {
        let submission = Self::decode(session, sender, message)?;
        let (body, tag) = message.split_last_chunk().ok_or(Fault::Truncated)?;
        if !reveal(hashes.of_submission(body).ct_eq(tag)) {
            return Err(Fault::Altered);
        }
        Ok(submission)
    }
}
