//! `paillier serve`

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, bail};
use clap::value_parser;
use paillier_files::keyfile::Key;
use paillier_files::limits::MAX_DECIMALS;
use paillier_net::limits::MAX_PLAYERS;
use paillier_net::serve::{self, Options};
use paillier_net::url::ProviderUrl;
use paillier_shuffle::Variant;

use crate::console::{self, note};
use crate::progress::Terminal;
use crate::{Context, UsageError, keys};

const YEAR_IN_SECONDS: f64 = 366.0 * 24.0 * 3600.0;

/// Be the provider of a shuffle between machines
///
/// Writes one invite per player to DIR/invites, waits for the players to join, and writes their
/// values, encrypted and in an order that nobody knows, to DIR/shuffled.jsonl. Run again with the
/// same arguments, it resumes.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The session's directory: new, empty, or one to resume from
    dir: PathBuf,

    /// The players' public key
    #[arg(long, value_name = "KEY.pub")]
    key: PathBuf,

    /// How many players to invite
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=MAX_PLAYERS as i64))]
    players: u32,

    /// Address and port to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:8443")]
    #[arg(value_parser = parse_address)]
    listen: SocketAddr,

    /// Where the players reach this provider, as https://HOST:PORT [default: the address listened on]
    #[arg(long)]
    url: Option<ProviderUrl>,

    /// Decimal places of every value in the session
    #[arg(long, value_name = "D", default_value_t = 6)]
    #[arg(value_parser = value_parser!(u32).range(..=i64::from(MAX_DECIMALS)))]
    decimals: u32,

    /// A ciphertext file, under the players' key, to shuffle in with the players' values
    #[arg(long, value_name = "FILE")]
    inputs: Option<PathBuf>,

    /// Close round 1 at the deadline if this many players have come [default: all must]
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(2..))]
    min_players: Option<u32>,

    /// The longest that a round may take [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = parse_deadline)]
    deadline: Option<Duration>,

    /// How the tickets are hidden from the provider
    #[arg(long, value_name = "keyed|paper", default_value = "keyed")]
    variant: Variant,

    /// Silence that closes a connection, and absence that makes a player a dropout
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    #[arg(value_parser = value_parser!(u32).range(1..=3600))]
    timeout: u32,

    /// A certificate chain in PEM to use instead of a self-signed certificate
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The private key, in PEM, of --tls-cert
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    check_usage(&args)?;
    let Key::Public(players_key) = keys::load(&args.key, context)? else {
        bail!(
            "{} is a secret key. With it the provider could decrypt every player's input, so \
                 it must stay with the players: give `serve` the public key, KEY.pub. If this \
                 machine is not a player's, the players should make a new key",
            args.key.display()
        );
    };
    let inputs = args.inputs.map(|path| console::input(Some(&path)));
    let options = Options {
        dir: args.dir,
        players_key,
        players: args.players,
        min_players: args.min_players,
        listen: args.listen,
        url: args.url,
        decimals: args.decimals,
        variant: args.variant,
        deadline: args.deadline,
        timeout: Duration::from_secs(args.timeout.into()),
        tls: args.tls_cert.zip(args.tls_key),
    };
    serve::run(&options, inputs.transpose()?, &Terminal)
}

fn check_usage(args: &Args) -> Result<(), UsageError> {
    let problem = match args.min_players {
        Some(fewest) if fewest > args.players => {
            format!(
                "--min-players {fewest} is more than --players {}",
                args.players
            )
        }
        _ if args.listen.ip().is_unspecified() && args.url.is_none() => format!(
            "players cannot connect to {}; say where they reach this machine with \
             --url https://HOST:PORT",
            args.listen.ip()
        ),
        Some(fewest) if fewest < args.players && args.deadline.is_none() => {
            note(
                "warning: without --deadline, round 1 waits for every player, whatever --min-players says",
            );
            return Ok(());
        }
        _ => return Ok(()),
    };
    Err(UsageError(problem))
}

fn parse_address(text: &str) -> Result<SocketAddr> {
    let expected = "expected an address and a port, such as 0.0.0.0:8443 or [::1]:8443";
    let mut addresses = text.to_socket_addrs().context(expected)?;
    addresses.next().context(expected)
}

fn parse_deadline(text: &str) -> Result<Duration> {
    let seconds = text.parse::<f64>().ok();
    let seconds = seconds.filter(|&seconds| seconds > 0.0 && seconds <= YEAR_IN_SECONDS);
    let seconds = seconds.context("expected a number of seconds above 0 and up to a year")?;
    Ok(Duration::from_secs_f64(seconds))
}
