use std::collections::HashMap;

use super::*;
use crate::arith::choice::Driver;
use crate::arith::number::Nat;
use crate::arith::testing::seeded;
use crate::scheme::key::TableSlot;
use crate::scheme::noise::source::Source;
use crate::{PublicKey, SecretKey, TablePolicy};

#[test]
fn shapes_meet_the_bound_with_at_most_one_row_to_spare() {
    let log_distance = |bits: u32, rows: usize, w: u32| {
        let (bits, rows, w) = (f64::from(bits), rows as f64, f64::from(w));
        ((bits - rows * w).exp2() + (3.0 * w - rows).exp2()).log2() / 2.0 - 1.0
    };
    for bits in 480..=4096 {
        let TableShape { rows, window } = uniform_shape(bits);
        assert!(log_distance(bits, rows, window) <= -129.0, "{bits}");
        assert!(log_distance(bits, rows - 2, window) > -129.0, "{bits}");
    }
    assert_eq!(uniform_shape(2048).rows, 385);
}

#[test]
fn tables_of_2048_bit_keys_take_under_32_mb() {
    let key = SecretKey::generate(2048, &mut seeded(1)).unwrap();
    let [p, q] = key.factors().primes.each_ref().map(|p| p.modulus().value());
    for driver in Driver::all() {
        let key = SecretKey::new(p, q, 1, driver, TablePolicy::Auto);
        let bytes = |parts: Vec<&Rings>, shape: TableShape| -> usize {
            parts.iter().map(|rings| Table::bytes(rings, shape)).sum()
        };
        let public = key.public_key();
        assert!(bytes(public.parts(), public.table_shape()) < 32_000_000);
        assert!(bytes(key.parts(), key.table_shape()) < 32_000_000);
    }
}

/// n = 11·13 has 120 n-th residues, in a group of rank 2.
fn toy_key() -> SecretKey {
    let driver = Driver::auto().unwrap();
    SecretKey::new(
        &Nat::from(11),
        &Nat::from(13),
        1,
        driver,
        TablePolicy::Never,
    )
}

fn toy_residues() -> Vec<u64> {
    let units = (1..143).filter(|r| r % 11 != 0 && r % 13 != 0);
    units
        .map(|r| (0..143).fold(1, |x, _| x * r % (143 * 143)))
        .collect()
}

/// Whether products of a table of random residues pass a chi-square test over all residues.
fn looks_uniform(key: &PublicKey, rows: usize, window: u32, seed: u64) -> bool {
    let (n, residues, mut rng) = (key.n(), toy_residues(), seeded(seed));
    let mut generator = || {
        n.split(
            &residues[Nat::random(32, &mut rng).word(0) as usize % 120].into(),
            2,
        )
    };
    let generators: Vec<_> = (0..rows).map(|_| generator()).collect();
    let table = Table::new(key.rings(), &generators, window);
    let mut counts: HashMap<u64, f64> = residues.iter().map(|&x| (x, 0.0)).collect();
    for noise in draw(&table, key.rings(), 120 * 100, &mut rng) {
        *counts
            .get_mut(&n.join(&noise).word(0))
            .expect("an n-th residue") += 1.0;
    }
    let statistic: f64 = counts
        .values()
        .map(|seen| (seen - 100.0).powi(2) / 100.0)
        .sum();
    // The 99.99% point for 119 degrees of freedom.
    statistic < 185.1
}

#[test]
fn derived_rows_make_every_residue_equally_likely_and_too_few_do_not() {
    let key = toy_key();
    for seed in 0..8 {
        assert!(looks_uniform(
            key.public_key(),
            rows_needed(8, 3, 12),
            3,
            seed
        ));
        // Three rows have 512 products, more than the residues, and are still far off.
        assert!(!looks_uniform(key.public_key(), 3, 3, seed));
    }
}

/// Catches digits or generators shared between the owner's two tables.
#[test]
fn the_owners_noise_reaches_every_residue_equally_often() {
    use crate::scheme::noise::encrypt::sealed::Zeros;
    let (key, mut rng) = (toy_key(), seeded(9));
    for with_table in [false, true] {
        if with_table {
            // Toy primes divide a random generator often, so build from units alone.
            let shape = key.table_shape();
            let table = |rings: &Rings| {
                let p = rings.wide().modulus(0);
                let mut unit = || {
                    p.split(
                        &toy_residues()[Nat::random(32, &mut rng).word(0) as usize % 120].into(),
                        2,
                    )
                };
                Table::new(
                    rings,
                    &(0..shape.rows).map(|_| unit()).collect::<Vec<_>>(),
                    shape.window,
                )
            };
            let (parts, roots) = (key.parts().into_iter().map(table).collect(), Vec::new());
            key.slot()
                .fill(|| crate::scheme::key::Tables { parts, roots });
        }
        let mut counts: HashMap<u64, f64> = toy_residues().into_iter().map(|x| (x, 0.0)).collect();
        for zero in key.zeros(6000, &mut rng) {
            let noise = u64::try_from(&zero.to_integer()).unwrap();
            if noise % 11 != 0 && noise % 13 != 0 {
                *counts.get_mut(&noise).expect("an n-th residue") += 1.0;
            }
        }
        let mean = counts.values().sum::<f64>() / 120.0;
        let statistic: f64 = counts
            .values()
            .map(|seen| (seen - mean).powi(2) / mean)
            .sum();
        assert!(mean > 40.0 && statistic < 185.1, "{statistic}");
    }
}

#[test]
fn a_table_is_built_once_it_pays_unless_forbidden() {
    let mark = break_even(uniform_shape(2048));
    let (auto, never) = (
        TableSlot::new(TablePolicy::Auto, None),
        TableSlot::new(TablePolicy::Never, None),
    );
    let asked = [600, 15, 1, 1].map(|count| auto.should_build(count, mark));
    assert_eq!(asked, [false, false, true, false]);
    assert!(!never.should_build(1 << 20, mark));
}
