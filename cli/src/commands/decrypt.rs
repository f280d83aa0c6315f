//! `paillier decrypt`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result, anyhow};
use paillier_engine::{Decimal, Error, PheCiphertext, SecretKey};
use paillier_files::ciphertext_file::{Entry, Reader, locate};
use paillier_files::output::Access;
use paillier_files::spool::Spool;

use super::{Destination, batch_size};
use crate::{Context, console, keys, progress};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The secret key
    key: PathBuf,

    /// A ciphertext file [default: standard input]
    file: Option<PathBuf>,

    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let key = keys::load_secret(&args.key, context)?;
    args.destination.check()?;
    let reader = Reader::open(console::input(args.file.as_deref())?, key.public_key())?;
    // A list of numbers has no count to show that it is cut short, so it is held back until whole.
    let mut held = Spool::default();
    decrypt_file(&key, reader.allow_joined_files(), &mut held)?;
    (args.destination).write(Access::Owner, |out| Ok(io::copy(&mut held, out).map(drop)?))
}

fn decrypt_file(key: &SecretKey, mut reader: Reader, out: impl Write) -> Result<()> {
    let mut out = BufWriter::new(out);
    let bar = progress::for_file("Decrypting", reader.header().map(|header| header.count));
    // Each batch pays for one guess at the size of its values, and one check.
    let size = 8 * batch_size();
    while let batch @ [_, ..] = reader.next_batch(size)?.as_slice() {
        for run in batch.chunk_by(|a, b| a.decimals == b.decimals) {
            for value in decrypt_run(key, run).with_context(|| reader.name().to_owned())? {
                writeln!(out, "{}", value.normalized())?;
            }
        }
        progress::advance(&bar, batch.len());
    }
    Ok(out.flush()?)
}

/// Decrypts entries that all have the same decimals.
fn decrypt_run(key: &SecretKey, run: &[Entry]) -> Result<Vec<Decimal>> {
    let numbers = run
        .iter()
        .map(Entry::to_number)
        .collect::<Result<Vec<_>>>()?;
    // Decimal text shows the sizes of the values anyway.
    let values = PheCiphertext::decrypt_batch_vartime(key, &numbers, run[0].decimals);
    values.map_err(|error| match error {
        Error::InBatch { index, cause } if *cause == Error::Overflow => anyhow!(
            "{}: {cause}; a calculation outgrew the key, or the ciphertext is damaged or of \
             another key",
            run[index].place
        ),
        error => locate(error, run),
    })
}
