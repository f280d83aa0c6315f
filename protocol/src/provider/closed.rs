//! The provider between the rounds, and between attempts.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Ciphertext, Integer, oblivious};
use zeroize::Zeroizing;

use super::Provider;
use crate::message::{Entry, Seed};
use crate::party::Key;
use crate::ticket::{SentTicket, Ticket, slots_at};
use crate::{Broadcast, Error, PlayerId, Result};

/// How many slots each player of an attempt has.
pub(super) type SlotCounts = BTreeMap<PlayerId, usize>;

/// The provider once round 1 is over, ready for an attempt at round 2.
///
/// ```
#[doc = crate::doc_setup::round_1!()]
/// let everyone = closed.players();
/// let first_attempt = closed.broadcast(&everyone, rng)?;
///
/// // Player 2 never answers. The next attempt goes without it, and keeps its value.
/// let closed = first_attempt.abandon();
/// let second_attempt = closed.broadcast(&[PlayerId(1)], rng)?;
/// assert_eq!(second_attempt.slots(PlayerId(1)), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Closed {
    pub(super) provider: Provider,
    inputs: Vec<Ciphertext>,
    tickets: BTreeMap<PlayerId, SentTicket>,
}

impl Closed {
    pub(super) fn new(
        provider: Provider,
        inputs: Vec<Ciphertext>,
        tickets: BTreeMap<PlayerId, SentTicket>,
    ) -> Self {
        Self {
            provider,
            inputs,
            tickets,
        }
    }

    /// The players who have submitted, in order.
    pub fn players(&self) -> Vec<PlayerId> {
        self.tickets.keys().copied().collect()
    }

    /// How many values are being shuffled.
    pub fn values(&self) -> usize {
        self.inputs.len()
    }

    pub(super) fn plain_ticket(&self, player: PlayerId) -> Option<&Ticket> {
        self.tickets.get(&player)?.plain()
    }

    /// Steps 2.1 to 2.4: the broadcast, and each player's count of slots.
    pub(super) fn encode_attempt<R: CryptoRng + ?Sized>(
        &self,
        players: &BTreeSet<PlayerId>,
        rng: &mut R,
    ) -> Result<(Vec<u8>, SlotCounts)> {
        let (tickets, slots) = self.permute_tickets(players, rng)?;
        let entries = self.permute_and_blind_inputs(rng)?;
        let mut seed = Seed::default();
        rng.fill_bytes(&mut seed);
        Ok((
            Broadcast::encode(self.provider.session(), &seed, &tickets, &entries),
            slots,
        ))
    }

    /// Step 2.1.
    fn permute_tickets<R: CryptoRng + ?Sized>(
        &self,
        players: &BTreeSet<PlayerId>,
        rng: &mut R,
    ) -> Result<(Vec<SentTicket>, SlotCounts)> {
        if players.is_empty() {
            return Err(Error::NobodyLeft);
        }
        let (found, needed) = (players.len(), self.provider.session().min_shufflers());
        if found < needed {
            return Err(Error::TooFewPlayers { found, needed });
        }
        let ticket_of = |id: &PlayerId| {
            self.tickets
                .get(id)
                .cloned()
                .ok_or(Error::NotSubmitted(*id))
        };
        let mut tickets = players.iter().map(ticket_of).collect::<Result<Vec<_>>>()?;

        // π1, as the position that each player's ticket goes to.
        let mut positions = Zeroizing::new((0..players.len() as u64).collect::<Vec<_>>());
        oblivious::shuffle(&mut positions, rng)?;
        let counts = positions
            .iter()
            .map(|&at| slots_at(at, players.len(), self.values()));
        let slots = players.iter().copied().zip(counts).collect();
        oblivious::sort(&mut positions, &mut tickets)?;
        Ok((tickets, slots))
    }

    /// Steps 2.2 and 2.3. Step 2.10 needs neither π2 nor r2, so both end here.
    fn permute_and_blind_inputs<R: CryptoRng + ?Sized>(&self, rng: &mut R) -> Result<Vec<Entry>> {
        let party = &self.provider.party;
        let mut inputs = self.inputs.clone();
        oblivious::shuffle(&mut inputs, rng)?;

        let bits = party.session().blinding_bits();
        let r2: Vec<_> = inputs
            .iter()
            .map(|_| Integer::random_bits(bits, rng))
            .collect();
        let blinded = party.multiply(&inputs, &party.encrypt(Key::Players, &r2, rng)?)?;
        let blindings = party.encrypt(Key::Provider, &r2, rng)?;
        let entries = blinded.into_iter().zip(blindings);
        Ok(entries
            .map(|(blinded, blinding)| Entry { blinded, blinding })
            .collect())
    }
}

impl fmt::Debug for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Closed")
            .field("players", &self.tickets.len())
            .field("values", &self.values())
            .finish_non_exhaustive()
    }
}
