//! `paillier join`: a player or a contributor.

mod client;
mod contribute;
mod failures;
mod introduction;
mod link;
mod play;
mod retry;
mod route;

use std::time::Duration;

use anyhow::{Context, Result};
use paillier_engine::{Ciphertext, Integer, SecretKey};
use paillier_shuffle::{Player, PlayerId, Session};

use self::client::Client;
use self::contribute::Contribute;
pub use self::introduction::introduce;
use self::link::Link;
use self::play::Play;
use self::retry::Retry;
use crate::contribution::Contribution;
use crate::holder::ContributorId;
use crate::invite::Invite;
use crate::receipt::Receipt;
use crate::{Observer, count};

/// One use of an invite.
pub struct Visit<'a> {
    pub invite: &'a Invite,
    pub receipt: Receipt,
    pub session: &'a Session,
    pub values: &'a [Integer],
    /// Bounds an outage.
    pub retry_for: Option<Duration>,
    pub observer: &'a dyn Observer,
}

/// How long a player stays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stay {
    UntilStored,
    UntilComplete,
    ForTheResult,
}

impl<'a> Visit<'a> {
    /// `may_submit` ends the visit with its error unless the values are already stored.
    ///
    /// Returns the published output if it was asked for, or if nothing else can show any longer
    /// that these values are in it. The caller must check that they are.
    pub fn play(
        self,
        id: PlayerId,
        key: &SecretKey,
        stay: Stay,
        may_submit: Result<()>,
    ) -> Result<Option<Vec<Ciphertext>>> {
        let retry = self.begin();
        let player = Player::new(self.session, id, key)?;
        Play::new(self, player, stay, may_submit)?.run(retry)
    }

    pub fn contribute(self, id: ContributorId) -> Result<()> {
        let retry = self.begin();
        let seal = (self.receipt.seal.as_ref()).context("the receipt is not a contributor's")?;
        let contribute = Contribute {
            session: self.session,
            id,
            values: self.values,
            tag: Contribution::tag(self.session, seal, self.values)?,
            client: Client::new(Link::new(self.invite, self.receipt, false)?, self.observer)?,
        };
        contribute.run(retry)
    }

    fn begin(&self) -> Retry<'a> {
        let (invite, agreed) = (self.invite, &self.invite.parameters);
        let sent = match agreed.form() {
            Some(_) => count(self.values.len() / agreed.values_per_row(), "row"),
            None => count(self.values.len(), "value"),
        };
        self.observer.note(&format_args!(
            "joining {} as {} of {}, with {sent}; the session needs {} participants in all, and \
             runs the {} variant of the protocol",
            invite.url,
            invite.holder,
            agreed.invited_like(invite.holder),
            agreed.min_players,
            agreed.variant
        ));
        Retry::new(&invite.url, self.retry_for, self.observer)
    }
}
