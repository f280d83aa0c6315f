//! Prints as JSON what a fresh process chooses, and how long that takes for a 2048-bit key.

use std::error::Error;
use std::time::Instant;

use paillier_engine::{Backend, KernelTrial};

/// The bits and powers at which such a key tests its primes, decrypts and encrypts.
const OF_A_KEY: [(u32, u32); 3] = [(1024, 1), (1024, 2), (2048, 2)];

fn main() -> Result<(), Box<dyn Error>> {
    let start = Instant::now();
    let backend = Backend::auto()?;
    for (bits, power) in OF_A_KEY {
        backend.trials(bits, power)?;
    }
    let (seconds, mut rows) = (start.elapsed().as_secs_f64(), Vec::new());
    for (bits, power) in [1024, 2048, 3072]
        .into_iter()
        .flat_map(|b| [(b, 1), (b, 2)])
    {
        for KernelTrial {
            name,
            lanes,
            takes_batches,
            is_chosen,
            ..
        } in backend.trials(bits, power)?
        {
            rows.push(format!(
                "[{bits}, {power}, {name:?}, {lanes}, {takes_batches}, {is_chosen}]"
            ));
        }
    }
    println!(
        r#"{{"seconds": {seconds:e}, "trials": [{}]}}"#,
        rows.join(", ")
    );
    Ok(())
}
