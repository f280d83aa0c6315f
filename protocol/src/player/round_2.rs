//! A player's part of round 2, which it goes through once for each attempt.

use std::fmt;

use paillier_engine::Integer;
use paillier_engine::rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::Player;
use super::slots::{self, Slots};
use crate::message::{Answer, Digest, Entry, SlotAnswer};
use crate::party::Key;
use crate::ticket::{SentTicket, Ticket};
use crate::{Broadcast, Error, Fault, Result};

/// A player who has submitted, and waits for a broadcast.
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
            slots,
            entries,
        })
    }
}

/// A player who has checked a broadcast, and can answer it.
pub struct Opened {
    submitted: Submitted,
    broadcast: Digest,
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
    /// # Errors
    ///
    /// Only if the engine fails.
    pub fn answer<R: CryptoRng + ?Sized>(self, rng: &mut R) -> Result<(Submitted, Vec<u8>)> {
        let Self {
            submitted,
            broadcast,
            slots,
            entries,
        } = self;
        let (player, party) = (&submitted.player, &submitted.player.party);
        player.precompute(0, slots.own(), rng);

        let (blinded, blindings): (Vec<_>, Vec<_>) = slots
            .pick(entries)?
            .into_iter()
            .map(|entry| (entry.blinded, entry.blinding))
            .unzip();
        // r3 covers the whole modulus: a shorter one would let marks on list 2.3 show through.
        let modulus = party.session().provider_key().modulus();
        let r3 = blinded.iter().map(|_| Integer::random_below(modulus, rng));
        let r3 = r3.collect::<Result<Vec<_>, _>>()?;

        let blinded = party.rerandomize(Key::Players, &blinded, rng)?;
        let masked =
            party.multiply(&party.encrypt_reduced(Key::Provider, &r3, rng)?, &blindings)?;
        let masks = party.encrypt_reduced(Key::Players, &r3, rng)?;

        let slots = blinded.into_iter().zip(masked).zip(masks);
        let slots = slots
            .map(|((blinded, masked_blinding), mask)| SlotAnswer {
                blinded,
                masked_blinding,
                mask,
            })
            .collect();
        let message = Answer { broadcast, slots }.encode(party.session(), player.id);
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
