//! `memcheck` for compat/fast-paillier: what cggmp24 does with secrets, under each kind of modulus
//! that a peer can choose. `ci/constant-time` builds and runs it.

#[path = "memcheck/case.rs"]
#[allow(unused)]
mod case;
#[path = "memcheck/heap.rs"]
mod heap;
#[path = "memcheck/valgrind.rs"]
#[allow(unused)]
mod valgrind;

use std::process::ExitCode;
use std::{ptr, slice};

use fast_paillier::backend::Integer;
use fast_paillier::utils::CrtExp;
use fast_paillier::{DecryptionKey, EncryptionKey};
use num_bigint::{BigInt, BigUint};
use paillier_checks::{Result, use_one_thread};

use case::Cases;

const NO_RESULT: &str = "there is no result";

fn main() -> Result<ExitCode> {
    use_one_thread()?;
    println!("fast-paillier");
    let cases = &mut Cases::default();
    let long = mersenne(4253);
    for (name, m) in [
        ("odd", mersenne(521)),
        ("long", long.clone()),
        ("long square", mersenne(2203).square()),
        ("even", mersenne(521) << 70),
        ("power of two", Integer::one() << 300),
    ] {
        under_a_peer(cases, name, &m)?;
    }
    let e = secret(&mersenne(65_600));
    let wide = || Integer::from(3).pow_mod(&e, &mersenne(61));
    cases.secret("an exponent beyond the engine's", || {
        wide().ok_or(NO_RESULT)
    })?;
    own_primes(cases)?;

    let k = secret(&mersenne(255));
    let gcd = || Result::Ok(k.gcd_ref(&long));
    cases.judge("control: gcd_ref", gcd, |leaks, _| leaks > 0)?;

    println!("stand-in: {} passed, {} failed", cases.passed, cases.failed);
    Ok(u8::from(cases.failed > 0).into())
}

fn under_a_peer(cases: &mut Cases, name: &str, m: &Integer) -> Result {
    let mut case = |what: &str, run: &dyn Fn() -> Result<Integer>| {
        cases.secret(&format!("{name} modulus: {what}"), run)
    };
    let (k, s, t) = (secret(&-mersenne(191)), Integer::from(3), Integer::from(5));
    let commit = || Ok(m.combine(&s, &k, &t, &k).ok_or(NO_RESULT)?);
    case("a power", &|| Ok(s.pow_mod_ref(&k, m).ok_or(NO_RESULT)?))?;
    case("a commitment", &commit)?;
    let key = EncryptionKey::from_n(m.clone());
    case("omul, oadd", &|| Ok(key.oadd(&key.omul(&k, &s)?, &t)?))?;
    // Under valgrind, a long table or encryption takes seconds.
    if m.significant_bits() < 1024 {
        case("a third power", &commit)?;
        let nonce = secret(&mersenne(127));
        case("encrypt_with", &|| Ok(key.encrypt_with(&k, &nonce)?))?;
    }
    Ok(())
}

fn own_primes(cases: &mut Cases) -> Result {
    let (k, base) = (secret(&-mersenne(191)), Integer::from(3));
    let mut primes = include_str!("../safe-primes.txt").lines();
    let mut prime = || Integer::from_str_radix(primes.next()?, 10);
    let (p, q) = prime().zip(prime()).ok_or("two primes")?;
    let key = DecryptionKey::from_primes(p.clone(), q.clone())?;
    cases.published("owner: omul", || key.omul(&k, &base))?;

    // crypto-bigint asserts that a divisor is not zero and that a shift is in range. Those branches
    // always go one way, but memcheck counts them. A loop over the secret counts far more.
    let only_assertions = |leaks, _| leaks <= 40;
    let (n, phi) = (&p * &q, hidden(&((&p - 1) * (&q - 1))));
    let inverse = || n.invert_ref(&phi).ok_or(NO_RESULT);
    cases.judge("an inverse modulo a totient", inverse, only_assertions)?;
    let [a, b] = [&p, &q].map(|prime| hidden(&(prime - 1)));
    cases.judge("lcm", || Result::Ok(a.lcm_ref(&b)), only_assertions)?;

    let (x, e) = (&n >> 7_u32, secret(&-mersenne(1279)));
    let (p, q) = (hidden(&p), hidden(&q));
    cases.judge("jacobi", || Result::Ok(x.jacobi(&p)), only_assertions)?;
    let crt = CrtExp::build_n(&p, &q).ok_or(NO_RESULT)?;
    let power = || crt.exp(&x, &crt.prepare_exponent(&e)).ok_or(NO_RESULT);
    cases.judge("a power by remainders", power, only_assertions)?;
    Ok(())
}

fn mersenne(bits: u32) -> Integer {
    (Integer::one() << bits) - 1
}

/// A copy whose every word is secret, and its sign too.
fn secret(x: &Integer) -> Integer {
    let mut copy = marked(x, 0);
    let size = ptr::from_ref(copy.magnitude()).addr();
    let whole = ptr::from_mut(&mut copy).expose_provenance();
    let sign = if size == whole {
        whole + size_of::<BigUint>()
    } else {
        whole
    };
    mark(sign, size_of::<BigInt>() - size_of::<BigUint>());
    Integer::from_num_bigint(copy)
}

/// A copy that is secret but for its first and last words: a modulus may show its length and how
/// often 2 divides it.
fn hidden(x: &Integer) -> Integer {
    Integer::from_num_bigint(marked(x, 8))
}

fn marked(x: &Integer, spared_bytes: usize) -> BigInt {
    let x = x.clone().to_num_bigint();
    let (copy, blocks) = heap::track(|| x.clone());
    let [(address, len)] = blocks[..] else {
        panic!("num-bigint keeps a long number in one block");
    };
    mark(address + spared_bytes, len - 2 * spared_bytes);
    copy
}

#[allow(unsafe_code)]
fn mark(address: usize, len: usize) {
    let start = ptr::with_exposed_provenance_mut::<std::mem::MaybeUninit<u8>>(address);
    // SAFETY: the bytes belong to a number that the caller owns, and are neither read nor written.
    valgrind::mark_secret(unsafe { slice::from_raw_parts_mut(start, len) });
}
