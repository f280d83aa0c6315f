//! Threshold ECDSA by cggmp24, on whichever fast-paillier this was built with.
//!
//! ```text
//! ecdsa deal             prints two parties' key shares, from fixed seeds
//! ecdsa sign < SHARES    prints their signatures, from fixed seeds
//! ecdsa                  serves benches/compare, with the shares in the file $ECDSA_SHARES
//! ecdsa profile DIR      writes DIR/flamegraph.svg of signing with those
//! ```

#[path = "../../../benches/src/case.rs"]
#[allow(unused)]
mod case;
#[cfg(feature = "flamegraph")]
#[path = "../../../benches/suite/flamegraph.rs"]
#[allow(unused)]
mod flamegraph;
mod protocol;
#[path = "../../../benches/src/serve.rs"]
mod serve;

use std::error::Error;
use std::{env, fs, io};

use case::{Case, Catalogue, Round, timed, whole};
use cggmp24::backend::Integer;
use protocol::{PARTIES, Share, auxiliary, seeded, sign, with_tables};

/// Enough for every table to be made and then used.
const SIGNATURES: u64 = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => serve::serve(&cases(), "")?,
        ["deal"] => println!("{}", serde_json::to_string(&protocol::shares(auxiliary()))?),
        ["sign"] => {
            let shares: Vec<Share> = serde_json::from_reader(io::stdin().lock())?;
            for seed in 1..=SIGNATURES {
                println!("{}", serde_json::to_string(&sign(&shares, seed))?);
            }
        }
        #[cfg(feature = "flamegraph")]
        ["profile", directory] => {
            use criterion::profiler::Profiler;
            let (mut round, mut profiler) = (signing(stored()), flamegraph::Flamegraphs);
            profiler.start_profiling("", directory.as_ref());
            (0..20).for_each(|_| _ = round());
            profiler.stop_profiling("cggmp24: signing", directory.as_ref());
        }
        _ => return Err("usage: ecdsa [deal | sign | profile DIR]".into()),
    }
    Ok(())
}

fn stored() -> Vec<Share> {
    let path = env::var("ECDSA_SHARES").expect("ECDSA_SHARES names what `ecdsa deal` printed");
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

/// With shares that have signed before.
fn signing(shares: Vec<Share>) -> Round {
    let mut seeds = 1..;
    sign(&shares, 0);
    whole(move || sign(&shares, seeds.next().unwrap()))
}

/// Times are for one party.
fn cases() -> Vec<Case> {
    let (mut cases, parties) = (Catalogue::default(), PARTIES.into());
    cases.add(("ecdsa", 3072), "sign", parties, || signing(stored()));
    cases.add(("ecdsa", 3072), "sign-with-tables", parties, || {
        signing(stored().into_iter().map(with_tables).collect())
    });
    cases.add(("ecdsa", 3072), "sign-first", parties, || {
        Box::new(|| {
            let shares = stored();
            timed(|| sign(&shares, 1)).1.into()
        })
    });
    cases.add(("ecdsa", 3072), "auxiliary", parties, || whole(auxiliary));
    cases.add(("ecdsa", 1536), "safe-prime", 1, || {
        let mut rng = seeded(std::process::id().into());
        whole(move || Integer::generate_safe_prime(&mut rng, 1536))
    });
    cases.into_cases()
}
