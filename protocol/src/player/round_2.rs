//! A player's part of round 2, which it goes through once for each attempt.

use std::fmt;

use paillier_engine::rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::disguise::{Fresh, disguise};
use super::slots::{self, Slots};
use super::{Player, checked};
use crate::message::{Answer, Digest, Entry};
use crate::ticket::{SentTicket, Ticket};
use crate::{Broadcast, Error, Fault, Result};

/// A player who has submitted, and waits for a broadcast.
///
/// ```
#[doc = crate::doc_setup::broadcast!()]
/// // `submitted` is from `Player::submit`, and `message` came from the provider.
/// let opened = submitted.open_tickets(Broadcast::decode(&session, &message)?)?;
/// assert_eq!(opened.slots(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Submitted {
    player: Player,
    /// Boxed, so that moving this state leaves no copy.
    ticket: Box<Zeroizing<Ticket>>,
}

impl Submitted {
    pub(super) fn new(player: Player, ticket: Zeroizing<Ticket>) -> Self {
        let ticket = Box::new(ticket);
        Self { player, ticket }
    }

    /// Step 2.5: recovers and checks all tickets, and hashes every slot.
    ///
    /// # Errors
    ///
    /// [`Error::Abort`] if two tickets are equal or this player's is missing. The state is then
    /// gone on purpose, and must not be resumed: in the paper's variant, each verdict on a
    /// broadcast can tell a cheating provider something about a ciphertext of its choice.
    ///
    /// [`Error::Broadcast`] if `broadcast` was decoded for another session.
    pub fn open_tickets(self, broadcast: Broadcast) -> Result<Opened> {
        let Broadcast {
            session,
            digest,
            seed,
            tickets,
            entries,
        } = broadcast;
        let Player { party, hashes, .. } = &self.player;
        if session != *party.session().digest() {
            return Err(Error::Broadcast(Fault::OtherSession));
        }
        let tickets = SentTicket::open_all(party, tickets)?;
        let position = slots::locate(&self.ticket, &tickets)?;
        let hashes = hashes.of_slots(&tickets, &seed, entries.len());
        let slots = Slots::new(hashes, tickets.len(), position);
        Ok(Opened {
            submitted: self,
            broadcast: digest,
            tickets,
            slots,
            entries,
        })
    }
}

/// A player who has checked a broadcast, and can answer it.
///
/// ```
#[doc = crate::doc_setup::broadcast!()]
/// let opened = submitted.open_tickets(Broadcast::decode(&session, &message)?)?;
/// let expected_len = session.answer_len(opened.slots());
///
/// // Send the answer, and keep the state in case the provider needs another attempt.
/// let (submitted, answer) = opened.answer(rng)?;
/// assert_eq!(answer.len(), expected_len);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Opened {
    submitted: Submitted,
    broadcast: Digest,
    tickets: Zeroizing<Vec<Ticket>>,
    slots: Slots,
    entries: Vec<Entry>,
}

impl Opened {
    /// How many values this player answers for: m/n, rounded up or down.
    pub fn slots(&self) -> usize {
        self.slots.own()
    }

    /// Steps 2.6 to 2.9: picks the entry at each slot's rank and disguises it, with new r3 and
    /// noise. Returns the state for a further attempt, and the message for the provider.
    ///
    /// A checked answer draws nothing from `rng`, and takes the work of all slots.
    ///
    /// # Errors
    ///
    /// Only if the engine fails.
    pub fn answer<R: CryptoRng + ?Sized>(self, rng: &mut R) -> Result<(Submitted, Vec<u8>)> {
        let Self {
            submitted,
            broadcast,
            tickets,
            slots,
            entries,
        } = self;
        let (player, party) = (&submitted.player, &submitted.player.party);
        let answer = if party.session().has_checked_answers() {
            checked::answer(player, broadcast, &tickets, slots, entries)?
        } else {
            player.precompute(0, slots.own(), rng);
            Answer {
                broadcast,
                slots: disguise(party, &slots.pick(entries)?, Fresh(rng))?,
                vouched: Vec::new(),
            }
        };
        let message = answer.encode(party.session(), player.id);
        Ok((submitted, message))
    }
}

impl fmt::Debug for Submitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Submitted")
            .field("player", &self.player.id)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Opened {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opened")
            .field("player", &self.submitted.player.id)
            .field("slots", &self.slots())
            .finish_non_exhaustive()
    }
}
