//! `paillier serve`: the provider.

pub mod attempts;
mod attendance;
mod desk;
mod directory;
mod ending;
mod gate;
mod inbox;
mod listener;
mod publication;
pub mod record;
mod refusal;
mod report;
mod rounds;
mod routes;
mod setup;
pub mod submission;
mod view;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Result, bail};
use paillier_engine::PublicKey;
use paillier_files::input::Input;
use paillier_shuffle::Provider;

use self::desk::Desk;
use self::directory::{Directory, read_record};
use self::ending::Ending;
use self::gate::Gate;
use self::listener::Listener;
use self::record::Outcome;
use self::rounds::{Halt, Rounds};
use self::routes::Shared;
use self::setup::Plan;
use crate::Observer;
use crate::parameters::Parameters;
use crate::settings::Settings;
use crate::status::Stage;
use crate::url::ProviderUrl;

/// What the operator chose.
pub struct Options {
    pub dir: PathBuf,
    pub players_key: PublicKey,
    /// With no session and no provider's key yet.
    pub parameters: Parameters,
    /// The most players that an attempt asks.
    pub shufflers: usize,
    pub listen: SocketAddr,
    pub url: Option<ProviderUrl>,
    pub deadline: Option<Duration>,
    pub timeout: Duration,
    /// Files of a certificate chain and of its key.
    pub tls: Option<(PathBuf, PathBuf)>,
}

/// Those of the session in `dir`, if one has begun there.
pub fn stored_settings(dir: &Path) -> Result<Option<Settings>> {
    Ok(read_record(dir)?.map(|record| record.parameters.settings))
}

/// Starts or resumes the session, on the backend of the players' key, and sees it to its end.
/// `inputs` is a ciphertext file to shuffle in.
pub fn run(options: &Options, inputs: Option<Input>, observer: &dyn Observer) -> Result<()> {
    let plan = Plan::new(options, inputs)?;
    let gate = Gate::for_players(options.parameters.players)?;
    let directory = Directory::open(&options.dir)?;
    let (mut record, listener) = match read_record(&options.dir)? {
        Some(record) => plan.check_unchanged(&record).map(|()| (record, None))?,
        None => (plan.create(&directory, observer)).map(|(record, new)| (record, Some(new)))?,
    };
    let session = record.parameters.to_session(&options.players_key)?;
    let ending = Ending {
        directory: &directory,
        session: &session,
        observer,
    };
    ending.recover(&mut record, plan.inputs.as_ref().map_or(0, Vec::len))?;
    if record.announced {
        return ending.conclude(&record);
    }
    let identity = plan.identity(&directory, &record)?;
    let listener = listener.map_or_else(|| Listener::bind(plan.resumed_address(&record)), Ok)?;

    let (sender, inbox) = mpsc::channel();
    let shared = Shared::new(&record, &session, gate, options.timeout, sender);
    let desk = Desk {
        observer,
        inbox,
        shared: shared.into(),
        reporter: Default::default(),
    };
    let unfinished = match record.outcome {
        Some(_) => None,
        None => {
            let key = directory.provider_key(Parameters::key_sizes(&options.players_key))?;
            let provider =
                Provider::new(&session, &key.with_backend(options.players_key.backend())?)?;
            let rounds = Rounds::new(provider, &session, &directory, &desk, options);
            let collecting = rounds.restore(&record, plan.inputs.unwrap_or_default())?;
            Some((rounds, collecting))
        }
    };

    let mut published_until = publication::open(&ending, &mut record, &desk);
    let address = listener.address;
    let _network = listener.serve(identity.config, desk.shared.clone());
    directory.publish_invites()?;
    observer.note(&format_args!(
        "listening on {address} as {}; the invites are in {}",
        record.url,
        directory.invites().display()
    ));

    if let Some((rounds, collecting)) = unfinished {
        let outcome = match rounds.run(&mut record, collecting) {
            Ok(shuffled) => (ending.save_output(&record, &shuffled)).map(|()| Outcome::Complete)?,
            Err(Halt::AbortedBy(player)) => Outcome::AbortedBy(player.0),
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Stopped(cause)) => {
                desk.announce(Stage::Stopped);
                bail!(cause);
            }
        };
        ending.settle(&mut record, outcome)?;
        published_until = publication::open(&ending, &mut record, &desk);
    }
    if let Some(until) = published_until {
        publication::keep_open(until, &ending, &desk);
    }
    desk.announce(record.stage());
    record.announced = !publication::is_owed(&record);
    ending.try_to_save(&record);
    ending.conclude(&record)
}
