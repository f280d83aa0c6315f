//! The Rust calls that match the Python package's array operations, timed on request with the
//! protocol of `worker.rs`. As there, plain operands start as floats and results end as floats.

use std::error::Error;
use std::hint::black_box;
use std::io;
use std::time::Instant;

use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Backend, Decimal, Fixed, FixedFormat, FixedVector, PackedVector, Rounding, SecretKey, SystemRng,
};

const VALUES: usize = 10_000;
const COLUMNS: usize = 10;
const BUCKETS: usize = 32;
const HEADROOM: u64 = 1000;

type Outcome<T> = Result<T, Box<dyn Error>>;

struct Inputs {
    secret: SecretKey,
    format: FixedFormat,
    floats: Vec<f64>,
    bins: Vec<usize>,
    x: FixedVector,
    stored: Vec<u8>,
}

fn main() -> Outcome<()> {
    println!(r#"{{"kernel":"{}"}}"#, Backend::auto()?.kernel()?);
    let inputs = Inputs::new()?;
    for line in io::stdin().lines() {
        let line = line?;
        let (case, rounds) = line.split_once(' ').ok_or("expected `CASE ROUNDS`")?;
        let (rounds, start): (usize, _) = (rounds.parse()?, Instant::now());
        (0..rounds).try_for_each(|_| inputs.run(case))?;
        let seconds = start.elapsed().as_secs_f64() / (VALUES * rounds.max(1)) as f64;
        println!(r#"{{"elapsed":{seconds},"critical_path":{seconds}}}"#);
    }
    Ok(())
}

impl Inputs {
    fn new() -> Outcome<Self> {
        let secret = SecretKey::generate(2048, &mut SystemRng)?;
        let format = FixedFormat::new(18, 10_u64.pow(18))?;
        let draw = || (0..VALUES * COLUMNS).map(|_| SystemRng.next_u32());
        let floats: Vec<_> = draw().map(|x| f64::from(x.cast_signed()) / 1e9).collect();
        let x = FixedVector::encrypt(
            secret.public_key(),
            &round(&format, &floats[..VALUES])?,
            &mut SystemRng,
        )?;
        Ok(Self {
            bins: draw().map(|x| x as usize % BUCKETS).collect(),
            stored: x.to_bytes(),
            secret,
            format,
            floats,
            x,
        })
    }

    fn run(&self, case: &str) -> Outcome<()> {
        let (x, public, rng) = (&self.x, self.secret.public_key(), &mut SystemRng);
        let plain = || round(&self.format, &self.floats[..VALUES]);
        let matrix = || round(&self.format, &self.floats);
        match case {
            "encrypt" => keep(FixedVector::encrypt(public, &plain()?, rng)?),
            "encrypt-packed" => keep(PackedVector::encrypt(public, &plain()?, HEADROOM, rng)?),
            "decrypt" => keep(
                x.decrypt(&self.secret)?
                    .iter()
                    .map(Decimal::to_f64)
                    .collect::<Vec<_>>(),
            ),
            "add" => keep(x.add(x)?),
            "subtract" => keep(x.sub(x)?),
            "add-plain" => keep(x.add_plain(&plain()?)?),
            "scale" => keep(x.mul_scalar(Fixed::public(3)?)?),
            "multiply" => keep(x.mul(&plain()?)?),
            "matmul" => keep(x.matrix_product(&matrix()?.chunks(VALUES).collect::<Vec<_>>())?),
            "sum" => keep(x.sum()?),
            "sum-rows" => keep(x.sum_in_chunks(COLUMNS)?),
            "cumsum" => keep(x.running_sums()?),
            "histograms" => {
                keep(x.histograms(&self.bins.chunks(VALUES).collect::<Vec<_>>(), BUCKETS)?)
            }
            "join" => keep(FixedVector::concat(
                public,
                &[&x.slice(1..)?, &x.slice(..1)?],
            )?),
            "to-bytes" => keep(x.to_bytes()),
            "from-bytes" => keep(FixedVector::from_bytes(public, &self.stored)?),
            _ => return Err(format!("no such case: {case}").into()),
        }
        Ok(())
    }
}

fn round(format: &FixedFormat, floats: &[f64]) -> paillier_engine::Result<Vec<Fixed>> {
    let round = |&value| format.round(value, Rounding::NearestOrZero);
    floats.iter().map(round).collect()
}

fn keep<T>(result: T) {
    black_box(result);
}
