//! `paillier speed`

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::HumanCount;
use paillier_engine::{
    Backend, CiphertextVector, Encrypt, Integer, NoisePool, SecretKey, ShortExponent, SystemRng,
    TablePolicy, UniformNoise,
};

use crate::keys::{Degree, Primes};
use crate::{Context, console, keys, progress};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The length of the key
    #[arg(long, default_value_t = 2048)]
    bits: u32,

    #[command(flatten)]
    degree: Degree,

    #[command(flatten)]
    insecure: keys::Insecure,

    /// The least time to spend on each measurement
    #[arg(long, default_value = "0.25", value_parser = parse_seconds)]
    seconds: Duration,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse() {
        Ok(seconds @ 0.0..=60.0) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a number from 0 to 60"),
    }
}

/// Measures the backend that was asked for by name, or else all that are available.
pub(crate) fn run(args: Args, asked: Option<Backend>, context: &Context) -> Result<()> {
    let backends = asked.map_or_else(Backend::available, |backend| vec![backend]);
    let insecure = args.insecure.allowed;
    let key = keys::generate(args.bits, args.degree, Primes::Any, insecure, context)?;
    let threads = rayon::current_num_threads();
    let mut out = console::stdout();
    writeln!(
        out,
        "Operations per second: {}-bit key{}, threads: {threads}",
        args.bits, args.degree
    )?;
    for backend in backends {
        writeln!(out, "\n{backend} (kernel {})", backend.kernel()?)?;
        if backend == Backend::Simd {
            for (work, bits) in [("encrypts", args.bits), ("decrypts", args.bits / 2)] {
                let trials = backend.trials(bits, key.public_key().degree() + 1)?;
                let chosen = trials.iter().filter(|trial| trial.is_chosen);
                let names = Vec::from_iter(chosen.map(|trial| trial.name));
                writeln!(out, "  {work} on {}", names.join(","))?;
            }
        }
        out.flush()?;
        // A batch fills every thread's lanes; a backend with one lane needs no more than a few.
        let per_thread = if backend == Backend::Simd { 32 } else { 4 };
        // Tables take long to build on the slower backends.
        let with_tables = backend == context.backend;
        let key = key.with_backend(backend)?;
        measure(
            &key,
            per_thread * threads,
            with_tables,
            args.seconds,
            &mut out,
        )?;
        if !with_tables {
            writeln!(out, "  (--backend {backend} also measures tables)")?;
        }
    }
    Ok(out.flush()?)
}

/// One call of what is measured, which returns how many operations it did.
type Work<'a> = &'a dyn Fn() -> paillier_engine::Result<usize>;

fn measure(
    key: &SecretKey,
    batch: usize,
    with_tables: bool,
    least: Duration,
    out: &mut dyn Write,
) -> Result<()> {
    let owner = key.with_table_policy(TablePolicy::Never);
    let (public, rng) = (owner.public_key(), &mut SystemRng);
    let values: Vec<Integer> = (0..batch).map(|_| Integer::random_bits(64, rng)).collect();
    let ciphertexts = owner.encrypt_batch(&values, rng)?;
    let repeated = |times| vec![&ciphertexts[..]; times].concat();
    let mut rate = |label: &str, set_up, work: Work| print_rate(out, label, least, set_up, work);

    let one = || public.encrypt(&values[0], &mut SystemRng).map(|_| 1);
    rate("encrypt, one at a time", None, &one)?;
    rate("encrypt, batch", None, &|| encrypt(public, &values))?;
    rate("encrypt, batch, secret key", None, &|| {
        encrypt(&owner, &values)
    })?;
    let tabled = key.with_table_policy(TablePolicy::Never);
    if with_tables {
        let ((), built) = build(|| tabled.public_key().build_table(rng));
        rate("encrypt, batch, table", built, &|| {
            encrypt(tabled.public_key(), &values)
        })?;
        let ((), built) = build(|| tabled.build_table(rng));
        rate("encrypt, batch, secret key, table", built, &|| {
            encrypt(&tabled, &values)
        })?;
    }
    let (short, built) = build(|| ShortExponent::new(public, rng));
    rate("encrypt, batch, short exponent", built, &|| {
        encrypt(&short, &values)
    })?;

    // Refilling the pool would take far longer than emptying it, so it is emptied only once.
    let (pool, stock) = (NoisePool::for_owner(&tabled), [&values[..]; 8].concat());
    pool.fill(stock.len(), rng);
    let label = "encrypt, batch, filled pool";
    print_rate(out, label, Duration::ZERO, None, &|| encrypt(&pool, &stock))?;

    let mut rate = |label: &str, work: Work| print_rate(out, label, least, None, work);
    let one = || owner.decrypt::<Integer>(&ciphertexts[0]).map(|_| 1);
    rate("decrypt, one at a time", &one)?;
    let all = || Ok(owner.decrypt_batch::<Integer>(&ciphertexts)?.len());
    rate("decrypt, batch", &all)?;
    let small = repeated(8);
    let bounded = || Ok(owner.decrypt_batch_bounded(&small, 64)?.len());
    rate("decrypt, batch of 64-bit values", &bounded)?;
    let fresh = || {
        Ok(public
            .rerandomize_batch(&ciphertexts, &mut SystemRng)?
            .len())
    };
    rate("re-randomize, batch", &fresh)?;
    let vector = CiphertextVector::new(public, &ciphertexts)?;
    let scaled = || Ok(vector.mul(&values)?.len());
    rate("multiply by 64 bits, vector", &scaled)?;
    let long = CiphertextVector::new(public, &repeated(32))?;
    rate("add, vector", &|| Ok(long.add(&long)?.len()))
}

fn encrypt(key: &impl Encrypt, values: &[Integer]) -> paillier_engine::Result<usize> {
    Ok(key.encrypt_batch(values, &mut SystemRng)?.len())
}

fn build<T>(table: impl FnOnce() -> T) -> (T, Option<Duration>) {
    let (_spinner, start) = (progress::spinner("Building a table"), Instant::now());
    (table(), Some(start.elapsed()))
}

/// Repeats `work` for at least `least`.
fn print_rate(
    out: &mut dyn Write,
    label: &str,
    least: Duration,
    set_up: Option<Duration>,
    work: Work,
) -> Result<()> {
    let (start, mut operations) = (Instant::now(), 0);
    while operations == 0 || start.elapsed() < least {
        operations += work()?;
    }
    let rate = match operations as f64 / start.elapsed().as_secs_f64() {
        rate @ ..100.0 => format!("{rate:.1}"),
        rate => HumanCount(rate.round() as u64).to_string(),
    };
    let after = set_up.map(|time| format!("   after {:.2} s of set-up", time.as_secs_f64()));
    writeln!(out, "  {label:<34}{rate:>12}{}", after.unwrap_or_default())?;
    Ok(out.flush()?)
}
