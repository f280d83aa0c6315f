//! Powers modulo any odd number, where the modulus is as secret as the bases and the exponents.

use std::hash::{BuildHasher, RandomState};

use paillier_checks::{Result, seeded};
use paillier_engine::modular::Modulus;
use paillier_engine::{Backend, Encrypt, Integer, SecretKey, primes};

use crate::case::{Cases, secret_rng};
use crate::valgrind::{mark_secret, secret, secret_integer};

fn secret_copy(x: &Integer) -> Result<Integer> {
    let mut bytes = x.to_be_bytes(x.width().div_ceil(8) as usize)?;
    mark_secret(&mut bytes);
    Ok(Integer::from_be_bytes(&bytes))
}

pub(crate) fn check(cases: &mut Cases, key: &SecretKey) -> Result {
    let (backend, (p, q)) = (key.backend(), key.primes());
    let make = |base: &Integer, power| Modulus::power(base, power)?.with_backend(backend);
    let plain = cases.secret("modulus: new", || make(&(p * q), 1))?;
    let square = cases.secret("modulus: power", || make(p, 2))?;
    let both = cases.secret("modulus: product", || {
        Modulus::product(&make(p, 1)?, &make(q, 1)?)
    })?;
    let unequal = Modulus::product(&square, &make(q, 1)?)?;
    for (name, m) in [
        ("plain", &plain),
        ("square", &square),
        ("pair", &both),
        ("product", &unequal),
    ] {
        operations(cases, name, m)?;
    }
    // `mulx` has code of its own for these lengths.
    for bits in [256, 768] {
        let m = make(&secret_copy(&((Integer::from(1_u8) << bits) - 1_u8))?, 1)?;
        let (x, e) = (secret_integer(70), secret_integer(2).abs());
        cases.secret("modulus of fewer words", || m.pow(&x, &e))?;
    }
    cases.secret("remainders", || {
        both.combine_remainders(&[secret_integer(9), secret_integer(200)])
    })?;
    // Beyond a few bases, and beyond the lanes, other methods take over.
    let (xs, es) = (
        vec![secret_integer(40); 24],
        vec![Integer::from(secret(-5_i8)); 24],
    );
    cases.secret("many powers: product", || square.multi_pow(&xs, &es))?;

    let c = key.encrypt(5, &mut seeded(1))?;
    cases.secret("owner: scalar", || key.mul(&c, secret(-3_i8)))?;
    cases.secret("owner: chosen randomness", || {
        key.encrypt_with_randomness(secret(1), &secret_integer(100).abs())
    })?;
    let (a, b) = (secret_integer(100), Integer::from(1_000_003));
    cases.secret("integers: remainder, shift, sum", || {
        Result::Ok([&a % &b, &a >> 77].into_iter().sum::<Integer>())
    })?;
    if Backend::auto()? == backend {
        let prime = secret_copy(&((Integer::from(1_u8) << 127) - 1_u8))?;
        let is_prime = cases.published("is_prime", || Result::Ok(primes::is_prime(&prime)))?;
        assert!(is_prime);
    }
    Ok(())
}

fn operations(cases: &mut Cases, name: &str, m: &Modulus) -> Result {
    let xs = [secret_integer(200), secret_integer(9), secret_integer(70)];
    let es = [
        secret_integer(3),
        secret_integer(2),
        secret_integer(2).abs(),
    ];
    let mut case = |what: &str, run: &dyn Fn() -> paillier_engine::Result<Vec<Integer>>| {
        cases
            .secret(&format!("{name} modulus: {what}"), run)
            .map(drop)
    };
    case("reduce, multiply, invert, draw", &|| {
        Ok(vec![
            m.reduce(&xs[0]),
            m.mul(&xs[0], &xs[1]),
            m.invert(&xs[0])?,
            m.random_unit(&mut secret_rng()),
        ])
    })?;
    case("one power", &|| Ok(vec![m.pow(&xs[0], &es[0])?]))?;
    case("a public exponent", &|| {
        Ok(vec![m.pow_vartime(&xs[0], &(-77).into())?])
    })?;
    case("a batch", &|| m.pow_batch(&xs, &es))?;
    case("the hash of a result", &|| {
        Ok(vec![RandomState::new().hash_one(m.reduce(&xs[0])).into()])
    })?;
    case("a product of powers", &|| Ok(vec![m.multi_pow(&xs, &es)?]))?;
    case("a table", &|| m.fixed_base(&xs[0], 24)?.pow_batch(&es[..2]))
}
