//! `paillier join`

use std::fs::File;
use std::io::{BufRead, BufReader, IsTerminal, Write, stderr, stdin, stdout};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use paillier_engine::{Decimal, Integer, PublicKey, SecretKey};
use paillier_files::keyfile::Key;
use paillier_net::document::Document;
use paillier_net::holder::Holder;
use paillier_net::invite::Invite;
use paillier_net::join::{self, Stay, Visit};
use paillier_net::parameters::Parameters;
use paillier_net::receipt::Receipt;
use paillier_shuffle::{Session, Variant};
use paillier_tables::table::Table;
use paillier_tables::values::Scale;

use super::Destination;
use super::published::show_result;
use crate::progress::Terminal;
use crate::{Context, UsageError, ValueArgs, console, keys};

const ROWS_SHOWN: usize = 10;

/// Send values to a provider's shuffle, as a player or a contributor
///
/// It prints "submitted" once the provider has stored the values. A contributor then exits. A
/// player stays to help shuffle, and exits when the shuffle is complete. If it is interrupted, run
/// it again with the same values; they are never counted twice.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The invite, from the provider
    invite: PathBuf,

    /// The players' secret key. A contributor gives their public key, or --fingerprint, and must
    /// have that from the players and not from the provider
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

    /// Send without asking. Otherwise, on a terminal, it first shows the values as they were read
    #[arg(short, long)]
    yes: bool,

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
    check_usage(&args, invite.holder)?;
    ensure!(
        args.output.is_none() || agreed.settings.publish_seconds.is_some(),
        "-o needs a session that publishes its result, and this provider gave no --publish; leave \
         out -o, and ask it for shuffled.jsonl"
    );
    let (key, secret) = load_keys(&args, &invite, context)?;
    keys::check_strength(key.bits(), args.insecure.allowed)?;
    let session = agreed.to_session(&key)?;
    let destination = Destination {
        output: args.output.clone(),
    };
    // A file that is there may hold this very result, from an earlier run.
    if destination.path().is_some_and(|path| !path.exists()) {
        destination.check()?;
    }
    join::introduce(&invite, &Terminal);
    let (values, table) = read_values(&args, agreed, &session)?;
    if args.dry_run {
        let mut out = console::stdout();
        match agreed.settings.form {
            Some(_) => table.write_csv(&mut out)?,
            None => (table.columns[0].numbers())
                .try_for_each(|x| writeln!(out, "{}", x.normalized()))?,
        }
        out.flush()?;
        console::note(format_args!(
            "nothing was sent. Without --dry-run this goes to {} as {}, in a group of at least {}",
            invite.url, invite.holder, agreed.min_players
        ));
        return Ok(());
    }
    let on_terminal = stdin().is_terminal() || stdout().is_terminal() || stderr().is_terminal();
    let visit = Visit {
        invite: &invite,
        receipt: match &args.receipt {
            Some(path) => Receipt::at(path, &invite, &Terminal)?,
            None => Receipt::near(&args.invite, &invite, &Terminal)?.unwrap_or_else(|| {
                console::note(
                    "warning: there is nowhere to keep a receipt, so this command cannot carry on \
                     if it is run again; give --receipt FILE to choose a place",
                );
                Receipt::new(&invite)
            }),
        },
        session: &session,
        values: &values,
        retry_for: (args.retry_for).map(|seconds| Duration::from_secs(seconds.into())),
        observer: &Terminal,
        approve: &|| {
            destination.check()?;
            if on_terminal && !args.yes {
                confirm(&table)
            } else {
                Ok(())
            }
        },
    };
    let Some(secret) = secret else {
        return visit.contribute();
    };
    let stay = match (args.leave, &args.output) {
        (true, _) => Stay::UntilStored,
        (false, None) => Stay::UntilComplete,
        (false, Some(_)) => Stay::ForTheResult,
    };
    match visit.play(&secret, stay)? {
        Some(output) => show_result(&secret, &output, &values, agreed, &session, &destination),
        None => Ok(()),
    }
}

fn check_usage(args: &Args, holder: Holder) -> Result<(), UsageError> {
    let problem = match holder {
        Holder::Player(_) if args.key.is_none() => {
            "this is a player's invite, which needs the players' secret key: give --key KEY"
        }
        Holder::Contributor(_) if args.key.is_none() && args.fingerprint.is_none() => {
            "give the players' public key with --key, or its fingerprint with --fingerprint. Get \
             it from the players: the provider wrote the invite, and could have put in its own key"
        }
        Holder::Contributor(_) if args.output.is_some() => {
            "the result is for players, and this is a contributor's invite; leave out -o"
        }
        _ => return Ok(()),
    };
    Err(UsageError(problem.to_owned()))
}

/// The players' key, and for a player its secret half.
fn load_keys(
    args: &Args,
    invite: &Invite,
    context: &Context,
) -> Result<(PublicKey, Option<SecretKey>)> {
    let agreed = &invite.parameters;
    if let Some(path) = &args.key {
        let given = match invite.holder {
            Holder::Player(_) => Key::Secret(keys::load_secret(path, context)?),
            Holder::Contributor(_) => keys::load(path, context)?,
        };
        ensure!(
            Parameters::fingerprint(given.public_key()) == agreed.players_key,
            "the invite names a different players' key than {}. Use the key that the players \
             agreed on; if this is it, the provider was given the wrong public key",
            path.display()
        );
        if let (Holder::Player(_), Key::Secret(key)) = (invite.holder, given) {
            return Ok((key.public_key().clone(), Some(key.with_uniform_noise())));
        }
    }
    Ok((
        agreed.stated_players_key()?.with_backend(context.backend)?,
        None,
    ))
}

/// The plaintexts, and the cells that they stand for.
fn read_values(
    args: &Args,
    agreed: &Parameters,
    session: &Session,
) -> Result<(Vec<Integer>, Table)> {
    let (path, most) = (args.file.as_deref(), agreed.max_values_each());
    if let Some(form) = &agreed.settings.form {
        let max_rows = most / form.plaintexts_per_row();
        let answers = args.values.open_table(path, &form.questions(), max_rows)?;
        return Ok((answers.plaintexts(form)?, answers.table));
    }
    let (decimals, set_by) = (agreed.decimals, "the provider for this session");
    let mut file = args.values.open(path, most as u64)?;
    let values = file.mantissas(Scale { decimals, set_by }, session.value_bits())?;
    let numbers = values.iter().map(|x| Decimal::new(x.clone(), decimals));
    let table = Table::of_numbers(numbers.collect());
    Ok((values, table))
}

/// Uses the terminal itself, since standard input may hold the values and the other two a log.
fn confirm(table: &Table) -> Result<()> {
    let [keyboard, screen] = if cfg!(windows) {
        ["CONIN$", "CONOUT$"]
    } else {
        ["/dev/tty"; 2]
    };
    let cannot_ask = "cannot ask on this terminal; give --yes to send without asking";
    let mut screen = File::options()
        .write(true)
        .open(screen)
        .context(cannot_ask)?;
    for row in 0..table.rows().min(ROWS_SHOWN) {
        writeln!(screen, "row {} of {} was read as", row + 1, table.rows())?;
        table.write_row_by_name(&mut screen, row)?;
    }
    write!(
        screen,
        "What is sent cannot be changed or withdrawn. Send it? [y/N] "
    )?;
    let mut reply = String::new();
    BufReader::new(File::open(keyboard)?)
        .read_line(&mut reply)
        .context(cannot_ask)?;
    ensure!(
        ["y", "yes"].contains(&&*reply.trim().to_lowercase()),
        "nothing was sent"
    );
    Ok(())
}
