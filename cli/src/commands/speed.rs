//! `paillier speed`

use std::hint::black_box;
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
    /// The size of the modulus
    #[arg(long, default_value_t = 2048)]
    bits: u32,

    #[command(flatten)]
    degree: Degree,

    /// Allow fewer than 2048 bits
    #[arg(long)]
    insecure: bool,

    /// The least time spent on each figure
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
    let key = keys::generate(args.bits, args.degree, Primes::Any, args.insecure, context)?;
    let threads = rayon::current_num_threads();
    let mut out = console::stdout();
    writeln!(
        out,
        "Operations per second: {}-bit key{}, threads: {threads}",
        args.bits, args.degree
    )?;
    for backend in backends {
        writeln!(out, "\n{backend} (kernel {})", backend.kernel()?)?;
        out.flush()?;
        let mut meter = Meter {
            least: args.seconds,
            out: &mut out,
        };
        // A batch fills every thread's lanes; a backend with one lane needs no more than a few.
        let per_thread = if backend == Backend::Simd { 32 } else { 4 };
        // Tables take long to build on the slower backends.
        let with_tables = backend == context.backend;
        let key = key.with_backend(backend)?;
        measure(&key, per_thread * threads, with_tables, &mut meter)?;
        if !with_tables {
            writeln!(out, "  (--backend {backend} also measures tables)")?;
        }
    }
    Ok(out.flush()?)
}

fn measure(key: &SecretKey, batch: usize, with_tables: bool, meter: &mut Meter) -> Result<()> {
    let rng = &mut SystemRng;
    let mut owner = key.clone().with_table_policy(TablePolicy::Never);
    let public = key
        .public_key()
        .clone()
        .with_table_policy(TablePolicy::Never);
    let values: Vec<Integer> = (0..batch).map(|_| Integer::random_bits(64, rng)).collect();
    let ciphertexts = owner.encrypt_batch(&values, rng)?;

    meter.rate("encrypt, one at a time", 1, || {
        public.encrypt(&values[0], rng)
    })?;
    meter.rate("encrypt, batch", batch, || {
        public.encrypt_batch(&values, rng)
    })?;
    meter.rate("encrypt, batch, secret key", batch, || {
        owner.encrypt_batch(&values, rng)
    })?;

    if with_tables {
        let tabled = public.clone().with_table_policy(TablePolicy::Auto);
        let ((), built) = timed("Building a table", || tabled.build_table(rng));
        meter.rate_after(built, "encrypt, batch, table", batch, || {
            tabled.encrypt_batch(&values, rng)
        })?;
        owner = owner.with_table_policy(TablePolicy::Auto);
        let ((), built) = timed("Building a table", || owner.build_table(rng));
        meter.rate_after(built, "encrypt, batch, secret key, table", batch, || {
            owner.encrypt_batch(&values, rng)
        })?;
    }
    let (short, built) = timed("Building a table", || ShortExponent::new(&public, rng));
    meter.rate_after(built, "encrypt, batch, short exponent", batch, || {
        short.encrypt_batch(&values, rng)
    })?;

    // Refilling the pool would take far longer than emptying it, so it is emptied only once.
    let pool = NoisePool::for_owner(&owner);
    let stock: Vec<_> = values.iter().cycle().take(8 * batch).collect();
    pool.fill(stock.len(), rng);
    let (encrypted, spent) = timed("encrypt", || pool.encrypt_batch(&stock, rng));
    meter.print("encrypt, batch, filled pool", encrypted?.len(), spent, None)?;

    meter.rate("decrypt, one at a time", 1, || {
        owner.decrypt::<Integer>(&ciphertexts[0])
    })?;
    meter.rate("decrypt, batch", batch, || {
        owner.decrypt_batch::<Integer>(&ciphertexts)
    })?;
    let small: Vec<_> = ciphertexts
        .iter()
        .cycle()
        .take(8 * batch)
        .cloned()
        .collect();
    meter.rate("decrypt, batch of 64-bit values", small.len(), || {
        owner.decrypt_batch_bounded(&small, 64)
    })?;
    meter.rate("re-randomize, batch", batch, || {
        public.rerandomize_batch(&ciphertexts, rng)
    })?;

    let vector = CiphertextVector::new(&public, &ciphertexts)?;
    meter.rate("multiply by 64 bits, vector", batch, || vector.mul(&values))?;
    let long: Vec<_> = ciphertexts
        .iter()
        .cycle()
        .take(32 * batch)
        .cloned()
        .collect();
    let long = CiphertextVector::new(&public, &long)?;
    meter.rate("add, vector", long.len(), || long.add(&long))
}

fn timed<T>(label: &'static str, work: impl FnOnce() -> T) -> (T, Duration) {
    let _spinner = progress::spinner(label);
    let start = Instant::now();
    (work(), start.elapsed())
}

struct Meter<'a> {
    least: Duration,
    out: &'a mut dyn Write,
}

type Outcome<T> = paillier_engine::Result<T>;

impl Meter<'_> {
    /// Repeats `work`, which does `size` operations a call, and prints their rate.
    fn rate<T>(
        &mut self,
        label: &str,
        size: usize,
        work: impl FnMut() -> Outcome<T>,
    ) -> Result<()> {
        let (calls, spent) = self.repeat(work)?;
        self.print(label, calls * size, spent, None)
    }

    fn rate_after<T>(
        &mut self,
        set_up: Duration,
        label: &str,
        size: usize,
        work: impl FnMut() -> Outcome<T>,
    ) -> Result<()> {
        let (calls, spent) = self.repeat(work)?;
        self.print(label, calls * size, spent, Some(set_up))
    }

    fn repeat<T>(&self, mut work: impl FnMut() -> Outcome<T>) -> Result<(usize, Duration)> {
        let (start, mut calls) = (Instant::now(), 0);
        while calls == 0 || start.elapsed() < self.least {
            black_box(work()?);
            calls += 1;
        }
        Ok((calls, start.elapsed()))
    }

    fn print(
        &mut self,
        label: &str,
        operations: usize,
        spent: Duration,
        set_up: Option<Duration>,
    ) -> Result<()> {
        let rate = match operations as f64 / spent.as_secs_f64() {
            rate @ ..100.0 => format!("{rate:.1}"),
            rate => HumanCount(rate.round() as u64).to_string(),
        };
        write!(self.out, "  {label:<34}{rate:>12}")?;
        if let Some(set_up) = set_up {
            write!(self.out, "   after {:.2} s of set-up", set_up.as_secs_f64())?;
        }
        writeln!(self.out)?;
        Ok(self.out.flush()?)
    }
}
