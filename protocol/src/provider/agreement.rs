//! Whether the players of an attempt agree on its checked answers.

use std::collections::BTreeMap;

use crate::message::{Answer, AnswerHash, Digest, digest};
use crate::ticket::Ticket;
use crate::{Error, PlayerId, Result};

/// Each player's account of all answers: the digest of its own, as the provider computes it, and
/// those that it vouches for. Without checked answers it stays empty.
#[derive(Default)]
pub(super) struct Agreement(BTreeMap<PlayerId, Digest>);

impl Agreement {
    pub(super) fn record(&mut self, from: PlayerId, ticket: &Ticket, answer: &Answer) {
        let mut own = AnswerHash::new(&answer.broadcast, ticket);
        answer.slots.iter().for_each(|slot| own.add(slot));
        // Each digest covers its ticket, so their order says nothing more.
        let mut all = [answer.vouched.as_slice(), &[own.finish()]].concat();
        all.sort_unstable();
        self.0.insert(from, digest(all.as_flattened()));
    }

    pub(super) fn check(&self) -> Result<()> {
        let mut votes = BTreeMap::<&Digest, usize>::new();
        for account in self.0.values() {
            *votes.entry(account).or_default() += 1;
        }
        if votes.len() <= 1 {
            return Ok(());
        }
        let majority = votes.into_iter().find(|(_, n)| 2 * n > self.0.len());
        let (agreed, _) = majority.ok_or(Error::NoMajority)?;
        let dissenters = self.0.iter().filter(|(_, account)| *account != agreed);
        Err(Error::Dissent(dissenters.map(|(id, _)| *id).collect()))
    }
}
