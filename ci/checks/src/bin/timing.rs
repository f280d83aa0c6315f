//! A statistical timing test, for the latencies that valgrind and traces cannot see. Run by hand on
//! an idle machine: `cargo run --release -p paillier-checks --bin timing -- [BACKEND [SECONDS]]`.
//!
//! Each operation runs on a fixed secret and on random ones, in random order, and Welch's t-test
//! compares the two samples of times, as in dudect (Reparaz, Balasch and Verbauwhede).

use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use paillier_checks::{Result, Watched, key, seeded, use_one_thread};
use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Backend, CiphertextVector, Encrypt, Integer, Residue, SecretKey, ShortExponent, TablePolicy,
};
use rand_chacha::ChaCha8Rng;

/// Above this |t| the two samples differ beyond reasonable doubt.
const THRESHOLD: f64 = 4.5;

/// Interruptions only add time, so the fastest fractions of the runs are tested too.
const FRACTIONS: [f64; 4] = [0.25, 0.5, 0.9, 1.0];

/// Inputs are made this many at a time, so that making one does not precede its run.
const ROUND: usize = 32;

const BITS: u32 = 1024;

/// Random bytes, or zeros for the fixed class, by the same instructions.
fn secret_bytes<const N: usize>(random: bool, rng: &mut ChaCha8Rng) -> [u8; N] {
    let mut bytes = [0; N];
    rng.fill_bytes(&mut bytes);
    bytes.map(|byte| byte * black_box(u8::from(random)))
}

struct Test {
    duration: Duration,
    rng: ChaCha8Rng,
}

impl Test {
    /// Whether the time of `run` depends on the class of its input.
    fn leaks<I, O>(
        &mut self,
        name: &str,
        mut input: impl FnMut(bool, &mut ChaCha8Rng) -> paillier_engine::Result<I>,
        mut run: impl FnMut(&mut I) -> paillier_engine::Result<O>,
    ) -> Result<bool> {
        let (start, mut samples) = (Instant::now(), Vec::new());
        while start.elapsed() < self.duration {
            let classes = [(); ROUND].map(|()| self.rng.next_u32() % 2 == 1);
            let inputs = classes.iter().map(|&random| input(random, &mut self.rng));
            let mut inputs = inputs.collect::<paillier_engine::Result<Vec<I>>>()?;
            for (random, input) in classes.into_iter().zip(&mut inputs) {
                let began = Instant::now();
                let output = black_box(run(black_box(input)));
                samples.push((began.elapsed().as_secs_f64(), random));
                output?;
            }
        }
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let fastest = |fraction: f64| &samples[..(samples.len() as f64 * fraction) as usize];
        let statistics = FRACTIONS.map(|fraction| welch(fastest(fraction)).abs());
        let t = statistics.into_iter().fold(0.0, f64::max);
        let (runs, median) = (samples.len(), 1e6 * samples[samples.len() / 2].0);
        println!("{name:32} {runs:8} runs, median {median:8.1} µs, largest |t| {t:6.1}");
        Ok(t > THRESHOLD)
    }
}

fn welch(samples: &[(f64, bool)]) -> f64 {
    let [(mean_a, error_a), (mean_b, error_b)] = [false, true].map(|class| {
        let times = || samples.iter().filter(|s| s.1 == class).map(|s| s.0);
        let count = times().count() as f64;
        let mean = times().sum::<f64>() / count;
        let variance = times().map(|time| (time - mean).powi(2)).sum::<f64>() / (count - 1.0);
        (mean, variance / count)
    });
    (mean_a - mean_b) / (error_a + error_b).sqrt()
}

fn main() -> Result<ExitCode> {
    let mut arguments = std::env::args().skip(1);
    let backend = arguments.next().map_or_else(Backend::auto, |a| a.parse())?;
    let seconds = arguments.next().map_or(Ok(10.0), |a| a.parse())?;
    use_one_thread()?;
    println!("{backend} on {}, {BITS} bits", backend.kernel()?);
    let keys = (0..16).map(|seed| key(BITS, seed, backend));
    let keys = keys.collect::<Result<Vec<_>>>()?;
    let test = &mut Test {
        duration: Duration::try_from_secs_f64(f64::max(seconds, 0.1))?,
        rng: seeded(1),
    };
    let leaked = operations(test, &keys)?.contains(&true);
    let caught = control(test, &keys[0])?;
    match (leaked, caught) {
        (true, _) => println!("FAILED: an operation's |t| is over {THRESHOLD}"),
        (false, false) => println!("FAILED: the control was missed; run longer or when idle"),
        (false, true) => println!("ok: only the control's |t| is over {THRESHOLD}"),
    }
    Ok(u8::from(leaked || !caught).into())
}

fn operations(test: &mut Test, keys: &[SecretKey]) -> Result<[bool; 7]> {
    let (key, public) = (&keys[0], keys[0].public_key());
    let short = ShortExponent::new(public, &mut seeded(2));
    let ciphertext = key.encrypt(1, &mut seeded(3))?;
    let integer = |random, rng: &mut _| Integer::from_be_bytes(&secret_bytes::<120>(random, rng));
    // Its bytes are all 1 in the fixed class, since 0 is no base for noise.
    let generator = |random: bool, rng: &mut ChaCha8Rng| {
        let keep = u8::from(random);
        let watch = move |bytes: &mut [u8]| {
            let keep = black_box(keep);
            bytes.iter_mut().for_each(|b| *b = *b * keep + (1 - keep));
        };
        Ok(Watched::new(rng.next_u64(), watch))
    };
    let owner = key.with_table_policy(TablePolicy::Never);
    Ok([
        test.leaks(
            "add a plaintext",
            |random, rng| Ok(integer(random, rng)),
            |value| ciphertext.add_plain(&*value),
        )?,
        test.leaks(
            "multiply by a scalar",
            |random, rng| Ok(i64::from_le_bytes(secret_bytes(random, rng))),
            |scalar| ciphertext.mul(*scalar),
        )?,
        test.leaks("one value's noise", generator, |rng| owner.encrypt(0, rng))?,
        test.leaks("table digits", generator, |rng| {
            short.encrypt_batch(&[0; 8], rng)
        })?,
        test.leaks("owner's noise", generator, |rng| {
            owner.encrypt_batch(&[0; 4], rng)
        })?,
        // The fixed ciphertext is 1, so nearly every limb of its powers is constant.
        test.leaks(
            "decrypt, by ciphertext",
            |random, rng| {
                let number = &(&integer(random, rng) << 960) + &integer(random, rng);
                Ok(vec![
                    public
                        .ciphertext_from_integer(&(&number + &1.into()))?;
                    4
                ])
            },
            |ciphertexts| key.decrypt_batch::<Residue>(ciphertexts),
        )?,
        test.leaks(
            "decrypt, by key",
            |random, rng| {
                let [index] = secret_bytes(random, rng);
                // A copy, so that the fixed key is no more often in the cache.
                let key = keys[usize::from(index) % keys.len()].with_backend(key.backend())?;
                let ciphertext = key
                    .public_key()
                    .ciphertext_from_integer(&integer(true, rng))?;
                Ok((key, vec![ciphertext; 4]))
            },
            |(key, ciphertexts)| key.decrypt_batch::<Residue>(ciphertexts),
        )?,
    ])
}

/// The weights have one length, so only their digits show.
fn control(test: &mut Test, key: &SecretKey) -> Result<bool> {
    let ciphertexts = key.encrypt_batch(&[1; 8], &mut seeded(4))?;
    let vector = CiphertextVector::new(key.public_key(), &ciphertexts)?;
    test.leaks(
        "control: dot_vartime",
        |random, rng| Ok(secret_bytes::<8>(random, rng).map(|weight| weight | 0x80)),
        |weights| vector.dot_vartime(weights),
    )
}
