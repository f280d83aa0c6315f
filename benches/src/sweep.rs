//! Each operation that has several methods, beside the other ways to get its result.
//!
//! In a group, a contender that starts with `call` should be as quick as any other. Only one that
//! ends in `vartime` must keep up with those that do.

use std::fmt::Display;
use std::sync::Arc;

use paillier_engine::modular::{FixedBase, Modulus};
use paillier_engine::{
    Ciphertext, CiphertextVector, Encrypt, Integer, Result, SecretKey, SystemRng, TablePolicy,
};

use crate::case::{Catalogue, whole};
use crate::fixture::{self, MAIN_BITS, Setting};
use crate::subgroup::KINDS;

/// Beyond so many, a loop of single calls is far behind, and would only take time.
const LOOPED: usize = 5;

/// A contender, the most entries that it is tried on, and its work.
type Way<I, T> = (&'static str, usize, fn(&I) -> Result<T>);

const ANY: usize = usize::MAX;

/// Adds a group whose first way checks the results of the others.
fn compare<I: Send + 'static, T: PartialEq + 'static>(
    cases: &mut Catalogue,
    (work, bits, count, detail): (&str, u32, usize, impl Display),
    ways: &[Way<I, T>],
    input: impl Fn() -> I + Send + Sync + 'static,
) {
    let (input, first) = (Arc::new(input), ways[0].2);
    for &(name, _, way) in ways.iter().filter(|way| count <= way.1) {
        let (input, size) = (input.clone(), format!("{bits}-{count}-{detail}"));
        let set_up = move || {
            let input = input();
            assert!(way(&input).unwrap() == first(&input).unwrap());
            whole(move || way(&input).unwrap())
        };
        cases
            .add((&format!("sweep-{work}"), size), name, 1, set_up)
            .sampled_if(false);
    }
}

/// Of `bits`, and for a negative `bits` of alternating signs.
fn exponents(count: usize, bits: i32) -> Vec<Integer> {
    let draw = |index| match Integer::random_bits(bits.unsigned_abs(), &mut SystemRng) {
        size if bits < 0 && index % 2 == 0 => -size,
        size => size,
    };
    (0..count).map(draw).collect()
}

fn vector(bits: u32, count: usize) -> CiphertextVector {
    let ciphertexts = Setting::automatic(bits).ciphertexts(count);
    CiphertextVector::new(ciphertexts[0].public_key(), &ciphertexts).unwrap()
}

pub(crate) fn register(cases: &mut Catalogue) {
    for bits in [MAIN_BITS, 3072] {
        for length in [16, -64, 256, 2040] {
            for count in [1, 2, 3, 5, 16, 128] {
                if count as i32 * length <= 1 << 15 {
                    powers(cases, bits, count, length);
                }
            }
            lone_powers(cases, bits, length);
        }
        for (rows, count, length) in [
            (2, 2, -64),
            (16, 3, 256),
            (64, 64, -64),
            (8, 512, -16),
            (2, 64, 2040),
        ] {
            matrices(cases, bits, rows, count, length);
        }
        decryption(cases, bits);
    }
    encryption(cases);
}

fn each_power((bases, es): &(CiphertextVector, Vec<Integer>)) -> Result<Vec<Ciphertext>> {
    bases.iter().zip(es).map(|(c, e)| c.pow(e)).collect()
}

fn powers(cases: &mut Catalogue, bits: u32, count: usize, length: i32) {
    let input = move || (vector(bits, count), exponents(count, length));
    let ways: &[Way<(CiphertextVector, Vec<Integer>), Ciphertext>] = &[
        ("call", ANY, |(bases, es)| bases.multi_pow(es)),
        ("call-vartime", ANY, |(bases, es)| {
            bases.multi_pow_vartime(es)
        }),
        ("each-then-sum", 16, |(bases, es)| {
            Ok(bases.pow_each(es)?.sum())
        }),
        ("loop", LOOPED, |input| {
            let powers = each_power(input)?;
            powers[1..]
                .iter()
                .try_fold(powers[0].clone(), |sum, c| sum.add(c))
        }),
    ];
    compare(cases, ("multi_pow", bits, count, length), ways, input);
    if count <= LOOPED {
        let ways: &[Way<(CiphertextVector, Vec<Integer>), CiphertextVector>] = &[
            ("call", ANY, |(bases, es)| bases.pow_each(es)),
            ("loop", ANY, |input| {
                CiphertextVector::new(input.0.public_key(), &each_power(input)?)
            }),
        ];
        compare(cases, ("pow_each", bits, count, length), ways, input);
    }

    type Powers = (Modulus, Vec<Integer>, Vec<Integer>);
    let ways: &[Way<Powers, Integer>] = &[
        ("call", ANY, |(m, xs, es)| m.multi_pow(xs, es)),
        ("call-vartime", ANY, |(m, xs, es)| {
            m.multi_pow_vartime(xs, es)
        }),
        ("batch-then-mul", 16, |(m, xs, es)| {
            Ok(m.pow_batch(xs, es)?
                .into_iter()
                .reduce(|a, b| m.mul(&a, &b))
                .unwrap())
        }),
    ];
    compare(
        cases,
        ("modular_multi_pow", bits, count, length),
        ways,
        move || {
            let m = Modulus::new(Setting::automatic(bits).public().modulus()).unwrap();
            (
                m,
                exponents(count, bits as i32 - 1),
                exponents(count, length),
            )
        },
    );
}

fn lone_powers(cases: &mut Catalogue, bits: u32, length: i32) {
    let input = move || {
        let m = Modulus::new(Setting::automatic(bits).public().modulus()).unwrap();
        let (x, e) = (
            m.random_unit(&mut SystemRng),
            exponents(1, length).remove(0),
        );
        (m.fixed_base(&x, e.width()).unwrap(), x, e)
    };
    type Input = (FixedBase, Integer, Integer);
    let plain: fn(&Input) -> _ = |(table, x, e)| table.modulus().pow(x, e);
    let ways: &[Way<_, _>] = &[
        ("plain", ANY, plain),
        ("call-vartime", ANY, |(table, x, e)| {
            table.modulus().pow_vartime(x, e)
        }),
    ];
    compare(cases, ("modular_pow", bits, 1, length), ways, input);
    let ways: &[Way<_, _>] = &[
        ("plain", ANY, plain),
        ("call", ANY, |(table, _, e)| table.pow(e)),
    ];
    compare(cases, ("fixed_base", bits, 1, length), ways, input);

    let ways: &[Way<(SecretKey, Ciphertext, Integer), _>] = &[
        ("call", ANY, |(key, c, e)| key.pow(c, e)),
        ("public", ANY, |(_, c, e)| c.pow(e)),
    ];
    compare(cases, ("owner_pow", bits, 1, length), ways, move || {
        let setting = Setting::automatic(bits);
        (
            setting.secret(),
            setting.ciphertexts(1).remove(0),
            exponents(1, length).remove(0),
        )
    });
}

fn matrices(cases: &mut Catalogue, bits: u32, rows: usize, count: usize, length: i32) {
    type Input = (CiphertextVector, Vec<Vec<Integer>>);
    fn by_row(
        (bases, rows): &Input,
        dot: fn(&CiphertextVector, &[Integer]) -> Result<Ciphertext>,
    ) -> Result<CiphertextVector> {
        let dots: Result<Vec<_>> = rows.iter().map(|row| dot(bases, row)).collect();
        CiphertextVector::new(bases.public_key(), &dots?)
    }
    let ways: &[Way<Input, _>] = &[
        ("call", ANY, |(bases, rows)| bases.matrix_product(rows)),
        ("call-vartime", ANY, |(bases, rows)| {
            bases.matrix_product_vartime(rows)
        }),
        ("by-row", ANY, |input| by_row(input, CiphertextVector::dot)),
        ("by-row-vartime", ANY, |input| {
            by_row(input, CiphertextVector::dot_vartime)
        }),
    ];
    let input = move || {
        (
            vector(bits, count),
            (0..rows).map(|_| exponents(count, length)).collect(),
        )
    };
    compare(
        cases,
        (
            "matrix_product",
            bits,
            count,
            format!("{length}-{rows}rows"),
        ),
        ways,
        input,
    );
}

fn decryption(cases: &mut Catalogue, bits: u32) {
    type Input = (SecretKey, Vec<Ciphertext>, u32);
    let full: Way<Input, Vec<Integer>> =
        ("in-full", ANY, |(key, batch, _)| key.decrypt_batch(batch));
    let bounded: &[Way<Input, _>] = &[
        full,
        ("call", ANY, |(key, batch, bound)| {
            key.decrypt_batch_bounded(batch, *bound)
        }),
    ];
    let guessed: &[Way<Input, _>] = &[
        full,
        ("call-vartime", ANY, |(key, batch, _)| {
            key.decrypt_batch_vartime(batch)
        }),
    ];
    for (kind, generate) in KINDS {
        let key = Arc::new(std::sync::LazyLock::new(move || generate(bits)));
        for (count, bound) in [4, 8, 12, 20, 40]
            .into_iter()
            .flat_map(|count| [(count, 64), (count, 400)])
        {
            let key = key.clone();
            let input = move || {
                let batch = key.encrypt_batch(&exponents(count, bound as i32), &mut SystemRng);
                (SecretKey::clone(&key), batch.unwrap(), bound)
            };
            let detail = format!("{bound}-{kind}");
            if count >= 40 {
                compare(
                    cases,
                    ("decrypt_batch_vartime", bits, count, &detail),
                    guessed,
                    input.clone(),
                );
            }
            compare(
                cases,
                ("decrypt_batch_bounded", bits, count, &detail),
                bounded,
                input,
            );
        }
    }
}

/// Under a key that has no table yet, around the count from which one pays.
fn encryption(cases: &mut Catalogue) {
    type Input = (SecretKey, bool, Vec<u64>);
    fn encrypt(
        (key, is_owner, values): &Input,
        policy: TablePolicy,
        builds: bool,
    ) -> Result<usize> {
        let (key, rng) = (key.with_table_policy(policy), &mut SystemRng);
        let made = if *is_owner {
            builds.then(|| key.build_table(rng));
            key.encrypt_batch(values, rng)
        } else {
            builds.then(|| key.public_key().build_table(rng));
            key.public_key().encrypt_batch(values, rng)
        };
        Ok(made?.len())
    }
    let ways: &[Way<Input, _>] = &[
        ("call", ANY, |input| {
            encrypt(input, TablePolicy::Auto, false)
        }),
        ("no-table", ANY, |input| {
            encrypt(input, TablePolicy::Never, false)
        }),
        ("table-first", ANY, |input| {
            encrypt(input, TablePolicy::Never, true)
        }),
    ];
    let [(_, ordinary), (_, subgroup)] = KINDS;
    for (name, generate, is_owner, counts) in [
        ("ordinary-owner", ordinary, true, &[400, 480][..]),
        ("subgroup", subgroup, false, &[24, 32, 40, 56]),
        ("subgroup-owner", subgroup, true, &[48, 64, 80, 112]),
    ] {
        for &count in counts {
            let input = move || (generate(MAIN_BITS), is_owner, fixture::unsigned(count));
            compare(
                cases,
                ("encrypt_batch", MAIN_BITS, count, name),
                ways,
                input,
            );
        }
    }
}
