//! A player, and its part of round 1.

mod checked;
mod disguise;
mod round_2;
mod slots;

use std::sync::Arc;

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Integer, SecretKey};
use zeroize::Zeroizing;

pub use round_2::{Opened, Submitted};

use crate::message::Submission;
use crate::party::{Key, Party};
use crate::ticket::{self, PlayersHashes, SentTicket};
use crate::{Error, Operations, PlayerId, Result, Session};

/// One player's keys, noise and counters for one session.
///
/// Clones share them, so one thread can [`precompute`](Self::precompute) while another waits for
/// the provider.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let player = Player::new(&session, PlayerId(1), &players_key)?;
/// let (submitted, submission) = player.submit(&[Integer::from(5)], rng)?;
///
/// // After a restart, the submission gives the state and the values back.
/// let (submitted, values) = player.resume(&submission)?;
/// assert_eq!(values, [Integer::from(5)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Player {
    id: PlayerId,
    party: Arc<Party>,
    hashes: Arc<PlayersHashes>,
}

impl Player {
    /// Takes the part of player `id`, working on the backend of `players_key`.
    ///
    /// # Errors
    ///
    /// If the session has no such player, or names another players' key.
    pub fn new(session: &Session, id: PlayerId, players_key: &SecretKey) -> Result<Self> {
        if !session.invites(id) {
            return Err(Error::UnknownPlayer(id));
        }
        let party = Arc::new(Party::new(session, Key::Players, players_key)?);
        Ok(Self {
            id,
            party,
            hashes: Arc::new(PlayersHashes::new(session, players_key)?),
        })
    }

    /// Tops up the noise to what it takes to submit `values` values (0 once they are submitted)
    /// and then to answer for `slots` slots. Whatever is lacking later is made then. Nothing of a
    /// checked answer can be made early.
    pub fn precompute<R: CryptoRng + ?Sized>(&self, values: usize, slots: usize, rng: &mut R) {
        let session = self.party.session();
        let round_1 = match values.min(session.max_values()) {
            0 => 0,
            values => values + SentTicket::encryptions(session),
        };
        let slots = match session.has_checked_answers() {
            false => slots.min(session.max_values()),
            true => 0,
        };
        self.party.reserve(Key::Players, round_1 + 2 * slots, rng);
        self.party.reserve(Key::Provider, slots, rng);
    }

    /// Steps 1.1 and 1.2: draws a ticket and returns the message for the provider.
    ///
    /// The provider accepts one submission from each player. If it may already hold one, use
    /// [`resume`](Self::resume): the ticket of a second submission would be in no broadcast.
    ///
    /// # Errors
    ///
    /// If there are no values or too many, or one is beyond [`Session::value_bits`].
    pub fn submit<R: CryptoRng + ?Sized>(
        &self,
        values: &[Integer],
        rng: &mut R,
    ) -> Result<(Submitted, Vec<u8>)> {
        let session = self.party.session();
        let values = check_values(session, values)?;
        let ticket = ticket::draw(rng);
        self.precompute(values.len(), 0, rng);
        let submission = Submission {
            values: self.party.encrypt(Key::Players, &values, rng)?,
            ticket: SentTicket::new(&self.party, &ticket, rng)?,
        };
        let message = submission.encode(session, self.id, &self.hashes);
        Ok((Submitted::new(self.clone(), ticket), message))
    }

    /// Carries on from a message that [`submit`](Self::submit) returned earlier, perhaps in another
    /// process, and returns the values in it.
    ///
    /// The message is authenticated under the players' key, so it may come back from the provider.
    ///
    /// # Errors
    ///
    /// [`Error::Message`] unless it is this player's submission in this session, unchanged.
    pub fn resume(&self, submission: &[u8]) -> Result<(Submitted, Vec<Integer>)> {
        let Submission { values, ticket } =
            Submission::decode_own(self.party.session(), self.id, submission, &self.hashes)
                .map_err(|fault| Error::Message {
                    from: self.id,
                    fault,
                })?;
        let ticket = Zeroizing::new(SentTicket::open_all(&self.party, vec![ticket])?[0]);
        Ok((
            Submitted::new(self.clone(), ticket),
            self.party.decrypt(&values)?,
        ))
    }

    /// What this player has computed so far, over all attempts.
    pub fn operations(&self) -> Operations {
        self.party.operations()
    }
}

/// Gives every value the session's width, so that its own size sets the time of nothing later.
fn check_values(session: &Session, values: &[Integer]) -> Result<Vec<Integer>> {
    if values.is_empty() {
        return Err(Error::NoValues);
    }
    let room = session.max_values() - (session.players() - 1);
    if values.len() > room {
        return Err(Error::TooManyValues {
            found: values.len(),
            room,
        });
    }
    let bits = session.value_bits();
    let fit = |(index, value): (usize, &Integer)| {
        value
            .with_width(bits)
            .map_err(|_| Error::ValueTooLarge { index, bits })
    };
    values.iter().enumerate().map(fit).collect()
}
