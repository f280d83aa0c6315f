//! Runs on one kernel every scenario that reaches it.

use std::collections::hash_map::{Entry, HashMap};
use std::process::ExitCode;
use std::time::Instant;

use iced_x86::Mnemonic;
use nix::sched::{CpuSet, sched_getcpu, sched_setaffinity};
use nix::unistd::Pid;
use paillier_checks::{Result, key, seeded, use_one_thread};
use paillier_engine::{Backend, SecretKey};

use crate::compare::{Multiplier, compare};
use crate::scenarios::{Expected, Role, Scenario, Secrets, scenarios};
use crate::tracee::Tracee;

const FIRST_OF_A_FAMILY: [&str; 2] = ["ifma-karatsuba-8", "avx512-8"];

const IFMA: &[Mnemonic] = &[Mnemonic::Vpmadd52luq, Mnemonic::Vpmadd52huq];
const DOUBLES: &[Mnemonic] = &[
    Mnemonic::Vfmadd213pd,
    Mnemonic::Vfmadd231pd,
    Mnemonic::Vfnmadd213pd,
    Mnemonic::Vfnmadd231pd,
];

pub(crate) fn main() -> Result<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (name, whole) = match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--list"] => {
            let all = Backend::Simd.trials(1024, 1).unwrap_or_default();
            all.iter().for_each(|kernel| println!("{}", kernel.name));
            return Ok(ExitCode::SUCCESS);
        }
        [name] => (name, false),
        [name, "--whole"] => (name, true),
        _ => return Err("usage: trace --list | trace KERNEL [--whole]".into()),
    };
    let pinned = |digits| -> Result<_> {
        let mut trials = Backend::Simd.trials(1024, digits)?.into_iter();
        Ok(trials.find(|kernel| kernel.name == name && kernel.time.is_none()))
    };
    let kernel = pinned(1)?.ok_or("PAILLIER_KERNEL must pin the kernel")?;
    let (is_ifma, holds_four_digits) = (name.starts_with("ifma"), pinned(4)?.is_some());
    let multiplier = Multiplier {
        mnemonics: if is_ifma { IFMA } else { DOUBLES },
        vector_bytes: if kernel.lanes == 4 { 32 } else { 64 },
    };
    use_one_thread()?;
    // A step takes half as long if it wakes no other core. The children inherit this.
    let mut this_core = CpuSet::new();
    this_core.set(sched_getcpu()?)?;
    sched_setaffinity(Pid::this(), &this_core)?;
    println!("simd on {name}: traces");
    let applies = |scenario: &Scenario| match scenario.role {
        Role::Any => true,
        // With doubles, long digits take no other path.
        _ if !is_ifma && scenario.bits > 1024 && !scenario.has_subgroup => false,
        Role::Batch => kernel.takes_batches,
        // Once in each family will do.
        Role::Algorithm => kernel.takes_batches && (whole || FIRST_OF_A_FAMILY.contains(&name)),
        Role::Few { lanes, digits } => kernel.lanes == lanes && (digits <= 2 || holds_four_digits),
    };
    let scenarios: Vec<_> = scenarios().into_iter().filter(applies).collect();
    let (mut keys, mut failed) = (HashMap::new(), 0);
    for scenario in &scenarios {
        let kind = (scenario.bits, scenario.has_subgroup);
        if let Entry::Vacant(entry) = keys.entry(kind) {
            entry.insert([key_for(scenario, 0)?, key_for(scenario, 1)?]);
        }
        failed += usize::from(!run(scenario, &keys[&kind], multiplier, whole)?);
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
    multiplier: Multiplier,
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
    let products = match scenario.expected {
        Expected::Silent(products) if !whole || scenario.bits > 2048 => products,
        Expected::SilentAtFirst(products) => products,
        _ => u64::MAX,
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
