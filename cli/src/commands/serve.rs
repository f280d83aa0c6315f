//! `paillier serve`

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use clap::value_parser;
use paillier_engine::PublicKey;
use paillier_files::form::check_label;
use paillier_files::keyfile::Key;
use paillier_files::limits::MAX_DECIMALS;
use paillier_files::threshold;
use paillier_net::limits::{MAX_CONTRIBUTORS, MAX_PLAYERS};
use paillier_net::parameters::Parameters;
use paillier_net::serve::{self, Options};
use paillier_net::settings::Settings;
use paillier_net::url::ProviderUrl;
use paillier_shuffle::{Session, Variant};
use paillier_tables::table::lay_out;

use crate::console::{self, note};
use crate::group_args::GroupArgs;
use crate::progress::Terminal;
use crate::{Context, UsageError, keys};

const YEAR_IN_SECONDS: u32 = 366 * 24 * 3600;
/// The players know their own values, so a contributor is hidden only among other contributors.
const FEWEST_CONTRIBUTORS: u32 = 3;

/// Be the provider of a shuffle between machines
///
/// It writes an invite for each player and contributor to DIR/invites. In round 1 it collects their
/// encrypted values, and in round 2 some players help it to shuffle them. The result, still
/// encrypted, goes to DIR/shuffled.jsonl. If it is interrupted, run it again with the same
/// arguments.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The session's directory: new, empty, or one to resume from
    dir: PathBuf,

    /// The players' public key
    #[arg(long, value_name = "KEY.pub")]
    key: PathBuf,

    /// How many players to invite. They share the secret key, help to shuffle, and can read the
    /// result
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=MAX_PLAYERS as i64))]
    players: u32,

    /// How many contributors to invite: none, or at least three. They need no secret key, and leave
    /// once their values are stored
    #[arg(long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = value_parser!(u32).range(..=MAX_CONTRIBUTORS as i64))]
    contributors: u32,

    /// The most rows that one participant may send. Without --linked, a cheat can still put all its
    /// cells into one field [default: 1 with contributors; otherwise no limit]
    #[arg(long, value_name = "R", value_parser = value_parser!(u32).range(1..))]
    max_rows: Option<u32>,

    /// What the invites and the result call this session
    #[arg(long, value_name = "TEXT", value_parser = parse_title)]
    title: Option<String>,

    /// Keep running this long after the shuffle, so that the players can fetch the result
    #[arg(long, value_name = "SECONDS")]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(YEAR_IN_SECONDS)))]
    publish: Option<u32>,

    /// The address and port to listen on. Port 0 takes a free port, and the same one on resuming
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:8443")]
    #[arg(value_parser = parse_address)]
    listen: SocketAddr,

    /// Where the others reach this provider, as https://HOST:PORT. Required with 0.0.0.0 or [::]
    /// [default: the address listened on]
    #[arg(long)]
    url: Option<ProviderUrl>,

    /// The decimal places of every value, in a session without --field. A value with more is
    /// refused, not rounded
    #[arg(long, value_name = "D", default_value_t = 6, conflicts_with = "fields")]
    #[arg(value_parser = value_parser!(u32).range(..=i64::from(MAX_DECIMALS)))]
    decimals: u32,

    /// A ciphertext file to shuffle in with the other values. It must be under the players' key,
    /// with the session's decimals
    #[arg(long, value_name = "FILE", conflicts_with = "fields")]
    inputs: Option<PathBuf>,

    /// Go ahead at the deadline if this many players and contributors have come, at least two of
    /// them players [default: everyone; with --min-contributors, that many and all players]
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(2..))]
    min_players: Option<u32>,

    /// Go ahead at the deadline only if this many contributors have come, at least three. Without
    /// it, a survey cannot close until all have come [default: all; with --min-players, 3]
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(1..))]
    min_contributors: Option<u32>,

    /// The longest that round 1, and each attempt at round 2, may take. With contributors, it
    /// needs --min-contributors [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = parse_deadline)]
    deadline: Option<Duration>,

    /// The variant of the protocol. keyed is faster, and safer against a provider that cheats;
    /// paper is the protocol as it was published, and each `join` must ask for it too
    #[arg(long, value_name = "keyed|paper", default_value = "keyed")]
    variant: Variant,

    /// After this much silence a connection is closed, and a player counts as gone
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    #[arg(value_parser = value_parser!(u32).range(1..=3600))]
    timeout: u32,

    /// A certificate chain in PEM to use instead of a self-signed certificate. Keep it and its key
    /// until the session ends
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The private key, in PEM, of --tls-cert
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    #[command(flatten)]
    insecure: keys::Insecure,

    #[command(flatten)]
    group: GroupArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let shufflers = args.group.shufflers(args.variant)?;
    let stored = serve::stored_settings(&args.dir)?;
    check_usage(&args, stored.is_none())?;
    let Key::Public(players_key) = keys::load(&args.key, context)? else {
        bail!(
            "{} is a secret key. With it the provider could decrypt every player's input, so \
                 it must stay with the players: give `serve` the public key, KEY.pub. If this \
                 machine is not a player's, the players should make a new key",
            args.key.display()
        );
    };
    ensure!(
        !args.key.is_file() || threshold::read_key(&args.key).is_err(),
        "{} has shares in place of a secret key, and every player needs the whole secret key; make \
         one with `paillier keygen` without --shares",
        args.key.display()
    );
    // The provider's own key is at least as long.
    keys::check_strength(players_key.bits(), args.insecure.allowed)?;
    let inputs = (args.inputs.as_deref()).map(|path| console::input(Some(path)));
    let inputs = inputs.transpose()?;
    let options = Options {
        parameters: propose(&args, &players_key, shufflers, stored)?,
        dir: args.dir,
        players_key,
        shufflers,
        listen: args.listen,
        url: args.url,
        deadline: args.deadline,
        timeout: Duration::from_secs(args.timeout.into()),
        tls: args.tls_cert.zip(args.tls_key),
    };
    serve::run(&options, inputs, &Terminal)
}

fn propose(
    args: &Args,
    players_key: &PublicKey,
    shufflers: usize,
    stored: Option<Settings>,
) -> Result<Parameters> {
    let (players, group) = (args.players as usize, &args.group);
    // The provider's key is never the shorter.
    let bits = Session::value_bits_under(players_key);
    let form = (!group.fields.is_empty()).then(|| lay_out(&group.fields, group.linked, bits));
    let mut settings = Settings {
        title: args.title.clone(),
        form: form.transpose()?,
        contributors: args.contributors as usize,
        min_contributors: args.min_contributors.unwrap_or(0) as usize,
        max_rows: args.max_rows.map(|rows| rows as usize),
        checked_by: group.checked.then_some(shufflers.min(players)),
        publish_seconds: args.publish,
        players_modulus: Vec::new(),
    };
    // A session that began without a limit or a quorum keeps none, since its invites say so.
    if args.contributors > 0 {
        if stored.as_ref().is_none_or(|old| old.max_rows.is_some()) {
            settings.max_rows.get_or_insert(1);
        }
        if args.min_players.is_some() && stored.is_none_or(|old| old.min_contributors > 0) {
            settings.min_contributors =
                args.min_contributors.unwrap_or(FEWEST_CONTRIBUTORS) as usize;
        }
    }
    if !settings.is_plain() {
        settings.players_modulus = Parameters::modulus_bytes(players_key)?;
    }
    Ok(Parameters {
        session: [0; 32],
        variant: args.variant,
        players,
        min_players: fewest(args).unwrap_or(args.players + args.contributors) as usize,
        decimals: settings.form.as_ref().map_or(args.decimals, |_| 0),
        players_key: Parameters::fingerprint(players_key),
        provider_key: Vec::new(),
        settings,
    })
}

fn fewest(args: &Args) -> Option<u32> {
    let with_all_players = |contributors: u32| contributors.saturating_add(args.players);
    args.min_players
        .or(args.min_contributors.map(with_all_players))
}

fn check_usage(args: &Args, is_new: bool) -> Result<(), UsageError> {
    let is_new_survey = is_new && args.contributors > 0;
    let (players, invited) = (args.players, args.players + args.contributors);
    let quorum = args.min_contributors.unwrap_or(args.contributors);
    let problem = match fewest(args) {
        _ if args.min_contributors > Some(args.contributors) => {
            "--min-contributors is more than --contributors".to_owned()
        }
        Some(fewest) if fewest > invited => match args.contributors {
            0 => format!("--min-players {fewest} is more than --players {players}"),
            _ => format!("--min-players {fewest} is more than the {invited} who are invited"),
        },
        _ if is_new_survey && quorum < FEWEST_CONTRIBUTORS => format!(
            "--contributors and --min-contributors must be at least {FEWEST_CONTRIBUTORS}, since \
             the players can tell their own values from the rest"
        ),
        _ if is_new_survey && args.deadline.is_some() && args.min_contributors.is_none() => {
            "with contributors, --deadline needs --min-contributors: how many answers are enough \
             to go ahead. It cannot be changed once the invites are out"
                .to_owned()
        }
        _ if args.group.linked && args.group.fields.is_empty() => {
            "--linked needs the fields of a row; name them with --field".to_owned()
        }
        _ if args.listen.ip().is_unspecified() && args.url.is_none() => format!(
            "players cannot connect to {}; say where they reach this machine with \
             --url https://HOST:PORT",
            args.listen.ip()
        ),
        Some(fewest) if fewest < invited && args.deadline.is_none() => {
            note(
                "warning: without --deadline, round 1 waits for every player, whatever --min-players says",
            );
            return Ok(());
        }
        _ => return Ok(()),
    };
    Err(UsageError(problem))
}

fn parse_title(text: &str) -> Result<String> {
    check_label(text, "the title").map(|()| text.to_owned())
}

fn parse_address(text: &str) -> Result<SocketAddr> {
    let expected = "expected an address and a port, such as 0.0.0.0:443 or [::1]:8443";
    let mut addresses = text.to_socket_addrs().context(expected)?;
    addresses.next().context(expected)
}

fn parse_deadline(text: &str) -> Result<Duration> {
    let seconds = text.parse::<f64>().ok();
    let seconds = seconds.filter(|&seconds| seconds > 0.0 && seconds <= f64::from(YEAR_IN_SECONDS));
    let seconds = seconds.context("expected a number of seconds above 0 and up to a year")?;
    Ok(Duration::from_secs_f64(seconds))
}
