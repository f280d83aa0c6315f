//! `paillier join`: a player.

mod client;
mod play;
mod retry;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use paillier_shuffle::{Player, PlayerId, Variant};

use self::client::Client;
use self::play::Play;
use self::retry::Retry;
use super::count;
use super::invite::Invite;
use super::limits::MAX_VALUES_PER_PLAYER;
use super::parameters::Parameters;
use crate::output::note;
use crate::values::{ValueArgs, ValueList};
use crate::{Context, keyfile};

/// Send values to a provider's shuffle, as one of its players
///
/// Prints "submitted" once the provider has stored the values, and exits when the shuffle is
/// complete. Run again with the same values, it carries on; they are never counted twice.
#[derive(clap::Args)]
pub struct Args {
    /// This player's invite, from the provider
    invite: PathBuf,

    /// The players' secret key
    #[arg(long)]
    key: PathBuf,

    /// A list of numbers, or a CSV file [default: standard input]
    file: Option<PathBuf>,

    /// Refuse an invite to any other variant
    #[arg(long, value_name = "keyed|paper")]
    variant: Option<Variant>,

    /// How long to keep trying a provider that cannot be reached [default: 30 until it has
    /// replied, then 600]
    #[arg(long, value_name = "SECONDS")]
    retry_for: Option<u32>,

    #[command(flatten)]
    values: ValueArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let invite = Invite::load(&args.invite)?;
    let agreed = &invite.parameters;
    if let Some(wanted) = args.variant {
        ensure!(
            wanted == agreed.variant,
            "the invite is to the {} variant, and --variant asks for {wanted}",
            agreed.variant
        );
    }
    let key = keyfile::load_secret(&args.key, context)?;
    ensure!(
        Parameters::fingerprint(key.public_key()) == agreed.players_key,
        "the invite is for another players' key than {}. Use the key that the players agreed on; \
         if this is it, the provider was given the wrong public key",
        args.key.display()
    );
    let session = agreed.to_session(key.public_key())?;
    let list = ValueList::read(args.file.as_deref(), &args.values, MAX_VALUES_PER_PLAYER)?;
    let values = list.mantissas(agreed.decimals, session.value_bits())?;

    let id = PlayerId(invite.player);
    note(format_args!(
        "joining {} as {id} of {} (at least {} needed), {} variant, with {}",
        invite.url,
        agreed.players,
        agreed.min_players,
        agreed.variant,
        count(values.len(), "value")
    ));
    let player = Player::new(&session, id, &key)?;
    let limit = args
        .retry_for
        .map(|seconds| Duration::from_secs(seconds.into()));
    Play::new(&session, player, values, Client::new(&invite)?).run(Retry::new(&invite.url, limit))
}
