//! `paillier keygen`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use paillier_files::output::{self, Access, Existing};
use zeroize::Zeroizing;

use crate::{Context, UsageError, console, keys};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where the secret key goes; the public key goes to KEY.pub
    key: PathBuf,

    /// The size of the modulus
    #[arg(long, default_value_t = 3072)]
    bits: u32,

    /// Allow fewer than 2048 bits, for tests
    #[arg(long)]
    insecure: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    ensure!(
        args.key.as_os_str() != "-",
        UsageError("KEY must name a file; a secret key is not printed".into())
    );
    let (secret_path, public_path) = (&args.key, &args.key.with_added_extension("pub"));
    output::ensure_absent(secret_path)?;
    output::ensure_absent(public_path)?;

    let key = keys::generate(args.bits, args.insecure, context)?;
    let secret = Zeroizing::new([key.to_json().as_str(), "\n"].concat());
    let public = key.public_key().to_json() + "\n";
    // The secret comes first: what is encrypted under a public key without it is lost.
    output::write_bytes(
        secret_path,
        Access::Owner,
        Existing::Refuse,
        secret.as_bytes(),
    )?;
    output::write_bytes(
        public_path,
        Access::Shared,
        Existing::Refuse,
        public.as_bytes(),
    )
    .inspect_err(|_| drop(std::fs::remove_file(secret_path)))?;

    console::note(format_args!(
        "Wrote the {}-bit secret key {} and its public key {}\nFingerprint: {}",
        args.bits,
        secret_path.display(),
        public_path.display(),
        key.public_key().fingerprint()
    ));
    Ok(())
}
