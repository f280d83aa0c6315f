//! `paillier decrypt`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use paillier_engine::{Decimal, Error, Integer, PheCiphertext, SecretKey};
use paillier_files::ciphertext_file::{Entry, Reader, ciphertexts, locate};
use paillier_files::output::Access;
use paillier_tables::limits::MAX_SORTED_VALUES;
use paillier_tables::spool::Spool;
use paillier_tables::table::summary;

use super::{Destination, batch_size};
use crate::results::{self, Meaning};
use crate::{Context, console, keys, progress};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The secret key
    key: PathBuf,

    /// A ciphertext file [default: standard input]
    file: Option<PathBuf>,

    /// Print a summary as CSV: the count, minimum, quartiles, maximum and mean of each numeric
    /// field
    #[arg(long)]
    summary: bool,

    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let key = keys::load_secret(&args.key, context)?;
    args.destination.check()?;
    let reader = Reader::open(console::input(args.file.as_deref())?, key.public_key())?;
    let header = reader.header().cloned();
    if let Some(title) = header.as_ref().and_then(|header| header.title.as_ref()) {
        console::note(title);
    }
    // A list of numbers has no count to show that it is cut short, so it is held back until whole.
    let mut held = BufWriter::new(Spool::default());
    match header.filter(|header| header.form.is_some() || header.value_bits.is_some()) {
        Some(header) => {
            results::warn_of_named(header.named);
            let meaning = Meaning {
                form: header.form.as_ref(),
                decimals: header.decimals,
                value_bits: header.value_bits,
            };
            let table = meaning.table(&decrypt_result(&key, &mut reader.allow_tables())?);
            match args.summary {
                true => summary::write(&mut held, &table)?,
                false => meaning.write(&mut held, &table)?,
            }
        }
        None if args.summary => {
            let mut numbers = Vec::new();
            for_each_number(&key, reader, |number| {
                numbers.push(number);
                check_sortable(numbers.len())
            })?;
            summary::write(&mut held, &results::of_numbers(numbers))?;
        }
        None => for_each_number(&key, reader, |number| {
            Ok(writeln!(held, "{}", number.normalized())?)
        })?,
    }
    let mut held = held.into_inner().map_err(|error| error.into_error())?;
    (args.destination).write(Access::Owner, |out| Ok(io::copy(&mut held, out).map(drop)?))
}

fn for_each_batch(
    reader: &mut Reader,
    mut visit: impl FnMut(&[Entry]) -> Result<()>,
) -> Result<()> {
    let bar = progress::for_file("Decrypting", reader.header().map(|header| header.count));
    // Each batch pays for one guess at the size of its values, and one check.
    let size = 8 * batch_size();
    while let batch @ [_, ..] = reader.next_batch(size)?.as_slice() {
        visit(batch).with_context(|| reader.name.clone())?;
        progress::advance(&bar, batch.len());
    }
    Ok(())
}

fn for_each_number(
    key: &SecretKey,
    reader: Reader,
    mut visit: impl FnMut(Decimal) -> Result<()>,
) -> Result<()> {
    let mut reader = reader.allow_joined_files();
    if reader.is_packed() {
        let bar = progress::for_file("Decrypting", reader.header().map(|header| header.count));
        return reader.for_each_packed(|vector| {
            progress::advance(&bar, vector.ciphertexts().len());
            vector.decrypt(key)?.into_iter().try_for_each(&mut visit)
        });
    }
    for_each_batch(&mut reader, |batch| {
        let mut runs = batch.chunk_by(|a, b| a.decimals == b.decimals);
        runs.try_for_each(|run| decrypt_run(key, run)?.into_iter().try_for_each(&mut visit))
    })?;
    results::warn_of(reader.marks, &reader.name);
    Ok(())
}

/// The plaintexts of a file whose entries need not all make sense.
fn decrypt_result(key: &SecretKey, reader: &mut Reader) -> Result<Vec<Integer>> {
    let mut plaintexts = Vec::new();
    for_each_batch(reader, |batch| {
        if let Some(Entry { place, .. }) = batch.iter().find(|entry| entry.exponent != 0) {
            bail!("{place}: \"e\" must be 0 in the result of a shuffle");
        }
        let decrypted = results::plaintexts(key, &ciphertexts(batch));
        plaintexts.extend(decrypted.map_err(|error| locate(error, batch))?);
        check_sortable(plaintexts.len())
    })?;
    Ok(plaintexts)
}

fn check_sortable(values: usize) -> Result<()> {
    ensure!(
        values <= MAX_SORTED_VALUES,
        "more than the limit of {MAX_SORTED_VALUES} values for a table or a summary"
    );
    Ok(())
}

/// Decrypts entries that all have the same decimals.
fn decrypt_run(key: &SecretKey, run: &[Entry]) -> Result<Vec<Decimal>> {
    let numbers: Vec<_> = run.iter().map(Entry::to_number).collect::<Result<_>>()?;
    // Decimal text shows the sizes of the values anyway.
    let values = PheCiphertext::decrypt_batch_vartime(key, &numbers, run[0].decimals);
    values.map_err(|error| match (error.index(), error.root_cause()) {
        (Some(index), cause @ Error::Overflow) => anyhow!(
            "{}: {cause}; a result grew too large for the key, or the ciphertext is damaged or \
             belongs to another key",
            run[index].place
        ),
        _ => locate(error, run),
    })
}
