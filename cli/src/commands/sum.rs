//! `paillier sum`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use clap::builder::NonEmptyStringValueParser;
use paillier_engine::{PheCiphertext, PublicKey, SystemRng};
use paillier_files::ciphertext_file::{self, Entry, Header, Reader, locate};
use paillier_files::limits::HEADROOM_BITS;
use paillier_files::output::Access;
use paillier_threshold::TermChecker;

use super::{Destination, batch_size};
use crate::{Context, console, keys, progress, results};

/// How many of `encrypt`'s values can be added. With k bits in a plaintext, each is below 2^(k - 40), and
/// the largest signed plaintext is at least 2^(k - 3).
const MAX_TERMS: u64 = 1 << (HEADROOM_BITS - 3);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The public key, or the secret key
    key: PathBuf,

    /// Ciphertext files [default: standard input]
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,

    /// Do not re-randomize the sum, so that everyone with the same files gets the same ciphertext.
    /// With --context it never is
    #[arg(long)]
    reproducible: bool,

    /// The name of a private sum. Each file must then come from `encrypt --context` with this name,
    /// and from a different author. Their proofs are checked, and the authors are listed
    #[arg(long, value_name = "TEXT", value_parser = NonEmptyStringValueParser::new())]
    context: Option<String>,

    #[command(flatten)]
    noise: keys::Noise,

    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let key = args.noise.load(&args.key, context)?;
    let key = key.public_key();
    args.destination.write(Access::Shared, |out| {
        let mut checker =
            (args.context.as_ref()).map(|text| TermChecker::new(key, text.as_bytes()));
        let (total, decimals) = add_files(key, &args.files, checker.as_mut())?;
        // Otherwise anyone could test which ciphertexts went into the sum, and c - c would be 1.
        let total = match args.reproducible || checker.is_some() {
            true => total,
            false => total.rerandomize(key, &mut SystemRng)?,
        };
        ciphertext_file::write_header(out, key, Header::new(decimals, 1))?;
        Ok(writeln!(out, "{}", total.to_json())?)
    })
}

/// The sum with its decimals. With a `checker`, the files must be terms.
pub(super) fn add_files(
    key: &PublicKey,
    paths: &[PathBuf],
    mut checker: Option<&mut TermChecker>,
) -> Result<(PheCiphertext, u32)> {
    let mut totals = Totals::default();
    for path in paths {
        add_file(key, path, checker.as_deref_mut(), &mut totals)?;
    }
    totals.combine(key)
}

fn add_file(
    key: &PublicKey,
    path: &Path,
    checker: Option<&mut TermChecker>,
    totals: &mut Totals,
) -> Result<()> {
    let mut reader = Reader::open(console::input(Some(path))?, key)?;
    // Whoever sent a file must not speak for others in it. A pipe is the caller's own doing.
    if checker.is_none() || path == "-" {
        reader = reader.allow_joined_files();
    }
    let bar = progress::for_file("Adding", reader.header().map(|header| header.count));
    totals.include_scale(reader.decimals());
    let mut add = |batch: &[Entry]| {
        totals
            .add(key, batch)
            .map(|()| progress::advance(&bar, batch.len()))
    };
    if let Some(checker) = checker {
        let earlier = checker.authors().len();
        reader.check_terms(checker, batch_size(), add)?;
        drop(bar);
        for author in &checker.authors()[earlier..] {
            console::note(format_args!(
                "{}: the proven term of {author:?}",
                reader.name
            ));
        }
        return Ok(());
    }
    while !reader.marks.has_term
        && let batch @ [_, ..] = reader.next_batch(batch_size())?.as_slice()
    {
        add(batch).with_context(|| reader.name.clone())?;
    }
    drop(bar);
    ensure!(
        !reader.marks.has_term,
        "{}: this is a term of a private sum; give --context, so that its proof is checked",
        reader.name
    );
    results::warn_of(reader.marks, &reader.name);
    Ok(())
}

/// A running sum for each number of decimals.
#[derive(Default)]
struct Totals(BTreeMap<u32, Total>);

#[derive(Default)]
struct Total {
    sum: Option<PheCiphertext>,
    terms: u64,
}

impl Totals {
    fn include_scale(&mut self, decimals: u32) -> &mut Total {
        self.0.entry(decimals).or_default()
    }

    fn add(&mut self, key: &PublicKey, entries: &[Entry]) -> Result<()> {
        for run in entries.chunk_by(|a, b| a.decimals == b.decimals) {
            let total = self.include_scale(run[0].decimals);
            let mut terms: Vec<_> = run.iter().map(Entry::to_number).collect::<Result<_>>()?;
            terms.extend(total.sum.take());
            let sum = PheCiphertext::sum(key, &terms).map_err(|error| match error.index() {
                Some(_) => locate(error, run),
                None => anyhow!(error).context(format!("from {} on", run[0].place)),
            });
            total.sum = Some(sum?);
            total.terms += run.len() as u64;
        }
        Ok(())
    }

    /// The sum of all, at the most decimals.
    fn combine(self, key: &PublicKey) -> Result<(PheCiphertext, u32)> {
        let most = self.0.keys().copied().max().unwrap_or(0);
        let (mut sums, mut weight) = (Vec::new(), 0_u64);
        for (decimals, total) in self.0 {
            let Some(sum) = total.sum else { continue };
            // Scaling a value up uses as much headroom as adding that many copies of it.
            let factor = 10_u64.saturating_pow(most - decimals);
            weight = weight.saturating_add(total.terms.saturating_mul(factor));
            ensure!(
                weight <= MAX_TERMS,
                "the sum could overflow: the files' decimals, {decimals} and {most}, are too far \
                 apart; encrypt them all with the same --decimals"
            );
            sums.push(match factor {
                1 => sum,
                _ => PheCiphertext::new(sum.ciphertext().mul(factor)?, sum.exponent())?,
            });
        }
        Ok((PheCiphertext::sum(key, &sums)?, most))
    }
}
