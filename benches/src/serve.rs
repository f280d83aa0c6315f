//! Times cases on request, so that the comparison can interleave them across processes.

use std::collections::HashMap;
use std::error::Error;
use std::io;

use crate::case::Case;

/// First prints a line of JSON with `members`, each followed by a comma, and the names of the cases.
/// For each line `CASE ROUNDS` that it reads, it then prints the seconds per value as JSON. Zero
/// rounds only set the case up.
pub fn serve(cases: &[Case], members: &str) -> Result<(), Box<dyn Error>> {
    let names: Vec<_> = cases.iter().map(Case::name).collect();
    println!(r#"{{{members} "cases": {names:?}}}"#);
    let mut prepared = HashMap::new();
    for line in io::stdin().lines() {
        let line = line?;
        let (name, rounds) = line.split_once(' ').ok_or("expected `CASE ROUNDS`")?;
        let rounds: u64 = rounds.parse()?;
        let case = cases.iter().find(|case| case.name() == name);
        let case = case.ok_or_else(|| format!("this build has no case {name}"))?;
        let ready = prepared.entry(name.to_owned());
        let timing = ready.or_insert_with(|| case.prepare()).run(rounds);
        let (values, all) = (case.values, case.values as f64 * rounds.max(1) as f64);
        let [elapsed, path] = [timing.elapsed, timing.critical_path].map(|t| t.as_secs_f64() / all);
        println!(r#"{{"elapsed": {elapsed:e}, "critical_path": {path:e}, "values": {values}}}"#);
    }
    Ok(())
}
