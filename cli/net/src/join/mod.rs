//! `paillier join`: a player or a contributor.

mod client;
mod contribute;
mod failures;
mod introduction;
mod link;
mod outage;
mod play;
mod proxy;

use std::time::Duration;

use anyhow::{Result, ensure};
use paillier_engine::Integer;
use paillier_shuffle::Session;

pub use self::introduction::introduce;
pub use self::play::Stay;
use crate::invite::Invite;
use crate::receipt::Receipt;
use crate::status::Status;
use crate::{Observer, count};

const COUNTED_ONCE: &str = "the provider has these values from an earlier run; they count once";

/// One use of an invite.
pub struct Visit<'a> {
    pub invite: &'a Invite,
    pub receipt: Receipt,
    pub session: &'a Session,
    pub values: &'a [Integer],
    /// Bounds an outage.
    pub retry_for: Option<Duration>,
    pub observer: &'a dyn Observer,
    /// Called once before the values are encrypted, and not if the provider has some already.
    pub approve: &'a dyn Fn() -> Result<()>,
}

impl Visit<'_> {
    fn clear_to_send(&self, status: &Status) -> Result<()> {
        let room = count(status.room, "more value");
        ensure!(
            self.values.len() <= status.room,
            "the session has room for only {room}"
        );
        (self.approve)()
    }

    fn announce(&self) {
        let (invite, agreed) = (self.invite, &self.invite.parameters);
        let sent = match agreed.settings.form {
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
    }
}
