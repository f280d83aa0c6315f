//! `paillier sum`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use clap::builder::NonEmptyStringValueParser;
use paillier_engine::{Decimal, PheCiphertext, PublicKey, SystemRng};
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
        let (total, header) = add_files(key, &args.files, checker.as_mut())?;
        // Otherwise anyone could test which ciphertexts went into the sum, and c - c would be 1.
        let total = match args.reproducible || checker.is_some() {
            true => total,
            false => total.rerandomize(key, &mut SystemRng)?,
        };
        ciphertext_file::write_header(out, key, header)?;
        Ok(writeln!(out, "{}", total.to_json())?)
    })
}

/// The sum with its header. With a `checker`, the files must be terms.
pub(super) fn add_files(
    key: &PublicKey,
    paths: &[PathBuf],
    mut checker: Option<&mut TermChecker>,
) -> Result<(PheCiphertext, Header)> {
    let mut total = Total::default();
    for path in paths {
        add_file(key, path, checker.as_deref_mut(), &mut total)?;
    }
    let header = Header {
        unbounded: total.weight > MAX_TERMS,
        ..Header::new(total.decimals, 1)
    };
    Ok((PheCiphertext::sum(key, total.sum.as_slice())?, header))
}

fn add_file(
    key: &PublicKey,
    path: &Path,
    checker: Option<&mut TermChecker>,
    total: &mut Total,
) -> Result<()> {
    let mut reader = Reader::open(console::input(Some(path))?, key)?;
    // Whoever sent a file must not speak for others in it. A pipe is the caller's own doing.
    if checker.is_none() || path == "-" {
        reader = reader.allow_joined_files();
    }
    let bar = progress::for_file("Adding", reader.announced());
    total.raise_to(reader.decimals())?;
    let mut add = |batch: &[Entry]| {
        progress::advance(&bar, batch.len());
        total.add(key, batch)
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
    results::check_marks(reader.marks, &reader.name)
}

/// A running sum, at the most decimals so far.
#[derive(Default)]
struct Total {
    sum: Option<PheCiphertext>,
    decimals: u32,
    /// The headroom that is used up, in terms. Beyond [`MAX_TERMS`], only decrypting can tell
    /// whether the sum is exact.
    weight: u64,
}

impl Total {
    fn add(&mut self, key: &PublicKey, entries: &[Entry]) -> Result<()> {
        for run in entries.chunk_by(|a, b| a.decimals == b.decimals) {
            let sum = |terms: &[_]| {
                PheCiphertext::sum(key, terms).map_err(|error| match error.index() {
                    Some(_) => locate(error, run),
                    None => anyhow!(error).context(format!("from {} on", run[0].place)),
                })
            };
            let terms: Vec<_> = run.iter().map(Entry::to_number).collect::<Result<_>>()?;
            let is_unbounded = run.iter().any(|entry| entry.unbounded);
            let mut part = Self {
                sum: Some(sum(&terms)?),
                decimals: run[0].decimals,
                weight: if is_unbounded {
                    u64::MAX
                } else {
                    run.len() as u64
                },
            };
            part.raise_to(self.decimals)?;
            self.raise_to(part.decimals)?;
            let both: Vec<_> = self.sum.take().into_iter().chain(part.sum).collect();
            self.sum = Some(sum(&both)?);
            self.weight = self.weight.saturating_add(part.weight);
        }
        Ok(())
    }

    /// Scaling a value up uses as much headroom as adding that many copies of it.
    fn raise_to(&mut self, decimals: u32) -> Result<()> {
        let gap = decimals.saturating_sub(self.decimals);
        if let Some(sum) = self.sum.as_mut().filter(|_| gap > 0) {
            let factor = Decimal::new(1.into(), 0)
                .with_decimals(gap)?
                .into_mantissa();
            ensure!(
                factor.bits_vartime() <= sum.public_key().plaintext_bits() / 2,
                "the sum could overflow: the files' decimals, {} and {decimals}, are too far \
                 apart; encrypt them all with the same --decimals",
                self.decimals
            );
            *sum = PheCiphertext::new(sum.ciphertext().mul(&factor)?, sum.exponent())?;
        }
        self.decimals += gap;
        self.weight = self.weight.saturating_mul(10_u64.saturating_pow(gap));
        Ok(())
    }
}
