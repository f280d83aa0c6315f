use crypto_bigint::BoxedUint;
use crypto_primes::{Flavor, is_prime, random_prime};
use paillier_engine::*;

use crate::{seeded, small_key};

fn prime(bits: u32) -> Integer {
    random_prime::<BoxedUint, _>(&mut seeded(bits.into()), Flavor::Any, bits).into()
}

/// The first prime among `start` + `step`, `start` + 2·`step`, ….
fn next_prime(start: &Integer, step: &Integer) -> Integer {
    let mut candidates = (1u32..).map(|k| start + &(step * &k.into()));
    candidates
        .find(|x| is_prime(Flavor::Any, &BoxedUint::try_from(x).unwrap()))
        .unwrap()
}

#[test]
fn bad_factors_are_refused() {
    let (p, q, one, two) = (prime(520), prime(521), Integer::from(1), Integer::from(2));
    let import = |p: &Integer, q: &Integer| SecretKey::from_primes(p, q, KeySizes::AllowInsecure);
    assert_eq!(import(&q, &p).unwrap().primes(), (&p, &q));
    for (a, b, fault) in [
        (&p, p.clone(), KeyFault::EqualFactors),
        (&p, next_prime(&p, &two), KeyFault::CloseFactors),
        (&p, &prime(260) * &prime(262), KeyFault::CompositeFactor),
        (&q, &prime(255) * &prime(256), KeyFault::CompositeFactor),
        (&p, &q + &one, KeyFault::CompositeFactor),
        (&p, prime(585), KeyFault::UnbalancedFactors),
        (&one, &p * &q, KeyFault::UnbalancedFactors),
        (
            &p,
            next_prime(&one, &(&p * &two)),
            KeyFault::NotCoprimeToTotient,
        ),
        (&p, 0.into(), KeyFault::SizeOutOfRange),
        (&p, -&q, KeyFault::SizeOutOfRange),
        (&p, prime(480), KeyFault::SizeOutOfRange),
        (&p, &q << 3100, KeyFault::SizeOutOfRange),
        (&p, &q << 1_000_000, KeyFault::SizeOutOfRange),
    ] {
        assert_eq!(import(a, &b).unwrap_err(), Error::InvalidKey(fault));
    }
    let unrequested = SecretKey::from_primes(&p, &q, KeySizes::Secure);
    assert!(matches!(unrequested, Err(Error::InsecureKey { .. })));
}

#[test]
fn bad_moduli_are_refused() {
    let (p, q) = (prime(520), prime(521));
    let n = &p * &q;
    assert!(PublicKey::from_modulus(&n, KeySizes::AllowInsecure).is_ok());
    for (modulus, fault) in [
        (&n << 1, KeyFault::EvenModulus),
        (&n * &3.into(), KeyFault::SmallFactor),
        (&n * &65_521.into(), KeyFault::SmallFactor),
        (&p * &p, KeyFault::EqualFactors),
        (&p * &next_prime(&p, &2.into()), KeyFault::CloseFactors),
        (prime(1024), KeyFault::PrimeModulus),
        (0.into(), KeyFault::SizeOutOfRange),
        (-&n, KeyFault::SizeOutOfRange),
        (p.clone(), KeyFault::SizeOutOfRange),
        (&(&n * &n) * &(&n * &n), KeyFault::SizeOutOfRange),
    ] {
        let refusal = PublicKey::from_modulus(&modulus, KeySizes::AllowInsecure);
        assert_eq!(refusal, Err(Error::InvalidKey(fault)));
    }
    let unrequested = PublicKey::from_modulus(&n, KeySizes::Secure);
    assert!(matches!(unrequested, Err(Error::InsecureKey { .. })));
    assert!(SecretKey::generate(1024, &mut seeded(1)).is_err());
}

#[test]
fn a_missing_backend_says_how_to_get_it() {
    for (backend, built) in [
        (Backend::Ct, cfg!(feature = "ct")),
        (Backend::Gmp, cfg!(feature = "gmp")),
    ] {
        assert_eq!(backend.to_string().parse(), Ok(backend));
        match small_key().with_backend(backend) {
            Ok(key) => assert!(built && key.backend() == backend),
            Err(error) => {
                assert!(!built && error.to_string().contains(&format!("--features {backend}")))
            }
        }
    }
    assert_eq!(Backend::auto(), Ok(Backend::available()[0]));
}

#[test]
fn debug_output_has_no_secret() {
    let (key, rng) = (small_key(), &mut seeded(1));
    let pool = NoisePool::for_owner(&key);
    let text = format!(
        "{key:?} {:?} {:?} {pool:?} {:?} {:?}",
        key.primes(),
        pool.noise(1, rng),
        key.encrypt(0, rng),
        Residue(987_654_321.into()),
    );
    // Any of those secrets would show as a long run of decimal or hexadecimal digits.
    let text = text.replace(&key.public_key().fingerprint().to_string(), "");
    assert!(
        text.split(|c: char| !c.is_ascii_hexdigit())
            .all(|run| run.len() < 6),
        "{text}"
    );
}

/// Both hashes come from the first release.
#[test]
fn a_seeded_generator_keeps_giving_the_same_key_and_table_noise() {
    use sha2::{Digest, Sha256};
    let rng = &mut seeded(7);
    let key = SecretKey::generate(2048, rng).unwrap();
    assert_eq!(
        key.public_key().fingerprint().to_string(),
        "ba51631237152f96fc6a838a6e2dcca2b6fe0ae8dc11b81dd95fd15e044877ec"
    );
    key.build_table(rng);
    key.public_key().build_table(rng);
    let mut hash = Sha256::new();
    for values in [1, 2, 11].map(|count| vec![5; count]) {
        let own = key.encrypt_batch(&values, rng).unwrap();
        let public = key.public_key().encrypt_batch(&values, rng).unwrap();
        own.iter()
            .chain(&public)
            .for_each(|c| hash.update(c.to_bytes()));
    }
    assert_eq!(
        format!("{:x}", hash.finalize()),
        "6d37b5e3b28c175d456bdd23258a0998fb495ccaba829cd057f7e1a3c5764481"
    );
}
