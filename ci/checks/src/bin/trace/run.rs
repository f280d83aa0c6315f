//! Runs every scenario on the kernel in use.

use std::collections::hash_map::{Entry, HashMap};
use std::process::ExitCode;
use std::time::Instant;

use iced_x86::Mnemonic;
use nix::sched::{CpuSet, sched_getcpu, sched_setaffinity};
use nix::unistd::Pid;
use paillier_checks::{Result, key, seeded, use_one_thread};
use paillier_engine::{Backend, SecretKey};

use crate::compare::{Multiplier, compare};
use crate::scenarios::{Expected, Scenario, Secrets, scenarios};
use crate::tracee::Tracee;

const IFMA: &[Mnemonic] = &[Mnemonic::Vpmadd52luq, Mnemonic::Vpmadd52huq];
const DOUBLES: &[Mnemonic] = &[
    Mnemonic::Vfmadd213pd,
    Mnemonic::Vfmadd231pd,
    Mnemonic::Vfnmadd213pd,
    Mnemonic::Vfnmadd231pd,
];

pub(crate) fn main() -> Result<ExitCode> {
    let whole = match std::env::args().nth(1).as_deref() {
        None => false,
        Some("--whole") => true,
        Some(_) => return Err("usage: trace [--whole]".into()),
    };
    let (kernel, mnemonics) = match Backend::Simd.kernel() {
        Ok(name @ "avx512ifma") => (name, IFMA),
        Ok(name @ "avx512") => (name, DOUBLES),
        _ => {
            let wanted = std::env::var("PAILLIER_KERNEL").unwrap_or("avx512".into());
            println!("trace: skipped, since the {wanted} kernel is not in use on this CPU");
            return Ok(ExitCode::SUCCESS);
        }
    };
    use_one_thread()?;
    // A step takes half as long if it wakes no other core. The children inherit this.
    let mut this_core = CpuSet::new();
    this_core.set(sched_getcpu()?)?;
    sched_setaffinity(Pid::this(), &this_core)?;
    println!("simd on {kernel}: traces");
    // With doubles, four lanes are the avx2 kernel, and long digits take no other path.
    let applies = |scenario: &Scenario| {
        let narrow = matches!(
            scenario.expected,
            Expected::Silent {
                vector_bytes: 32,
                ..
            }
        );
        kernel == "avx512ifma" || scenario.has_subgroup || !narrow && scenario.bits == 1024
    };
    let scenarios: Vec<_> = scenarios().into_iter().filter(applies).collect();
    let (mut keys, mut failed) = (HashMap::new(), 0);
    for scenario in &scenarios {
        let kind = (scenario.bits, scenario.has_subgroup);
        if let Entry::Vacant(entry) = keys.entry(kind) {
            entry.insert([key_for(scenario, 0)?, key_for(scenario, 1)?]);
        }
        failed += usize::from(!run(scenario, &keys[&kind], mnemonics, whole)?);
    }
    println!(
        "trace: {} passed, {failed} failed",
        scenarios.len() - failed
    );
    Ok(u8::from(failed > 0).into())
}

/// Never called in a child: the search for primes would leave the two with different heaps.
fn key_for(scenario: &Scenario, seed: u64) -> Result<SecretKey> {
    match scenario.has_subgroup {
        true => Ok(SecretKey::generate_with_subgroup(scenario.bits, &mut seeded(seed))?),
        false => key(scenario.bits, seed, Backend::Simd),
    }
}

fn run(
    scenario: &Scenario,
    keys: &[SecretKey; 2],
    mnemonics: &'static [Mnemonic],
    whole: bool,
) -> Result<bool> {
    let start = Instant::now();
    let [first, second] = [0, 1].map(|seed| {
        Tracee::spawn(|| {
            // Built again, so that either key lies at the same addresses.
            let key = keys[seed as usize].with_backend(Backend::Simd)?;
            let common_key = keys[0].public_key().with_backend(Backend::Simd)?;
            (scenario.prepare)(Secrets {
                key,
                seed,
                common_key,
            })
        })
    });
    let limit = |products| match whole && scenario.bits <= 2048 {
        true => u64::MAX,
        false => products,
    };
    let (products, mnemonics, vector_bytes) = match scenario.expected {
        Expected::Silent {
            products,
            vector_bytes,
        } => (limit(products), mnemonics, vector_bytes),
        Expected::SilentOnDoubles { products } => (limit(products), DOUBLES, 64),
        Expected::SilentAtFirst { products } => (products, mnemonics, 64),
        Expected::Caught(_) => (u64::MAX, mnemonics, 0),
    };
    let multiplier = Multiplier {
        mnemonics,
        vector_bytes,
    };
    let outcome = compare(&[first?, second?], multiplier, products)?;
    let passed = match scenario.expected {
        Expected::Caught(expected) => outcome.leak.is_some_and(|(leak, _)| leak == expected),
        _ => outcome.leak.is_none() && outcome.products > 0,
    };
    let finding = match outcome.leak {
        Some((leak, by)) => format!("{leak:?} leak by {:?} at {:#x}", by.mnemonic(), by.ip()),
        None => format!("{} products, no leak", outcome.products),
    };
    println!(
        "{:6} {:24} {} bits, {} steps, {finding}, {:.1} s",
        if passed { "ok" } else { "FAILED" },
        scenario.name,
        scenario.bits,
        outcome.steps,
        start.elapsed().as_secs_f64()
    );
    Ok(passed)
}
