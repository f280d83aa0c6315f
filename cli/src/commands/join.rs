//! `paillier join`

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use paillier_engine::{Ciphertext, Integer, PublicKey, SecretKey};
use paillier_net::holder::{ContributorId, Holder};
use paillier_net::invite::Invite;
use paillier_net::join::{self, Stay, Visit};
use paillier_net::parameters::Parameters;
use paillier_net::receipt::Receipt;
use paillier_shuffle::{PlayerId, Session, Variant};
use paillier_tables::table::summary;
use paillier_tables::values::Scale;
use zeroize::Zeroizing;

use super::Destination;
use crate::progress::{self, Terminal};
use crate::results::{self, Meaning};
use crate::{Context, UsageError, ValueArgs, console, keys};

/// Send values to a provider's shuffle, as a player or a contributor
///
/// It prints "submitted" once the provider has stored the values. A contributor then exits. A
/// player stays to help shuffle, and exits when the shuffle is complete. If it is interrupted, run
/// it again with the same values; they are never counted twice.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The invite, from the provider
    invite: PathBuf,

    /// The players' secret key. A contributor needs no key, but can give the players' public key to
    /// check that the invite names it
    #[arg(long)]
    key: Option<PathBuf>,

    /// A list of numbers, a CSV file or a workbook [default: standard input]
    file: Option<PathBuf>,

    /// Refuse the invite unless the players' key has this fingerprint, which `keygen` printed
    #[arg(long, value_name = "HEX")]
    fingerprint: Option<String>,

    /// Fetch the result into this new file, and show its summary and where your own values stand.
    /// For players, if the provider gave --publish
    #[arg(short, long, value_name = "FILE", conflicts_with = "leave")]
    output: Option<PathBuf>,

    /// Exit once the values are stored, and leave the shuffling to the other players. Run the
    /// command again without this flag to come back
    #[arg(long)]
    leave: bool,

    /// Show the session's settings and the values as they were read, and send nothing
    #[arg(long)]
    dry_run: bool,

    /// The variant of the protocol that the session must use. keyed is safer against a provider
    /// that cheats
    #[arg(long, value_name = "keyed|paper", default_value = "keyed")]
    variant: Variant,

    /// Where to keep the receipt: a secret that proves that you sent these values, if you run the
    /// command again [default: for a player, a hidden file beside the invite; for a contributor,
    /// one in ~/.local/state/paillier]
    #[arg(long, value_name = "FILE")]
    receipt: Option<PathBuf>,

    /// How long to keep trying a provider that cannot be reached [default: 30 until it has
    /// replied, then 600]
    #[arg(long, value_name = "SECONDS")]
    retry_for: Option<u32>,

    #[command(flatten)]
    insecure: keys::Insecure,

    #[command(flatten)]
    values: ValueArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let invite = Invite::load(&args.invite)?;
    let agreed = &invite.parameters;
    let (wanted, offered) = (args.variant, agreed.variant);
    ensure!(
        wanted == offered,
        "the invite is to the {offered} variant; ask the provider for a session in the {wanted} \
         variant, or give --variant {offered}"
    );
    ensure!(
        (args.fingerprint.as_ref()).is_none_or(|given| agreed.players_key.is_spelled(given.trim())),
        "the invite names a players' key that does not have this --fingerprint. Send nothing, and \
         tell the players"
    );
    match invite.holder {
        Holder::Player(id) => play(&args, &invite, id, context),
        Holder::Contributor(id) => contribute(&args, &invite, id, context),
    }
}

fn play(args: &Args, invite: &Invite, id: PlayerId, context: &Context) -> Result<()> {
    let agreed = &invite.parameters;
    let Some(key_path) = &args.key else {
        bail!(UsageError(
            "this is a player's invite, which needs the players' secret key: give --key KEY".into()
        ));
    };
    ensure!(
        args.output.is_none() || agreed.settings.publish_seconds.is_some(),
        "-o needs a session that publishes its result, and this provider gave no --publish; leave \
         out -o, and ask it for shuffled.jsonl"
    );
    let key = keys::load_secret(key_path, context)?;
    check_key(key.public_key(), key_path, agreed)?;
    keys::check_strength(key.public_key().bits(), args.insecure.allowed)?;
    let key = key.with_uniform_noise();
    let session = agreed.to_session(key.public_key())?;
    let destination = Destination {
        output: args.output.clone(),
    };
    // A file that is there may hold this very result, from an earlier run.
    if destination.path().is_some_and(|path| !path.exists()) {
        destination.check()?;
    }
    let values = read_values(args, invite, &session)?;
    if args.dry_run {
        return Ok(());
    }
    let stay = match (args.leave, &args.output) {
        (true, _) => Stay::UntilStored,
        (false, None) => Stay::UntilComplete,
        (false, Some(_)) => Stay::ForTheResult,
    };
    let visit = visit(args, invite, &session, &values)?;
    match visit.play(id, &key, stay, destination.check())? {
        Some(output) => show_result(&key, &output, &values, agreed, &session, &destination),
        None => Ok(()),
    }
}

fn contribute(args: &Args, invite: &Invite, id: ContributorId, context: &Context) -> Result<()> {
    ensure!(
        args.output.is_none(),
        UsageError(
            "the result is for players, and this is a contributor's invite; leave out -o".into()
        )
    );
    let agreed = &invite.parameters;
    let key = agreed.stated_players_key()?.with_backend(context.backend)?;
    if let Some(path) = &args.key {
        check_key(keys::load(path, context)?.public_key(), path, agreed)?;
    }
    keys::check_strength(key.bits(), args.insecure.allowed)?;
    let session = agreed.to_session(&key)?;
    let values = read_values(args, invite, &session)?;
    if args.dry_run {
        return Ok(());
    }
    visit(args, invite, &session, &values)?.contribute(id)
}

fn check_key(key: &PublicKey, path: &Path, agreed: &Parameters) -> Result<()> {
    ensure!(
        Parameters::fingerprint(key) == agreed.players_key,
        "the invite names a different players' key than {}. Use the key that the players agreed \
         on; if this is it, the provider was given the wrong public key",
        path.display()
    );
    Ok(())
}

fn read_values(args: &Args, invite: &Invite, session: &Session) -> Result<Vec<Integer>> {
    join::introduce(invite, &Terminal);
    let (agreed, path) = (&invite.parameters, args.file.as_deref());
    let mut shown = args.dry_run.then(console::stdout);
    let values = if let Some(form) = &agreed.settings.form {
        let max_rows = agreed.max_values_each() / form.plaintexts_per_row();
        let answers = args.values.open_table(path, &form.questions(), max_rows)?;
        let values = answers.plaintexts(form)?;
        shown
            .iter_mut()
            .try_for_each(|out| answers.table.write_csv(out))?;
        values
    } else {
        let (decimals, set_by) = (agreed.decimals, "the provider for this session");
        let mut file = args
            .values
            .open(path, agreed.max_values_each() as u64, Some(decimals))?;
        let values = file.mantissas(Scale { decimals, set_by }, session.value_bits())?;
        if let Some(out) = &mut shown {
            file.for_each(|value| Ok(writeln!(out, "{}", value.number)?))?;
        }
        values
    };
    if let Some(out) = &mut shown {
        out.flush()?;
        console::note(format_args!(
            "nothing was sent. Without --dry-run this goes to {} as {}, in a group of at least {}",
            invite.url, invite.holder, agreed.min_players
        ));
    }
    Ok(values)
}

fn visit<'a>(
    args: &Args,
    invite: &'a Invite,
    session: &'a Session,
    values: &'a [Integer],
) -> Result<Visit<'a>> {
    Ok(Visit {
        invite,
        receipt: match &args.receipt {
            Some(path) => Receipt::at(path, invite, &Terminal)?,
            None => Receipt::near(&args.invite, invite, &Terminal)?,
        },
        session,
        values,
        retry_for: (args.retry_for).map(|seconds| Duration::from_secs(seconds.into())),
        observer: &Terminal,
    })
}

/// The provider chose these ciphertexts, and hears nothing more once they are decrypted.
fn show_result(
    key: &SecretKey,
    output: &[Ciphertext],
    own: &[Integer],
    agreed: &Parameters,
    session: &Session,
    destination: &Destination,
) -> Result<()> {
    let spinner = progress::spinner("Decrypting the result");
    let mut all = results::plaintexts(key, output)?;
    all.sort_unstable();
    drop(spinner);
    let meaning = Meaning {
        form: agreed.settings.form.as_ref(),
        decimals: agreed.decimals,
        value_bits: (agreed.settings.contributors > 0).then(|| session.value_bits()),
    };
    let table = destination.output.as_ref().map(|_| meaning.table(&all));
    if let Some(table) = &table {
        let mut text = Zeroizing::new(Vec::new());
        meaning.write(&mut *text, table)?;
        let earlier = destination.path().and_then(|path| fs::read(path).ok());
        if earlier.as_ref() != Some(&*text) {
            destination.write_private(&text)?;
        }
    }
    ensure!(
        results::includes(&all, own),
        "the result lacks some of these values. Either this invite was used to send others, or \
         someone changed them"
    );
    console::note("the published result has all of this player's values");
    let Some(table) = table else {
        return Ok(());
    };
    let mut text = Zeroizing::new(Vec::new());
    summary::write(&mut *text, &table)?;
    writeln!(text)?;
    summary::write_places(&mut *text, &table, &meaning.table(own))?;
    match destination.path() {
        Some(_) => Destination { output: None }.write_private(&text)?,
        // Standard output holds the table.
        None => console::note(String::from_utf8_lossy(text.trim_ascii_end())),
    }
    Ok(())
}
