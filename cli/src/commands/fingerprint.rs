//! `paillier fingerprint`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use paillier_files::threshold;

use crate::console;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A public key, a secret key or a share
    key: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut out = console::stdout();
    writeln!(out, "{}", threshold::read_fingerprint(&args.key)?)?;
    Ok(out.flush()?)
}
