//! `paillier open` and `paillier combine`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use paillier_engine::{Ciphertext, Decimal, PackedVector, PublicKey, Residue, SystemRng};
use paillier_files::ciphertext_file::{Entry, Reader, check_units, ciphertexts};
use paillier_files::limits::MAX_OPENED_VALUES;
use paillier_files::record;
use paillier_files::threshold::{self, Purpose};
use paillier_tables::table::Table;
use paillier_threshold::{Combined, Error, Fault, TermChecker};

use super::{Destination, sum};
use crate::results::{Bound, Shown};
use crate::{Context, UsageError, console, progress, results};

const SUM_HINT: &str =
    ". All must add the same terms, and `sum --context` makes the file to combine";
const CONTEXT_HINT: &str = ". Give the --context that `open` was given";
const RANGE_HINT: &str = "a value is out of range, so an author may have lied about its own";

#[derive(clap::Args)]
pub(crate) struct OpenArgs {
    /// Your share
    share: PathBuf,

    /// The file that each author made with `encrypt --context` [default: standard input]
    #[arg(value_name = "TERM", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,

    /// Open one ciphertext file of any kind, with no checks and no record. This is for other
    /// protocols than private sums
    #[arg(long)]
    unchecked: bool,

    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Args)]
pub(crate) struct CombineArgs {
    /// The public key that was made with the shares
    key: PathBuf,

    /// What `sum --context` made of the same terms, or the file that was opened unchecked; - is standard input
    file: PathBuf,

    /// The files that `paillier open` wrote, from at least as many holders as the key's threshold
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,

    #[command(flatten)]
    bound: Bound,

    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// The name of the sum. `open` and `combine` must be given the same text
    #[arg(long, value_name = "TEXT")]
    #[arg(default_value = "", hide_default_value = true)]
    context: String,

    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn open(args: OpenArgs, context: &Context) -> Result<()> {
    let text = args.flags.context.as_bytes();
    ensure!(
        args.unchecked && args.files.len() == 1 || !args.unchecked && !text.is_empty(),
        UsageError("give the terms and --context, or else a single file and --unchecked".into())
    );
    let share = threshold::read_share(&args.share)?.with_backend(context.backend)?;
    let key = share.shared_key().public_key();
    args.flags.destination.check()?;
    let (ciphertexts, purpose, what) = if args.unchecked {
        let opened = Opened::read(&args.files[0], key)?;
        let what = format!("every value of the file, {} in all,", opened.values());
        (opened.ciphertexts(), opened.purpose(text), what)
    } else {
        let (mut checker, mut purpose) = (TermChecker::new(key, text), Purpose::new(text));
        let (sum, header) = sum::add_files(key, &args.files, Some(&mut checker))?;
        let total = checker.total_unchecked(vec![sum.ciphertext().clone()]);
        record::reserve(&share, &args.share, &total, text)?;
        purpose.add_number(header.decimals, sum.exponent());
        let what = format!("the total of {} authors", checker.authors().len());
        (total.to_vec(), purpose, what)
    };
    let part = {
        let bar = progress::bar("Opening", ciphertexts.len() as u64);
        let (rng, advance) = (&mut SystemRng, |done| bar.set_position(done as u64));
        share.open_unchecked_with_progress(&ciphertexts, purpose.as_bytes(), rng, advance)?
    };
    let line = threshold::part_to_json(&part);
    args.flags.destination.write_private(line.as_bytes())?;
    let party = share.party();
    console::note(format_args!(
        "Opened {what} as {party}. Whoever has parts from {} of the holders can read it.",
        share.shared_key().quorum().threshold(),
    ));
    Ok(())
}

pub(crate) fn combine(args: CombineArgs, context: &Context) -> Result<()> {
    let key = threshold::read_key(&args.key)?.with_backend(context.backend)?;
    args.flags.destination.check()?;
    let opened = Opened::read(&args.file, key.public_key())?;

    let ciphertexts = opened.ciphertexts();
    let (mut paths, mut parts) = (Vec::new(), Vec::new());
    for path in &args.parts {
        match threshold::read_part(path, key.public_key(), ciphertexts.len()) {
            Ok(part) => {
                paths.push(path);
                parts.push(part);
            }
            Err(error) => console::note(format_args!("warning: left out a part: {error:#}")),
        }
    }
    let combined = {
        let _spinner = progress::spinner("Checking the parts");
        let purpose = opened.purpose(args.flags.context.as_bytes());
        key.combine(&ciphertexts, purpose.as_bytes(), &parts)
    };
    if let Ok(Combined { rejected, .. }) | Err(Error::TooFewParts { rejected, .. }) = &combined {
        for part in rejected {
            let (path, why) = (paths[part.index].display(), threshold::complaint(part));
            console::note(format_args!("warning: left out a part: {path}: {why}"));
        }
    }
    let plaintexts: Vec<Residue> = match combined {
        Err(Error::TooFewParts {
            needed,
            good,
            rejected,
        }) => {
            let hint = rejected.iter().find_map(|part| match part.fault {
                Fault::OtherCiphertexts => Some(SUM_HINT),
                Fault::OtherContext => Some(CONTEXT_HINT),
                _ => None,
            });
            bail!(
                "too few parts: decrypting needs good ones from {needed} of the {} holders, but \
                 {good} gave one{}",
                key.quorum().parties(),
                hint.unwrap_or_default()
            )
        }
        combined => combined?.plain,
    };

    let (name, values) = (|| opened.name.clone(), opened.decode(&plaintexts));
    let values = values.context(RANGE_HINT).with_context(name)?;
    for (entry, value) in opened.entries.iter().zip(&values) {
        args.bound.check(entry, value).with_context(name)?;
    }
    (args.flags.destination).show(&Shown::List(Table::of_numbers(values)))
}

/// A whole ciphertext file, since one proof covers all of it.
struct Opened {
    name: String,
    /// A file has either these or packed vectors.
    entries: Vec<Entry>,
    packed: Vec<PackedVector>,
}

impl Opened {
    fn read(path: &Path, key: &PublicKey) -> Result<Self> {
        let mut reader = Reader::open(console::input(Some(path))?, key)?.allow_joined_files();
        let too_many = format!("more than the limit of {MAX_OPENED_VALUES} values for one part");
        let (mut entries, mut packed) = (Vec::new(), Vec::new());
        if reader.is_packed() {
            let fits = reader.announced() <= Some(MAX_OPENED_VALUES as u64);
            ensure!(fits, "{}: {too_many}", reader.name);
            reader.for_each_packed(|vector| {
                packed.push(vector);
                Ok(())
            })?;
        } else {
            entries = reader.next_batch(MAX_OPENED_VALUES + 1)?;
        }
        let name = reader.name;
        results::check_marks(reader.marks, &name)?;
        ensure!(entries.len() <= MAX_OPENED_VALUES, "{name}: {too_many}");
        check_units(key, &entries).with_context(|| name.clone())?;
        Ok(Self {
            name,
            entries,
            packed,
        })
    }

    fn values(&self) -> usize {
        self.entries.len() + self.packed.iter().map(PackedVector::len).sum::<usize>()
    }

    fn ciphertexts(&self) -> Vec<Ciphertext> {
        let packed = self.packed.iter().flat_map(PackedVector::ciphertexts);
        ciphertexts(&self.entries)
            .into_iter()
            .chain(packed)
            .collect()
    }

    fn decode(&self, mut plaintexts: &[Residue]) -> Result<Vec<Decimal>> {
        let mut values = Vec::with_capacity(self.values());
        for (entry, plaintext) in self.entries.iter().zip(plaintexts) {
            let value = entry.to_number()?.decode(plaintext, entry.decimals);
            values.push(value.map_err(|error| anyhow!("{}: {error}", entry.place))?);
        }
        for vector in &self.packed {
            let (own, rest) = plaintexts.split_at(vector.ciphertexts().len());
            values.extend(vector.decode(own)?);
            plaintexts = rest;
        }
        Ok(values)
    }

    fn purpose(&self, context: &[u8]) -> Purpose {
        let mut purpose = Purpose::new(context);
        for entry in &self.entries {
            purpose.add_number(entry.decimals, entry.exponent);
        }
        for vector in &self.packed {
            purpose.add_packed(vector);
        }
        purpose
    }
}
