//! `paillier join`: a player.

mod client;
mod link;
mod play;
mod retry;
mod route;

use std::time::Duration;

use anyhow::Result;
use paillier_engine::{Integer, SecretKey};
use paillier_shuffle::{Player, PlayerId, Session};

use self::client::Client;
use self::link::Link;
use self::play::Play;
use self::retry::Retry;
use crate::invite::Invite;
use crate::receipt::Receipt;
use crate::{Observer, count};

/// Takes the invite's part in `session` until that is over. `retry_for` bounds an outage.
pub fn run(
    invite: &Invite,
    receipt: Receipt,
    session: &Session,
    key: &SecretKey,
    values: Vec<Integer>,
    retry_for: Option<Duration>,
    observer: &dyn Observer,
) -> Result<()> {
    let (id, agreed) = (PlayerId(invite.player), &invite.parameters);
    observer.note(&format_args!(
        "joining {} as {id} of {} (at least {} needed), {} variant, with {}",
        invite.url,
        agreed.players,
        agreed.min_players,
        agreed.variant,
        count(values.len(), "value")
    ));
    let player = Player::new(session, id, key)?;
    let client = Client::new(Link::new(invite, receipt)?, observer)?;
    Play::new(session, player, values, client).run(Retry::new(&invite.url, retry_for, observer))
}
