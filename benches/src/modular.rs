//! Powers modulo a plain odd number, with exponents as long as it, and the search for primes.

use paillier_engine::modular::Modulus;
use paillier_engine::primes::{self, Kind};
use paillier_engine::{Integer, SystemRng};

use crate::case::{Catalogue, Round, whole};

const BATCH: usize = 16;

/// A modulus, bases and exponents.
type Work = fn(Modulus, Vec<Integer>, Vec<Integer>) -> Round;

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
    for bits in [1024, 2048, 3072] {
        for &(name, count, work) in works {
            cases.add(("power", bits), name, count, move || {
                let random = move |bits| Integer::random_bits(bits, &mut SystemRng);
                let m = (Integer::from(1_u8) << (bits - 1)) + (random(bits - 2) << 1) + 1_u8;
                let m = Modulus::new(&m).unwrap();
                let bases = (0..count).map(|_| m.random_unit(&mut SystemRng)).collect();
                work(m, bases, (0..count).map(|_| random(bits)).collect())
            });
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
