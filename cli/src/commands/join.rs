//! `paillier join`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use paillier_files::values::{Scale, ValueList};
use paillier_net::invite::Invite;
use paillier_net::join;
use paillier_net::limits::MAX_VALUES_PER_PLAYER;
use paillier_net::parameters::Parameters;
use paillier_net::receipt::Receipt;
use paillier_shuffle::Variant;

use crate::progress::Terminal;
use crate::{Context, ValueArgs, keys};

/// Send values to a provider's shuffle, as one of its players
///
/// Prints "submitted" once the provider has stored the values, and exits when the shuffle is
/// complete. Run again with the same values, it carries on; they are never counted twice.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// This player's invite, from the provider
    invite: PathBuf,

    /// The players' secret key
    #[arg(long)]
    key: PathBuf,

    /// A list of numbers, a CSV file or a workbook [default: standard input]
    file: Option<PathBuf>,

    /// Refuse an invite to any other variant
    #[arg(long, value_name = "keyed|paper")]
    variant: Option<Variant>,

    /// Where to keep the secret that lets this command, and no other holder of the invite, carry
    /// on when run again [default: a hidden file beside the invite]
    #[arg(long, value_name = "FILE")]
    receipt: Option<PathBuf>,

    /// How long to keep trying a provider that cannot be reached [default: 30 until it has
    /// replied, then 600]
    #[arg(long, value_name = "SECONDS")]
    retry_for: Option<u32>,

    #[command(flatten)]
    values: ValueArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let invite = Invite::load(&args.invite)?;
    let agreed = &invite.parameters;
    if let Some(wanted) = args.variant {
        ensure!(
            wanted == agreed.variant,
            "the invite is to the {} variant, and --variant asks for {wanted}",
            agreed.variant
        );
    }
    let key = keys::load_secret(&args.key, context)?;
    ensure!(
        Parameters::fingerprint(key.public_key()) == agreed.players_key,
        "the invite is for another players' key than {}. Use the key that the players agreed on; \
         if this is it, the provider was given the wrong public key",
        args.key.display()
    );
    let session = agreed.to_session(key.public_key())?;
    let file = (args.values).open(args.file.as_deref(), MAX_VALUES_PER_PLAYER as u64)?;
    let scale = Scale {
        decimals: agreed.decimals,
        set_by: "the provider for this session",
    };
    let values = ValueList::collect(file)?.mantissas(scale, session.value_bits())?;
    let retry_for = (args.retry_for).map(|seconds| Duration::from_secs(seconds.into()));
    let receipt = match &args.receipt {
        Some(path) => Receipt::at(path, &invite, &Terminal)?,
        None => Receipt::near(&args.invite, &invite, &Terminal)?,
    };
    join::run(
        &invite, receipt, &session, &key, values, retry_for, &Terminal,
    )
}
