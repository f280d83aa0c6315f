//! Times cases on request, so that the comparison can interleave them across processes.
//!
//! It first prints a JSON line with its kernel, the seconds of that kernel's check, its libraries
//! and its cases. For each line `CASE ROUNDS` that it reads, it then prints the seconds per value as
//! JSON. Zero rounds only set the case up.

use std::collections::{BTreeMap, HashMap};
use std::error::Error;
use std::io;
use std::time::Instant;

use paillier_benches::{Case, catalogue, versions};
use paillier_engine::Backend;
use serde_json::json;

fn main() -> Result<(), Box<dyn Error>> {
    let start = Instant::now();
    let backend = Backend::auto()?;
    let check = start.elapsed().as_secs_f64();
    let libraries = BTreeMap::from_iter(versions());
    let cases = catalogue();
    let names: Vec<_> = cases.iter().map(Case::name).collect();
    let kernel = backend.kernel()?;
    let greeting =
        json!({ "kernel": kernel, "check": check, "versions": libraries, "cases": names });
    println!("{greeting}");

    let mut prepared = HashMap::new();
    for line in io::stdin().lines() {
        let line = line?;
        let (name, rounds) = line.split_once(' ').ok_or("expected `CASE ROUNDS`")?;
        let rounds: u64 = rounds.parse()?;
        let case = cases.iter().find(|case| case.name() == name);
        let case = case.ok_or_else(|| format!("this build has no case {name}"))?;
        let ready = prepared.entry(name.to_owned());
        let timing = ready.or_insert_with(|| case.prepare()).run(rounds);
        let values = case.values as f64 * rounds.max(1) as f64;
        let reply = json!({
            "elapsed": timing.elapsed.as_secs_f64() / values,
            "critical_path": timing.critical_path.as_secs_f64() / values,
            "values": case.values,
        });
        println!("{reply}");
    }
    Ok(())
}
