//! The provider in round 1.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use paillier_engine::Ciphertext;
use paillier_engine::modular::Modulus;

use super::{Closed, Provider};
use crate::message::{Digest, Submission, digest};
use crate::ticket::{self, SentTicket};
use crate::{Error, Fault, PlayerId, Refused, Result};

/// The provider while it takes submissions.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let mut collecting = Provider::new(&session, &provider_key)?.open();
/// for id in session.player_ids() {
/// #   let (_, submission) = Player::new(&session, id, &players_key)?.submit(&[5.into()], rng)?;
///     // `submission` came on the authenticated channel of this player.
///     collecting.accept(id, &submission)?;
/// }
/// assert_eq!(collecting.close()?.values(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Collecting {
    provider: Provider,
    inputs: Vec<Ciphertext>,
    /// Each player's ticket, and the hash of the message that it came in.
    submitted: BTreeMap<PlayerId, (SentTicket, Digest)>,
    /// With checked answers, the hashes of the tickets.
    tickets: BTreeSet<Digest>,
}

impl Collecting {
    pub(super) fn new(provider: Provider) -> Self {
        Self {
            provider,
            inputs: Vec::new(),
            submitted: BTreeMap::new(),
            tickets: BTreeSet::new(),
        }
    }

    /// Takes a submission from the player whom the channel has authenticated as `from`.
    ///
    /// # Errors
    ///
    /// [`Error::Message`], and nothing has changed. [`Fault::Repeated`] means that this very
    /// message is already held, so it can be acknowledged again.
    pub fn accept(&mut self, from: PlayerId, message: &[u8]) -> Result<()> {
        self.take(from, message)
            .map_err(|fault| Error::Message { from, fault })
    }

    fn take(&mut self, from: PlayerId, message: &[u8]) -> Result<(), Fault> {
        if !self.provider.session().invites(from) {
            return Err(Fault::NotInvited);
        }
        let Submission { values, ticket } =
            Submission::decode(self.provider.session(), from, message)?;
        let (ticket_digest, digest) = (
            ticket.plain().map(|t| digest(&*ticket::to_bytes(t))),
            digest(message),
        );
        match self.submitted.get(&from) {
            Some((_, earlier)) if *earlier == digest => return Err(Fault::Repeated),
            Some(_) => return Err(Fault::Conflicting),
            None => {}
        }
        let room = self.spare_room() + 1;
        if values.len() > room {
            return Err(Fault::TooManyValues {
                found: values.len(),
                room,
            });
        }
        if self.provider.session().has_checked_answers()
            && ticket_digest.is_some_and(|ticket| !self.tickets.insert(ticket))
        {
            return Err(Fault::TicketTaken);
        }
        self.inputs.extend(values);
        self.submitted.insert(from, (ticket, digest));
        Ok(())
    }

    /// Adds values that the provider already holds, encrypted under the players' key.
    ///
    /// Nobody here can check them against [`Session::value_bits`](crate::Session::value_bits). A
    /// larger value comes out right, but the players may recognize it.
    ///
    /// If the players' key has subgroup noise, so must they. Half of all others are found out and
    /// refused, by their Jacobi symbol. Every player can pick the rest out from the other values.
    ///
    /// # Errors
    ///
    /// If one is under another key or shares a factor with its modulus, or the session lacks room.
    /// None has then been added.
    pub fn add_inputs(&mut self, inputs: &[Ciphertext]) -> Result<()> {
        let key = self.provider.session().players_key();
        if let Some(index) = inputs.iter().position(|input| input.public_key() != key) {
            return Err(Error::InputOfOtherKey { index });
        }
        let room = self.spare_room();
        if inputs.len() > room {
            return Err(Error::TooManyValues {
                found: inputs.len(),
                room,
            });
        }
        key.check_ciphertexts(inputs)?;
        if key.uses_subgroup_noise() {
            let n = Modulus::new(key.modulus())?;
            let is_marked = |input: &Ciphertext| n.jacobi_vartime(&input.to_integer()) != 1;
            if let Some(index) = inputs.iter().position(is_marked) {
                return Err(Error::InputOutsideSubgroup { index });
            }
        }
        self.inputs.extend_from_slice(inputs);
        Ok(())
    }

    /// The room for values beyond one for each player yet to come, so that none is crowded out.
    fn spare_room(&self) -> usize {
        let session = self.provider.session();
        session.max_values() - self.inputs.len() - (session.players() - self.submitted.len())
    }

    /// The players who have submitted, in order.
    pub fn players(&self) -> Vec<PlayerId> {
        self.submitted.keys().copied().collect()
    }

    /// How many values are held.
    pub fn values(&self) -> usize {
        self.inputs.len()
    }

    /// Ends round 1, which fixes the values to be shuffled.
    ///
    /// # Errors
    ///
    /// If fewer than [`Session::min_players`](crate::Session::min_players) have submitted.
    pub fn close(self) -> Result<Closed, Refused<Self>> {
        let (found, needed) = (self.submitted.len(), self.provider.session().min_players());
        if found < needed {
            return Err(Refused::new(self, Error::TooFewPlayers { found, needed }));
        }
        let tickets = self
            .submitted
            .into_iter()
            .map(|(id, (ticket, _))| (id, ticket))
            .collect();
        Ok(Closed::new(self.provider, self.inputs, tickets))
    }
}

impl fmt::Debug for Collecting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collecting")
            .field("players", &self.submitted.len())
            .field("values", &self.values())
            .finish_non_exhaustive()
    }
}
