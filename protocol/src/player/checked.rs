//! Checked answers: a player computes every answer of its attempt, and vouches for the others.

use paillier_engine::{Ciphertext, Integer, Residue};

use super::Player;
use super::disguise::{Part, Randomness, disguise};
use super::slots::Slots;
use crate::Result;
use crate::message::{Answer, AnswerHash, Digest, Entry};
use crate::party::{Key, Party};
use crate::ticket::{PlayersHashes, Ticket};

/// Slots that are disguised at a time. Those of other players are then hashed and dropped.
const RUN: usize = 512;

/// Tells r3 from the randomness of each [`Part`].
const R3: u8 = 3;

/// A function of key 1, the broadcast and the slot. Another broadcast gives unrelated numbers, and
/// the same broadcast the same answer, so no noise ever covers two different things.
struct Derived<'a> {
    hashes: &'a PlayersHashes,
    broadcast: &'a Digest,
    first_slot: usize,
}

impl Derived<'_> {
    fn numbers(&self, purpose: u8, modulus: &Integer, slots: usize) -> Result<Vec<Integer>> {
        (self.first_slot..self.first_slot + slots)
            .map(|slot| (self.hashes).of_answer(self.broadcast, slot, purpose, modulus))
            .collect()
    }
}

impl Randomness for Derived<'_> {
    fn r3(&mut self, party: &Party, slots: usize) -> Result<Vec<Integer>> {
        self.numbers(R3, party.modulus(Key::Provider), slots)
    }

    fn encrypt(
        &mut self,
        party: &Party,
        part: Part,
        values: &[Residue],
    ) -> Result<Vec<Ciphertext>> {
        let n = party.public_key(part.key()).modulus();
        let randomness = self.numbers(part as u8, n, values.len())?;
        Ok(party.encrypt_with(part.key(), values, &randomness)?)
    }
}

pub(super) fn answer(
    player: &Player,
    broadcast: Digest,
    tickets: &[Ticket],
    slots: Slots,
    entries: Vec<Entry>,
) -> Result<Answer> {
    // The provider put the plain ticket there, and no rank follows from its place.
    let position = slots.position_vartime();
    let mut own = Vec::with_capacity(slots.own());
    let hash = |ticket| AnswerHash::new(&broadcast, ticket);
    let mut hashes: Vec<_> = tickets.iter().map(hash).collect();

    for (index, run) in slots.pick_for_all(entries)?.chunks(RUN).enumerate() {
        let first_slot = index * RUN;
        let derived = Derived {
            hashes: &player.hashes,
            broadcast: &broadcast,
            first_slot,
        };
        for (slot, answer) in (first_slot..).zip(disguise(&player.party, run, derived)?) {
            match slot % tickets.len() {
                place if place == position => own.push(answer),
                place => hashes[place].add(&answer),
            }
        }
    }
    hashes.remove(position);
    Ok(Answer {
        broadcast,
        slots: own,
        vouched: hashes.into_iter().map(AnswerHash::finish).collect(),
    })
}
