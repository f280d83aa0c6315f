//! Finding a player's slots and the entries at their ranks, with no secret in a branch or an index.

use paillier_engine::crypto_bigint::{Choice, CtAssign, CtEq, CtLt};
use paillier_engine::oblivious::{self, Swap, reveal};
use zeroize::Zeroizing;

use crate::ticket::{SlotHash, Ticket, slots_at};
use crate::{Abort, Error, Result};

/// The secret position of `own` in list 2.1, which must hold it, and no ticket twice.
pub(super) fn locate(own: &Ticket, tickets: &[Ticket]) -> Result<Zeroizing<u64>> {
    let mut position = Zeroizing::new(0);
    let mut found = Choice::FALSE;
    for (index, ticket) in (0_u64..).zip(tickets) {
        let is_own = ticket.ct_eq(own);
        position.ct_assign(&index, is_own);
        found |= is_own;
    }
    let mut sorted = Zeroizing::new(tickets.to_vec());
    oblivious::sort(&mut sorted, &mut vec![(); tickets.len()])?;
    let repeated = sorted
        .windows(2)
        .fold(Choice::FALSE, |any, two| any | two[0].ct_eq(&two[1]));

    if reveal(repeated) {
        return Err(Error::Abort(Abort::EqualTickets));
    }
    if !reveal(found) {
        return Err(Error::Abort(Abort::TicketMissing));
    }
    Ok(position)
}

/// The hashes of all slots, laid out in laps of one slot for each player.
pub(super) struct Slots {
    hashes: Zeroizing<Vec<SlotHash>>,
    players: usize,
    /// This player's place within each lap.
    position: Zeroizing<u64>,
    own: usize,
}

impl Slots {
    pub(super) fn new(
        hashes: Zeroizing<Vec<SlotHash>>,
        players: usize,
        position: Zeroizing<u64>,
    ) -> Self {
        let own = slots_at(*position, players, hashes.len());
        Self {
            hashes,
            players,
            position,
            own,
        }
    }

    pub(super) fn own(&self) -> usize {
        self.own
    }

    /// Makes this player's place in list 2.1 public.
    pub(super) fn position_vartime(&self) -> usize {
        let is_before = |place: &u64| reveal(place.ct_lt(&self.position));
        (0..self.players as u64).take_while(is_before).count()
    }

    /// The entry at the rank of every slot, whoever's it is, in slot order.
    pub(super) fn pick_for_all<T: Swap>(self, entries: Vec<T>) -> Result<Vec<T>> {
        let labels = (0..self.hashes.len() as u64).collect();
        self.sort_by_label(Zeroizing::new(labels), entries)
    }

    /// The entry at the rank of each of this player's slots, in slot order. In rank order the
    /// provider, which knows the order of `entries`, could link outputs to inputs.
    pub(super) fn pick<T: Swap + Clone>(self, entries: Vec<T>) -> Result<Vec<T>> {
        // Swaps for each entry: one for each own slot, against those of the sorting network.
        let levels = entries.len().next_power_of_two().ilog2() as usize;
        if self.own <= (levels * levels / 4).max(1) {
            self.pick_by_counting(entries)
        } else {
            self.pick_by_sorting(entries)
        }
    }

    fn pick_by_counting<T: Swap + Clone>(self, mut entries: Vec<T>) -> Result<Vec<T>> {
        let mut picked = Vec::with_capacity(self.own);
        for lap in self.hashes.chunks(self.players).take(self.own) {
            let mut own_hash = Zeroizing::new(SlotHash::ZERO);
            for (place, hash) in (0_u64..).zip(lap) {
                own_hash.ct_assign(hash, place.ct_eq(&self.position));
            }
            let mut rank = Zeroizing::new(0_u64);
            for hash in self.hashes.iter() {
                *rank = rank.wrapping_add(hash.ct_lt(&own_hash).to_u8().into());
            }
            // The entry is exchanged for a stand-in, which no other slot's rank points at.
            let mut entry = entries[0].clone();
            for (index, candidate) in (0_u64..).zip(&mut entries) {
                entry.swap_if(candidate, index.ct_eq(&rank))?;
            }
            picked.push(entry);
        }
        Ok(picked)
    }

    fn pick_by_sorting<T: Swap>(self, entries: Vec<T>) -> Result<Vec<T>> {
        // A slot is labelled with its lap if it is ours, and otherwise to sort last.
        let labels = (0..self.hashes.len()).map(|slot| {
            let (lap, place) = ((slot / self.players) as u64, (slot % self.players) as u64);
            place.ct_eq(&self.position).select_u64(u64::MAX, lap)
        });
        let (labels, own) = (Zeroizing::new(labels.collect()), self.own);
        let mut entries = self.sort_by_label(labels, entries)?;
        entries.truncate(own);
        Ok(entries)
    }

    /// Orders the entries by the labels of the slots that pick them.
    fn sort_by_label<T: Swap>(
        mut self,
        mut labels: Zeroizing<Vec<u64>>,
        mut entries: Vec<T>,
    ) -> Result<Vec<T>> {
        // The first sort moves each label to its slot's rank, beside the entry that it picks.
        oblivious::sort(&mut self.hashes, &mut labels)?;
        oblivious::sort(&mut labels, &mut entries)?;
        Ok(entries)
    }
}

#[cfg(test)]
mod tests {
    use paillier_engine::rand_core::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn counting_and_sorting_pick_the_ranks_of_a_plain_sort_in_slot_order() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (values, players) in [(2, 2), (2, 1), (3, 2), (7, 7), (17, 5), (64, 3), (65, 1)] {
            let mut bytes = vec![[0; SlotHash::BYTES]; values];
            bytes.iter_mut().for_each(|hash| rng.fill_bytes(hash));
            let mut sorted = bytes.clone();
            sorted.sort_unstable();
            let entries: Vec<u64> = (0..values as u64).collect();

            for position in 0..players {
                let own = bytes.iter().skip(position).step_by(players);
                let ranks: Vec<_> = own
                    .map(|h| sorted.binary_search(h).unwrap() as u64)
                    .collect();
                let slots = || {
                    let hashes: Vec<_> = bytes.iter().map(|h| SlotHash::from_be_slice(h)).collect();
                    Slots::new(hashes.into(), players, (position as u64).into())
                };
                assert_eq!(slots().pick_by_counting(entries.clone()).unwrap(), ranks);
                assert_eq!(slots().pick_by_sorting(entries.clone()).unwrap(), ranks);
                let all = slots().pick_for_all(entries.clone()).unwrap();
                assert!(all.iter().skip(position).step_by(players).eq(&ranks));
                assert_eq!(slots().position_vartime(), position);
            }
        }
    }
}
