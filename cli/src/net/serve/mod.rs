//! `paillier serve`: the provider.

mod desk;
mod directory;
mod gate;
mod listener;
pub mod record;
mod report;
mod rounds;
mod routes;
mod setup;
mod view;

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use clap::value_parser;
use paillier_shuffle::{PlayerId, Provider, Variant};

use self::desk::Desk;
use self::directory::Directory;
use self::gate::Gate;
use self::record::{Outcome, Record};
use self::rounds::{Halt, Rounds};
use self::setup::{Endpoint, Plan};
use super::limits::MAX_PLAYERS;
use super::parameters::Parameters;
use super::status::Stage;
use super::url::ProviderUrl;
use crate::Context;
use crate::limits::MAX_DECIMALS;
use crate::output::note;

const YEAR_IN_SECONDS: f64 = 366.0 * 24.0 * 3600.0;

/// Be the provider of a shuffle between machines
///
/// Writes one invite per player to DIR/invites, waits for the players to join, and writes their
/// values, encrypted and in an order that nobody knows, to DIR/shuffled.jsonl. Run again with the
/// same arguments, it resumes.
#[derive(clap::Args)]
pub struct Args {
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

pub fn run(args: Args, context: &Context) -> Result<()> {
    let plan = Plan::new(&args, context)?;
    let gate = Arc::new(Gate::for_players(args.players as usize)?);
    let directory = Directory::open(&args.dir)?;
    let (mut record, endpoint) = match directory.record()? {
        None => plan.create(&directory, context)?,
        Some(mut record) => {
            plan.check_unchanged(&record)?;
            recover_outcome(&directory, &mut record)?;
            if record.announced {
                return conclude(&directory, &record);
            }
            let endpoint = plan.reopen(&directory, &record)?;
            (record, endpoint)
        }
    };

    let session = record.parameters.to_session(&plan.players_key)?;
    let timeout = Duration::from_secs(args.timeout.into());
    let (desk, routes) = Desk::new(&record, &session, gate.clone(), timeout);
    let unfinished = match record.outcome {
        Some(_) => None,
        None => {
            let key = directory.provider_key(Parameters::key_sizes(&plan.players_key))?;
            let provider = Provider::new(&session, &key.with_backend(context.backend)?)?;
            let rounds = Rounds::new(provider, &session, &directory, &desk, args.deadline);
            let collecting = rounds.restore(&record, plan.inputs)?;
            Some((rounds, collecting))
        }
    };

    let Endpoint { listener, identity } = endpoint;
    let address = listener.address()?;
    let _network = listener.serve(identity.config, gate, routes, timeout);
    directory.publish_invites()?;
    note(format_args!(
        "listening on {address} as {}; the invites are in {}",
        record.url,
        directory.invites().display()
    ));

    if let Some((rounds, collecting)) = unfinished {
        record.outcome = Some(match rounds.run(&mut record, collecting) {
            Ok(()) => Outcome::Complete,
            Err(Halt::AbortedBy(player)) => Outcome::AbortedBy(player.0),
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::OutOfTime(cause)) => {
                desk.announce(Stage::Stopped);
                bail!("{cause}. Every accepted input is kept: run the command again to resume");
            }
        });
        directory.save_record(&record)?;
        directory.delete_transcript()?;
    }
    desk.announce(record.stage());
    record.announced = true;
    directory.save_record(&record)?;
    conclude(&directory, &record)
}

/// Finishes what a provider left undone that was killed after it wrote the output.
fn recover_outcome(directory: &Directory, record: &mut Record) -> Result<()> {
    if record.outcome.is_none() && directory.output().exists() {
        ensure!(
            record.attempt > 0,
            "{} is not from this session, which has not got that far; move it away",
            directory.output().display()
        );
        record.outcome = Some(Outcome::Complete);
        directory.save_record(record)?;
    }
    if record.outcome.is_some() {
        directory.delete_transcript()?;
    }
    Ok(())
}

fn conclude(directory: &Directory, record: &Record) -> Result<()> {
    directory.delete_own_tls()?;
    if let Some(Outcome::AbortedBy(player)) = record.outcome {
        bail!(
            "{} aborted the session because the broadcast failed its checks. There is no output \
             and the inputs are deleted; find the cause, then start again in a new directory",
            PlayerId(player)
        );
    }
    let output = directory.output();
    ensure!(
        output.exists(),
        "the session in {} is complete, but its output has been moved; \
         a new session needs a new directory",
        directory.path().display()
    );
    note(format_args!("complete: the result is {}", output.display()));
    Ok(())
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
