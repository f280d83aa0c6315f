//! `paillier join`: a player.

mod client;
mod play;
mod retry;

use std::time::Duration;

use anyhow::Result;
use paillier_engine::{Integer, SecretKey};
use paillier_shuffle::{Player, PlayerId, Session};

use self::client::Client;
use self::play::Play;
use self::retry::Retry;
use crate::invite::Invite;
use crate::{Observer, count};

/// Takes the invite's part in `session` until that is over. `retry_for` bounds an outage.
pub fn run(
    invite: &Invite,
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
    let client = Client::new(invite, observer)?;
    Play::new(session, player, values, client).run(Retry::new(&invite.url, retry_for, observer))
}
