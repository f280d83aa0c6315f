//! `paillier decrypt`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result, anyhow, ensure};
use paillier_engine::{Decimal, Error, Integer, PheCiphertext, SecretKey};
use paillier_files::ciphertext_file::{Entry, Reader, integers, locate};
use paillier_files::output::Access;
use paillier_tables::limits::MAX_SORTED_VALUES;
use paillier_tables::spool::Spool;
use paillier_tables::table::Table;

use super::{Destination, batch_size};
use crate::results::{self, Bound, Meaning, Shown};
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
    bound: Bound,

    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let key = keys::load_secret(&args.key, context)?;
    args.destination.check()?;
    let reader = Reader::open(console::input(args.file.as_deref())?, key.public_key())?;
    let header = reader.header().cloned().unwrap_or_default();
    header.title.iter().for_each(console::note);
    let is_sorted = header.session.is_some();
    let shown = if header.form.is_some() || header.value_bits.is_some() {
        results::warn_of_named(header.named);
        let numbers = Meaning::Numbers(header.decimals, header.value_bits);
        let meaning = header.form.map_or(numbers, Meaning::Form);
        meaning.read(&decrypt_result(&key, &mut reader.allow_tables())?)
    } else if is_sorted || args.summary || args.destination.is_workbook() {
        let mut numbers = Vec::new();
        for_each_number(&key, reader, &args, |number| {
            numbers.push(number);
            check_sortable(numbers.len())
        })?;
        if is_sorted {
            numbers.sort_unstable();
        }
        Shown::List(Table::of_numbers(numbers))
    } else {
        // A list has no count to show that it is cut short, so it is held back until whole.
        let mut held = BufWriter::new(Spool::default());
        let hold = |number: Decimal| Ok(writeln!(held, "{}", number.normalized())?);
        for_each_number(&key, reader, &args, hold)?;
        let mut held = held.into_inner().map_err(|error| error.into_error())?;
        let copy = |out: &mut dyn Write| Ok(io::copy(&mut held, out).map(drop)?);
        return args.destination.write(Access::Owner, copy);
    };
    args.destination.show(&shown.summary_if(args.summary)?)
}

fn for_each_batch(
    reader: &mut Reader,
    mut visit: impl FnMut(&[Entry]) -> Result<()>,
) -> Result<()> {
    let bar = progress::for_file("Decrypting", reader.announced());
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
    args: &Args,
    mut visit: impl FnMut(Decimal) -> Result<()>,
) -> Result<()> {
    let mut reader = reader.allow_joined_files();
    if reader.is_packed() {
        let bar = progress::for_file("Decrypting", reader.announced());
        return reader.for_each_packed(|vector| {
            progress::advance(&bar, vector.ciphertexts().len());
            vector.decrypt(key)?.into_iter().try_for_each(&mut visit)
        });
    }
    let hides_order = reader.marks.has_session || args.summary;
    for_each_batch(&mut reader, |batch| {
        for run in batch.chunk_by(|a, b| a.decimals == b.decimals) {
            for (entry, value) in run.iter().zip(decrypt_run(key, run)?) {
                args.bound.check(entry, &value)?;
                visit(value)?;
            }
        }
        Ok(())
    })?;
    results::check_marks(reader.marks, &reader.name)?;
    ensure!(
        hides_order || !reader.marks.has_session,
        "{}: a session's result is printed sorted, so give it first or alone",
        reader.name
    );
    Ok(())
}

/// The sorted plaintexts of a file whose entries need not all make sense.
fn decrypt_result(key: &SecretKey, reader: &mut Reader) -> Result<Vec<Integer>> {
    let mut plaintexts = Vec::new();
    for_each_batch(reader, |batch| {
        let decrypted = results::plaintexts(key, &integers(batch, "the result of a shuffle")?);
        plaintexts.extend(decrypted.map_err(|error| locate(error, batch))?);
        check_sortable(plaintexts.len())
    })?;
    plaintexts.sort_unstable();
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
