//! `paillier encrypt`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use paillier_engine::{Encrypt, NoiseRecorder, SystemRng};
use paillier_files::ciphertext_file::{self, Header, term};
use paillier_files::keyfile::Key;
use paillier_files::limits::{HEADROOM_BITS, MAX_DECIMALS, MAX_VALUES};
use paillier_files::output::Access;
use paillier_tables::values::{Scale, ValueFile};
use paillier_threshold::TermProver;

use super::{Destination, batch_size};
use crate::{Context, UsageError, ValueArgs, keys, progress};

/// Enough for money and most measurements, so that a header does not show their precision.
const USUAL_DECIMALS: u32 = 18;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The public key, or the secret key, which is faster
    key: PathBuf,

    /// A list of numbers, a CSV file or a workbook [default: standard input]
    file: Option<PathBuf>,

    /// The number of decimal places, which is not encrypted [default: 0 if no value has a decimal
    /// mark and there is no --context; otherwise 18, or more if a value needs them]
    #[arg(long, value_name = "D")]
    #[arg(value_parser = clap::value_parser!(u32).range(0..=i64::from(MAX_DECIMALS)))]
    decimals: Option<u32>,

    /// The name of the private sum that this file is for. The file then ends in a proof that you
    /// know its values
    #[arg(long, value_name = "TEXT", requires = "author")]
    context: Option<String>,

    /// Your name in that sum
    #[arg(long, value_name = "NAME", requires = "context")]
    author: Option<String>,

    #[command(flatten)]
    noise: keys::Noise,

    #[command(flatten)]
    insecure: keys::Insecure,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    values: ValueArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    let key = args.noise.load(&args.key, context)?;
    keys::check_strength(key.public_key().bits(), args.insecure.allowed)?;
    args.destination.write(Access::Shared, |out| {
        let mut file = args.values.open(args.file.as_deref(), MAX_VALUES)?;
        let mut scale = file.scale;
        if let Some(decimals) = args.decimals {
            (scale.decimals, scale.set_by) = (decimals, "--decimals");
        } else if file.has_decimal_mark || args.context.is_some() {
            scale.decimals = scale.decimals.max(USUAL_DECIMALS);
        }
        // Every value is known to fit before the first line goes out.
        let max_bits = key.public_key().plaintext_bits() - HEADROOM_BITS;
        let name = file.name.clone();
        file.for_each(|value| {
            (value.mantissa(scale, max_bits).map(drop)).with_context(|| name.clone())
        })?;

        let (public, author) = (key.public_key(), args.author.clone());
        let header = Header {
            author,
            ..Header::new(scale.decimals, file.count)
        };
        let recorder = NoiseRecorder::new(public);
        let format = term::format(scale.decimals);
        let prover = (args.context.as_ref().zip(args.author.as_ref()))
            .map(|(name, author)| TermProver::new(&recorder, name.as_bytes(), author, &format))
            .transpose()
            .map_err(|error| UsageError(error.to_string()))?;
        ciphertext_file::write_header(out, public, header)?;
        match (&key, prover) {
            (_, prover @ Some(_)) => encrypt(&recorder, prover, &mut file, scale, max_bits, out),
            (Key::Public(key), None) => encrypt(key, None, &mut file, scale, max_bits, out),
            (Key::Secret(key), None) => encrypt(key, None, &mut file, scale, max_bits, out),
        }
    })
}

fn encrypt(
    key: &impl Encrypt,
    mut prover: Option<TermProver>,
    file: &mut ValueFile,
    scale: Scale,
    max_bits: u32,
    out: &mut dyn Write,
) -> Result<()> {
    let bar = progress::bar("Encrypting", file.count);
    let mut batch = Vec::new();
    let mut flush = |batch: &mut Vec<_>| -> Result<()> {
        let ciphertexts = key.encrypt_batch(batch, &mut SystemRng)?;
        prover
            .iter_mut()
            .try_for_each(|prover| prover.extend(&ciphertexts))?;
        bar.suspend(|| ciphertext_file::write_entries(out, &ciphertexts))?;
        bar.inc(batch.len() as u64);
        batch.clear();
        Ok(())
    };
    file.for_each(|value| {
        // The last batch waits for the end of the file, so a file that changed is never whole.
        if batch.len() == batch_size() {
            flush(&mut batch)?;
        }
        batch.push(value.mantissa(scale, max_bits)?);
        Ok(())
    })?;
    flush(&mut batch)?;
    prover.map_or(Ok(()), |prover| {
        term::write_proof(out, &prover.finish(&mut SystemRng)?)
    })
}
