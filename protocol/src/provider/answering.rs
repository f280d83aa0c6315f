//! The provider during one attempt at round 2.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use paillier_engine::crypto_bigint::CtEq;
use paillier_engine::oblivious::reveal;
use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Ciphertext, Residue};

use super::Closed;
use super::agreement::Agreement;
use super::closed::SlotCounts;
use crate::message::{Answer, Digest, SlotAnswer, digest};
use crate::party::Key;
use crate::{Error, Fault, PlayerId, Refused, Result};

/// The provider while it takes the answers to one broadcast.
///
/// ```
#[doc = crate::doc_setup::round_1!()]
/// let mut answering = closed.broadcast(&[PlayerId(1)], rng)?;
/// let message = answering.message();
/// # let (_, answer) = submitted.open_tickets(Broadcast::decode(&session, &message)?)?.answer(rng)?;
///
/// // Player 1 gets `message`, and replies with `answer`.
/// answering.accept(PlayerId(1), &answer)?;
/// assert!(answering.awaited().is_empty());
/// assert_eq!(answering.finish(rng)?.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Answering {
    closed: Closed,
    message: Arc<[u8]>,
    digest: Digest,
    slots: SlotCounts,
    answers: BTreeMap<PlayerId, Vec<SlotAnswer>>,
    agreement: Agreement,
}

impl Closed {
    /// Steps 2.1 to 2.4: starts an attempt in which `players` answer for all values, also for
    /// those of the other players. The permutations, r2, the noise and the seed are new. The order
    /// is hidden equally well however few are asked, and each of them downloads every value.
    ///
    /// Send the broadcast to these players only. Any other would miss its ticket and abort.
    ///
    /// # Errors
    ///
    /// If `players` are fewer than [`Session::min_shufflers`](crate::Session::min_shufflers), or
    /// one of them has not submitted.
    pub fn broadcast<R: CryptoRng + ?Sized>(
        self,
        players: &[PlayerId],
        rng: &mut R,
    ) -> Result<Answering, Refused<Self>> {
        match self.encode_attempt(&players.iter().copied().collect(), rng) {
            Ok((message, slots)) => Ok(Answering::new(self, message, slots)),
            Err(error) => Err(Refused::new(self, error)),
        }
    }
}

impl Answering {
    fn new(closed: Closed, message: Vec<u8>, slots: SlotCounts) -> Self {
        let digest = digest(&message);
        Self {
            closed,
            message: message.into(),
            digest,
            slots,
            answers: BTreeMap::new(),
            agreement: Agreement::default(),
        }
    }

    /// The encoded broadcast, the same for every player of this attempt.
    pub fn message(&self) -> Arc<[u8]> {
        Arc::clone(&self.message)
    }

    /// How many values `player` answers for, or `None` if it has no part in this attempt.
    pub fn slots(&self, player: PlayerId) -> Option<usize> {
        self.slots.get(&player).copied()
    }

    /// The length in bytes of `player`'s answer, or `None` if it has no part in this attempt.
    pub fn answer_len(&self, player: PlayerId) -> Option<usize> {
        let session = self.closed.provider.session();
        Some(session.whole_answer_len(self.slots(player)?, self.slots.len() - 1))
    }

    /// Takes an answer from the player whom the channel has authenticated as `from`.
    ///
    /// # Errors
    ///
    /// [`Error::Message`], and nothing has changed. [`Fault::Repeated`] means that this player has
    /// answered this broadcast already, so it can be acknowledged again.
    pub fn accept(&mut self, from: PlayerId, message: &[u8]) -> Result<()> {
        self.take(from, message)
            .map_err(|fault| Error::Message { from, fault })
    }

    fn take(&mut self, from: PlayerId, message: &[u8]) -> Result<(), Fault> {
        let answer = Answer::decode(self.closed.provider.session(), from, message)?;
        // An answer to an earlier attempt would unblind, doubling one value and losing another.
        if !reveal(answer.broadcast.ct_eq(&self.digest)) {
            return Err(Fault::OtherBroadcast);
        }
        let expected = self.slots(from).ok_or(Fault::NotInAttempt)?;
        if answer.slots.len() != expected {
            return Err(Fault::Slots {
                found: answer.slots.len(),
                expected,
            });
        }
        if self.answers.contains_key(&from) {
            return Err(Fault::Repeated);
        }
        if self.closed.provider.session().has_checked_answers() {
            let (found, expected) = (answer.vouched.len(), self.slots.len() - 1);
            if found != expected {
                return Err(Fault::Vouches { found, expected });
            }
            let ticket = self.closed.plain_ticket(from).ok_or(Fault::NotInAttempt)?;
            self.agreement.record(from, ticket, &answer);
        }
        self.answers.insert(from, answer.slots);
        Ok(())
    }

    /// The players whose answers are held, in order.
    pub fn answered(&self) -> Vec<PlayerId> {
        self.answers.keys().copied().collect()
    }

    /// The players of this attempt who have not answered, in order.
    pub fn awaited(&self) -> Vec<PlayerId> {
        self.slots
            .keys()
            .copied()
            .filter(|id| !self.answers.contains_key(id))
            .collect()
    }

    /// Gives up this attempt and discards its answers. Every input is kept for the next.
    pub fn abandon(self) -> Closed {
        self.closed
    }

    /// Step 2.10: returns all values, shuffled and encrypted under the players' key.
    ///
    /// # Errors
    ///
    /// [`Error::AnswersMissing`] until every player has answered; there is no partial output. With
    /// [`Fault::Undecryptable`], that player's answer is discarded and awaited again.
    ///
    /// [`Error::Dissent`] or [`Error::NoMajority`] if checked answers disagree. The attempt can
    /// then only be abandoned.
    pub fn finish<R: CryptoRng + ?Sized>(
        mut self,
        rng: &mut R,
    ) -> Result<Vec<Ciphertext>, Refused<Self>> {
        self.unblind(rng).map_err(|error| {
            if let Error::Message { from, .. } = &error {
                self.answers.remove(from);
            }
            Refused::new(self, error)
        })
    }

    fn unblind<R: CryptoRng + ?Sized>(&self, rng: &mut R) -> Result<Vec<Ciphertext>> {
        if let awaited @ [first, ..] = self.awaited().as_slice() {
            return Err(Error::AnswersMissing {
                missing: awaited.len(),
                first: *first,
            });
        }
        self.agreement.check()?;
        let party = &self.closed.provider.party;
        let answers = || self.answers.values().flatten();

        let masked: Vec<_> = answers().map(|slot| slot.masked_blinding.clone()).collect();
        let sums: Vec<Residue> = party.decrypt(&masked).map_err(|error| self.blame(error))?;
        let negated: Vec<_> = sums.into_iter().map(|sum| -&sum.0).collect();

        // -(r2 + r3) + (x + r2) + r3
        let output = party.encrypt(Key::Players, &party.reduce(Key::Players, &negated)?, rng)?;
        let output = party.multiply(&output, answers().map(|slot| &slot.blinded))?;
        let output = party.multiply(&output, answers().map(|slot| &slot.mask))?;
        // The noise is a unit, so an output is one exactly if both parts of its answer are.
        let checked = party.session().players_key().check_ciphertexts(&output);
        checked.map_err(|error| self.blame(error))?;
        Ok(output)
    }

    /// Turns the index of a refused slot into the player who answered for it.
    fn blame(&self, error: paillier_engine::Error) -> Error {
        let mut senders = self
            .answers
            .iter()
            .flat_map(|(id, slots)| slots.iter().map(|_| *id));
        if let Some(from) = error.index().and_then(|index| senders.nth(index)) {
            return Error::Message {
                from,
                fault: Fault::Undecryptable,
            };
        }
        error.into()
    }
}

impl fmt::Debug for Answering {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answering")
            .field("players", &self.slots.len())
            .field("answered", &self.answers.len())
            .finish_non_exhaustive()
    }
}
