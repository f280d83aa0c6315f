//! The provider's message in round 2.

use std::fmt;

use paillier_engine::Ciphertext;
use paillier_engine::crypto_bigint::Choice;
use paillier_engine::oblivious::Swap;

use super::fields::{HEADER_LEN, NUMBER_LEN, Reader, Writer, check_units, with_list};
use super::{Digest, MessageKind, Seed, digest};
use crate::ticket::SentTicket;
use crate::{Error, Fault, Result, Session};

/// The entries of lists 2.2 and 2.3 at one index.
#[derive(Clone)]
pub(crate) struct Entry {
    /// E1(x + r2).
    pub(crate) blinded: Ciphertext,
    /// E2(r2).
    pub(crate) blinding: Ciphertext,
}

impl Swap for Entry {
    fn swap_if(&mut self, other: &mut Self, choice: Choice) -> paillier_engine::Result<()> {
        self.blinded.swap_if(&mut other.blinded, choice)?;
        self.blinding.swap_if(&mut other.blinding, choice)
    }
}

/// A broadcast that a player has read and found well formed, ready for
/// [`Submitted::open_tickets`](crate::Submitted::open_tickets).
///
/// ```
#[doc = crate::doc_setup::broadcast!()]
/// // `message` came from the provider, which has asked one player to shuffle two values.
/// let broadcast = Broadcast::decode(&session, &message)?;
/// assert_eq!((broadcast.players(), broadcast.values()), (1, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Broadcast {
    pub(crate) session: Digest,
    pub(crate) digest: Digest,
    pub(crate) seed: Seed,
    /// Never empty, and never longer than `entries`.
    pub(crate) tickets: Vec<SentTicket>,
    pub(crate) entries: Vec<Entry>,
}

impl Session {
    /// The length in bytes of a broadcast in which `players` players answer for `values` values.
    pub fn broadcast_len(&self, players: usize, values: usize) -> usize {
        let fixed = HEADER_LEN + 2 * NUMBER_LEN + size_of::<Seed>();
        let entry_len = self.players_key().ciphertext_len() + self.provider_key().ciphertext_len();
        with_list(
            with_list(fixed, players, SentTicket::encoded_len(self)),
            values,
            entry_len,
        )
    }
}

impl Broadcast {
    pub(crate) fn encode(
        session: &Session,
        seed: &Seed,
        tickets: &[SentTicket],
        entries: &[Entry],
    ) -> Vec<u8> {
        let len = session.broadcast_len(tickets.len(), entries.len());
        let mut writer = Writer::new(session, MessageKind::Broadcast, len);
        writer.count(tickets.len());
        writer.count(entries.len());
        writer.bytes(seed);
        tickets.iter().for_each(|ticket| ticket.write(&mut writer));
        for entry in entries {
            writer.ciphertext(&entry.blinded);
            writer.ciphertext(&entry.blinding);
        }
        writer.finish()
    }

    /// Reads and checks the whole message. No secret is involved, so a refusal shows nothing.
    ///
    /// # Errors
    ///
    /// [`Error::Broadcast`] if it is malformed, of another session, or has lists that are shorter
    /// or longer than the session allows.
    pub fn decode(session: &Session, message: &[u8]) -> Result<Self> {
        Self::read(session, message).map_err(Error::Broadcast)
    }

    fn read(session: &Session, message: &[u8]) -> Result<Self, Fault> {
        let mut reader = Reader::new(session, MessageKind::Broadcast, message)?;
        let players = reader.count("tickets", session.min_shufflers()..=session.players())?;
        // Players may leave, but their values stay.
        let fewest_values = players.max(session.min_players());
        let values = reader.count("values", fewest_values..=session.max_values())?;
        reader.expect_len(session.broadcast_len(players, values))?;
        let (key_1, key_2) = (session.players_key(), session.provider_key());
        let seed = reader.array()?;
        let tickets = reader.list(players, |reader| SentTicket::read(session, reader))?;
        let start = reader.offset();
        let entries = reader.list(values, |reader| {
            Ok(Entry {
                blinded: reader.ciphertext(key_1)?,
                blinding: reader.ciphertext(key_2)?,
            })
        })?;
        // Tickets are left to their decryption.
        let (len_1, len_2) = (key_1.ciphertext_len(), key_2.ciphertext_len());
        let entry_at = |index| start + index * (len_1 + len_2);
        check_units(key_1, entries.iter().map(|entry| &entry.blinded), entry_at)?;
        let blindings = entries.iter().map(|entry| &entry.blinding);
        check_units(key_2, blindings, |index| entry_at(index) + len_1)?;
        Ok(Self {
            session: *session.digest(),
            seed,
            tickets,
            entries,
            digest: digest(message),
        })
    }

    /// How many players answer in this attempt.
    pub fn players(&self) -> usize {
        self.tickets.len()
    }

    /// How many values are being shuffled.
    pub fn values(&self) -> usize {
        self.entries.len()
    }

    /// The SHA-256 hash of the message, which tells one attempt from another.
    pub fn digest(&self) -> &[u8; 32] {
        &self.digest
    }
}

impl fmt::Debug for Broadcast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Broadcast")
            .field("players", &self.players())
            .field("values", &self.values())
            .finish_non_exhaustive()
    }
}
