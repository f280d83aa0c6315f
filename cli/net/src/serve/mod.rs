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

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use paillier_engine::PublicKey;
use paillier_files::input::Input;
use paillier_shuffle::{PlayerId, Provider, Variant};

use self::desk::Desk;
use self::directory::Directory;
use self::gate::Gate;
use self::record::{Outcome, Record};
use self::rounds::{Halt, Rounds};
use self::setup::{Endpoint, Plan};
use crate::Observer;
use crate::parameters::Parameters;
use crate::status::Stage;
use crate::url::ProviderUrl;

/// What the operator chose. Errors call these by the command's flags.
pub struct Options {
    pub dir: PathBuf,
    pub players_key: PublicKey,
    pub players: u32,
    pub min_players: Option<u32>,
    pub listen: SocketAddr,
    pub url: Option<ProviderUrl>,
    pub decimals: u32,
    pub variant: Variant,
    pub deadline: Option<Duration>,
    pub timeout: Duration,
    /// Files of a certificate chain and of its key.
    pub tls: Option<(PathBuf, PathBuf)>,
}

/// Starts or resumes the session, on the backend of the players' key, and sees it to its end.
/// `inputs` is a ciphertext file to shuffle in.
pub fn run(options: &Options, inputs: Option<Input>, observer: &dyn Observer) -> Result<()> {
    let plan = Plan::new(options, inputs)?;
    let gate = Arc::new(Gate::for_players(options.players as usize)?);
    let directory = Directory::open(&options.dir)?;
    let (mut record, endpoint) = match directory.record()? {
        None => plan.create(&directory, observer)?,
        Some(mut record) => {
            plan.check_unchanged(&record)?;
            recover_outcome(&directory, &mut record)?;
            if record.announced {
                return conclude(&directory, &record, observer);
            }
            let endpoint = plan.reopen(&directory, &record)?;
            (record, endpoint)
        }
    };

    let session = record.parameters.to_session(&options.players_key)?;
    let timeout = options.timeout;
    let (desk, routes) = Desk::new(&record, &session, gate.clone(), timeout, observer);
    let unfinished = match record.outcome {
        Some(_) => None,
        None => {
            let key = directory.provider_key(Parameters::key_sizes(&options.players_key))?;
            let provider =
                Provider::new(&session, &key.with_backend(options.players_key.backend())?)?;
            let rounds = Rounds::new(provider, &session, &directory, &desk, options.deadline);
            let collecting = rounds.restore(&record, plan.inputs.unwrap_or_default())?;
            Some((rounds, collecting))
        }
    };

    let Endpoint { listener, identity } = endpoint;
    let address = listener.address()?;
    let _network = listener.serve(identity.config, gate, routes, timeout);
    directory.publish_invites()?;
    observer.note(&format_args!(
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
    conclude(&directory, &record, observer)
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

fn conclude(directory: &Directory, record: &Record, observer: &dyn Observer) -> Result<()> {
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
    observer.note(&format_args!(
        "complete: the result is {}",
        output.display()
    ));
    Ok(())
}
