//! `paillier keygen`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use paillier_engine::SystemRng;
use paillier_files::output::{self, Access, DRAFT_PREFIX, Existing};
use paillier_files::threshold;
use paillier_threshold::{Quorum, deal};
use zeroize::Zeroizing;

use crate::keys::{Degree, Primes};
use crate::{Context, UsageError, console, keys, progress};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where the secret key goes; the public key goes to KEY.pub
    key: PathBuf,

    /// The length of the key: a multiple of 128 from 2048 to 4096
    #[arg(long, default_value_t = 3072)]
    bits: u32,

    #[command(flatten)]
    degree: Degree,

    /// Split the secret key into the files KEY.share-1 to KEY.share-N, at most 100, and do not
    /// write the key itself
    #[arg(long, value_name = "N", requires = "threshold")]
    shares: Option<usize>,

    /// How many of the shares it takes to decrypt
    #[arg(long, value_name = "T", requires = "shares")]
    threshold: Option<usize>,

    /// Make a subgroup key. It is several times as fast, but rests on a further security
    /// assumption: read docs/subgroup.md first
    #[arg(long, conflicts_with = "shares")]
    subgroup: bool,

    /// Allow keys from 1024 bits, for tests
    #[arg(long)]
    allow_insecure: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    ensure!(
        args.key.as_os_str() != "-",
        UsageError("KEY must name a file; a secret key is not printed".into())
    );
    let quorum = (args.threshold.zip(args.shares)).map(|(t, n)| Quorum::new(t, n));
    let quorum = quorum
        .transpose()
        .map_err(|error| UsageError(error.to_string()))?;
    let share_path = |party| args.key.with_added_extension(format!("share-{party}"));
    let mut paths = match quorum {
        Some(quorum) => (1..=quorum.parties()).map(share_path).collect(),
        None => vec![args.key.clone()],
    };
    let public_path = args.key.with_added_extension("pub");
    output::check_new(&public_path)?;
    for path in &paths {
        ensure!(
            !path.is_file(),
            "{} already exists, but {} does not. If `keygen` was interrupted, that key was never \
             finished: remove its files and any named {DRAFT_PREFIX}*, and run this again. \
             Otherwise choose another name",
            path.display(),
            public_path.display()
        );
        output::check_new(path)?;
    }
    paths.push(public_path.clone());

    let primes = match quorum {
        Some(_) => Primes::Safe,
        None if args.subgroup => Primes::Subgroup,
        None => Primes::Any,
    };
    let key = keys::generate(args.bits, args.degree, primes, args.allow_insecure, context)?;
    let mut fingerprint = key.public_key().fingerprint().to_string();
    let (secrets, public) = match quorum {
        Some(quorum) => {
            let _spinner = progress::spinner("Dealing the shares");
            let (key, shares) = deal(key, quorum, &mut SystemRng)?;
            fingerprint = key.fingerprint();
            let shares = shares.iter().map(threshold::share_to_json);
            (shares.collect(), threshold::key_to_json(&key))
        }
        None => {
            let secret = Zeroizing::new([key.to_json().as_str(), "\n"].concat());
            (vec![secret], key.public_key().to_json() + "\n")
        }
    };
    // The secrets come first: what is encrypted under a public key without them is lost.
    let secrets = secrets.iter().map(|text| (Access::Owner, text.as_bytes()));
    let files = secrets.chain([(Access::Shared, public.as_bytes())]);
    for (index, (access, bytes)) in files.enumerate() {
        output::write_bytes(&paths[index], access, Existing::Refuse, bytes).inspect_err(|_| {
            for written in &paths[..index] {
                let _ = std::fs::remove_file(written);
            }
        })?;
    }

    let (bits, degree) = (args.bits, args.degree);
    let (first, public_path) = (paths[0].display(), public_path.display());
    console::note(match quorum {
        Some(quorum) => format!(
            "Wrote the {bits}-bit public key {public_path}{degree}, and its shares {first} to {}\n\
             It takes {} of them to decrypt. Hand each to its holder, and keep no copy.",
            share_path(quorum.parties()).display(),
            quorum.threshold()
        ),
        None if args.subgroup => format!(
            "Wrote the {bits}-bit secret key {first} and its public key {public_path}\n\
             This is a subgroup key. To encrypt faster with its public key, give --subgroup."
        ),
        None => format!(
            "Wrote the {bits}-bit secret key {first}{degree} and its public key {public_path}"
        ),
    });
    console::note(format_args!("Fingerprint: {fingerprint}"));
    Ok(())
}
