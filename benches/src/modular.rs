//! Powers modulo a plain odd number, with exponents as long as it, and the search for primes.

use paillier_engine::modular::Modulus;
use paillier_engine::primes::{self, Kind};
use paillier_engine::{Integer, SystemRng};

use crate::case::{Catalogue, Round, whole};
use crate::fixture::{self, POWER_BITS};

const BATCH: usize = 16;
const ROLE_EXPONENT_BITS: u32 = 512;

/// A modulus, bases and exponents.
type Work = fn(Modulus, Vec<Integer>, Vec<Integer>) -> Round;

/// A modulus of `bits` to that `power`, with `count` bases and exponents.
fn inputs(
    bits: u32,
    power: u32,
    count: usize,
    exponent_bits: u32,
) -> (Modulus, Vec<Integer>, Vec<Integer>) {
    let m = Modulus::power(&fixture::odd(bits), power).unwrap();
    let bases = (0..count).map(|_| m.random_unit(&mut SystemRng)).collect();
    let exponent = |_| Integer::random_bits(exponent_bits, &mut SystemRng);
    (m, bases, (0..count).map(exponent).collect())
}

pub(crate) fn register(cases: &mut Catalogue) {
    let works: &[(&str, usize, Work)] = &[
        ("simd", 1, |m, x, e| {
            whole(move || m.pow(&x[0], &e[0]).unwrap())
        }),
        ("simd-vartime", 1, |m, x, e| {
            whole(move || m.pow_vartime(&x[0], &e[0]).unwrap())
        }),
        ("simd-batch", BATCH, |m, x, e| {
            whole(move || m.pow_batch(&x, &e).unwrap())
        }),
        ("simd-product-of-2", 2, |m, x, e| {
            whole(move || m.multi_pow(&x, &e).unwrap())
        }),
        ("simd-table", 1, |m, x, e| {
            let table = m.fixed_base(&x[0], m.bits()).unwrap();
            whole(move || table.pow(&e[0]).unwrap())
        }),
        ("simd-build-table", 1, |m, x, _| {
            whole(move || m.fixed_base(&x[0], m.bits()).unwrap())
        }),
        ("simd-invert", 1, |m, x, _| {
            whole(move || m.invert(&x[0]).unwrap())
        }),
        ("simd-invert-vartime", 1, |m, x, _| {
            whole(move || m.invert_vartime(&x[0]).unwrap())
        }),
        ("simd-new-modulus", 1, |m, _, _| {
            whole(move || Modulus::new(m.value()).unwrap())
        }),
        #[cfg(feature = "gmp")]
        ("plain-gmp", 1, |m, x, e| {
            let expected = rug::Integer::from(&m.pow(&x[0], &e[0]).unwrap());
            let [m, x, e] = [m.value(), &x[0], &e[0]].map(rug::Integer::from);
            let power = move || rug::Integer::from(x.pow_mod_ref(&e, &m).unwrap());
            assert_eq!(power(), expected);
            whole(power)
        }),
    ];
    for bits in POWER_BITS {
        for &(name, count, work) in works {
            cases.add(("power", bits), name, count, move || {
                let (m, bases, exponents) = inputs(bits, 1, count, bits);
                work(m, bases, exponents)
            });
        }
        // Each role of a kernel, for `benches/compare choice`.
        for (power, count) in [1, 2]
            .into_iter()
            .flat_map(|p| [1, 2, BATCH].map(|n| (p, n)))
        {
            let set_up = move || {
                let (m, x, e) = inputs(bits, power, count, ROLE_EXPONENT_BITS);
                whole(move || m.pow_batch(&x, &e).unwrap())
            };
            let name = format!("power-{power}-of-{count}");
            cases
                .add(("role", bits), name, count, set_up)
                .sampled_if(false);
        }
    }
    for (name, kind) in [
        ("keygen-prime", Kind::Any),
        ("keygen-safe-prime", Kind::Safe),
    ] {
        let find = move || whole(move || primes::generate(1536, kind, &mut SystemRng).unwrap());
        cases.add((name, 1536), "simd", 1, find).sampled_if(false);
    }
}
