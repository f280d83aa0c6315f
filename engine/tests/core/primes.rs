//! Primes, against GMP's.

use paillier_engine::primes::{Kind, generate, is_prime};
use paillier_engine::{Error, Integer, KeySizes, SecretKey};
use rug::Integer as Gmp;
use rug::integer::IsPrime;

use crate::seeded;

fn by_gmp(x: &Gmp) -> bool {
    x.is_probably_prime(30) != IsPrime::No
}

fn is_of(kind: Kind, p: &Gmp) -> bool {
    (kind == Kind::Any || p.mod_u(4) == 3)
        && by_gmp(p)
        && (kind != Kind::Safe || by_gmp(&(p.clone() >> 1)))
}

#[test]
fn every_kind_comes_at_every_size() {
    let rng = &mut seeded(1);
    for bits in (8..=70).chain([127, 128, 129, 521, 1536]) {
        for kind in [Kind::Any, Kind::Blum, Kind::Safe] {
            let p = generate(bits, kind, rng).unwrap();
            assert!(
                is_of(kind, &Gmp::from(&p)) && is_prime(&p),
                "{bits}, {kind:?}"
            );
            assert_eq!((&p >> (bits - 2), p.width()), (3.into(), bits));
        }
    }
    for bits in [0, 7, 4097] {
        assert_eq!(
            generate(bits, Kind::Any, rng),
            Err(Error::UnsupportedPrimeSize { bits })
        );
    }
}

/// All kinds start from the same draw, so a sieve that struck out a prime would show as a gap.
#[test]
fn no_prime_is_passed_over() {
    for seed in 0..40 {
        let [any, blum, safe] = [Kind::Any, Kind::Blum, Kind::Safe]
            .map(|kind| Gmp::from(&generate(160, kind, &mut seeded(seed)).unwrap()));
        let first = |kind| {
            std::iter::successors(Some(any.clone()), |p| Some(p.clone().next_prime()))
                .find(|p| is_of(kind, p))
        };
        assert_eq!(
            [first(Kind::Blum), first(Kind::Safe)],
            [Some(blum), Some(safe)]
        );
    }
}

/// The fingerprints come from the second release.
#[test]
fn a_seeded_generator_keeps_giving_the_same_special_keys() {
    let safe = SecretKey::generate_from_safe_primes(2048, KeySizes::Secure, &mut seeded(7), |_| ());
    let blum = SecretKey::generate_for_short_exponent(2048, &mut seeded(7));
    assert_eq!(
        [safe, blum].map(|key| key.unwrap().public_key().fingerprint().to_string()),
        [
            "5968002284c9f5c6c90b94576a97f03a8914362b92e825f5760555be0c480472",
            "bcec0813748875fb6d178b740f9e29835d3237f667b761938602612ce8fd00dc"
        ]
    );
}

#[test]
fn small_and_very_long_numbers_are_tested_too() {
    for x in -3..2000 {
        assert_eq!(is_prime(&x.into()), x > 0 && by_gmp(&x.into()), "{x}");
    }
    let mersenne = |exponent: u32| (Integer::from(1) << exponent) - 1;
    assert_eq!(
        [61, 67, 89, 3217, 4093, 4253, 4259].map(|e| is_prime(&mersenne(e))),
        [true, false, true, true, false, true, false]
    );
    assert!(!is_prime(&-mersenne(89)) && !is_prime(&(mersenne(89) << 1)));
}

#[test]
fn carmichael_numbers_and_strong_pseudoprimes_are_refused() {
    // The least strong pseudoprimes to the first 4, 7, 9, 12 and 13 prime bases.
    let known = [
        "561",
        "3215031751",
        "341550071728321",
        "3825123056546413051",
        "318665857834031151167461",
        "3317044064679887385961981",
    ];
    let mut composites: Vec<Gmp> = known.iter().map(|text| text.parse().unwrap()).collect();
    // With odd k, Chernick's (6k + 1)(12k + 1)(18k + 1) is a Carmichael number, and a quarter of all
    // bases lie for (2k + 1)(4k + 1), which is the most that can.
    for multipliers in [&[6, 12, 18][..], &[2, 4]] {
        let factors = |i: u32| {
            multipliers
                .iter()
                .map(move |&m| ((Gmp::from(1) << 100) + 2 * i + 1_u32) * m + 1_u32)
        };
        let found = (0..)
            .filter(|&i| factors(i).all(|factor: Gmp| by_gmp(&factor)))
            .take(5);
        composites.extend(found.map(|i| factors(i).product::<Gmp>()));
    }
    for composite in composites {
        assert!(
            (0..20).all(|_| !is_prime(&(&composite).into())),
            "{composite}"
        );
    }
}
