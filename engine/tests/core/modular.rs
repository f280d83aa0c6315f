//! Every function of `modular` against GMP, on each kernel that this CPU has.

use paillier_engine::modular::{FixedBase, Modulus};
use paillier_engine::{Backend, Error, Integer};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand_chacha::ChaCha8Rng;
use rand_core::Rng;
use rug::Integer as Gmp;

use crate::kernel_choice::{asked_for, on_every_kernel};
use crate::{at, seeded};

fn power_of_two(exponent: u32) -> Integer {
    Integer::from(1_u8) << exponent
}

fn odd(bits: u32, rng: &mut ChaCha8Rng) -> Integer {
    power_of_two(bits - 1) + (Integer::random_bits(bits - 2, rng) << 1) + 1_u8
}

fn signed(bits: u32, rng: &mut ChaCha8Rng) -> Integer {
    let size = Integer::random_bits(bits, rng);
    if rng.next_u32().is_multiple_of(2) {
        size
    } else {
        -size
    }
}

/// Each way to compute `xs[i]`^`es[i]`, and all that takes one number.
fn agrees(m: &Modulus, xs: &[Integer], es: &[Integer]) {
    let (n, label) = (
        Gmp::from(m.value()),
        format!("modulo {:x} on {}", m.value(), m.backend()),
    );
    let gmp = |x: Result<Integer, Error>| x.map(|x| Gmp::from(&x));
    let power = |x: &Integer, e: &Integer| {
        Gmp::from(x)
            .pow_mod(&e.into(), &n)
            .map_err(|_| Error::NotInvertible)
    };
    for (x, e) in xs.iter().zip(es) {
        let (big, label) = (Gmp::from(x), format!("{x:x}^{e:x} {label}"));
        assert_eq!(gmp(m.pow(x, e)), power(x, e), "{label}");
        assert_eq!(gmp(m.pow_vartime(x, e)), power(x, e), "{label}");
        assert_eq!(Gmp::from(&m.reduce(x)), big.clone().modulo(&n), "{label}");
        assert_eq!(
            Gmp::from(&m.mul(x, e)),
            (&big * Gmp::from(e)).modulo(&n),
            "{label}"
        );
        assert_eq!(i32::from(m.jacobi_vartime(x)), big.jacobi(&n), "{label}");
        let inverse = big.invert(&n).map_err(|_| Error::NotInvertible);
        assert_eq!(
            [gmp(m.invert(x)), gmp(m.invert_vartime(x))],
            [inverse.clone(), inverse.clone()],
            "{label}"
        );
        let from_table = m.fixed_base(x, e.width()).and_then(|table| table.pow(e));
        assert_eq!(gmp(from_table), inverse.and(power(x, e)), "{label}");
    }
    let each = xs.iter().zip(es).enumerate();
    let powers: Result<Vec<Gmp>, _> = each
        .map(|(i, (x, e))| power(x, e).map_err(|error| at(i, error)))
        .collect();
    let batch = m.pow_batch(xs, es);
    assert_eq!(
        batch.map(|all| all.iter().map(Gmp::from).collect()),
        powers,
        "{label}"
    );
    let product = powers.map(|all| all.iter().fold(Gmp::from(1), |product, x| product * x % &n));
    assert_eq!(
        [gmp(m.multi_pow(xs, es)), gmp(m.multi_pow_vartime(xs, es))],
        [product.clone(), product],
        "{label}"
    );
}

/// A pin changes only `simd`.
fn on_every_backend(m: &Modulus) -> impl Iterator<Item = Modulus> {
    let backends = Backend::available().into_iter();
    backends
        .filter(|&backend| backend == Backend::Simd || asked_for().is_empty())
        .map(|backend| m.with_backend(backend).unwrap())
}

#[test]
fn every_size_around_a_limb_boundary() {
    on_every_kernel(|| {
        let rng = &mut seeded(1);
        // Limbs have 44 to 48, 51, 52 or 64 bits, and up to four bits of a number are headroom.
        let is_near = |bits: u32| {
            [44, 45, 46, 47, 48, 51, 52, 64]
                .iter()
                .any(|w| (bits + 4) % w < 6)
        };
        for bits in (2..=Modulus::MAX_BITS).filter(|&bits| bits < 200 || is_near(bits)) {
            // The largest modulus and base make the largest limbs.
            let n = if bits % 2 == 0 {
                power_of_two(bits) - 1_u8
            } else {
                odd(bits, rng)
            };
            let (xs, es) = (
                [&n - 2_u8, odd(bits, rng), odd(bits, rng)],
                [0xb7_u8, 0xff, 9].map(Integer::from),
            );
            let m = Modulus::power(&n, if bits % 7 == 0 { 1 + bits % 4 } else { 1 }).unwrap();
            let power = |i: usize| {
                Gmp::from(&xs[i])
                    .pow_mod(&(&es[i]).into(), &m.value().into())
                    .unwrap()
            };
            for m in
                on_every_backend(&m).filter(|m| m.backend() == Backend::Simd || (bits + 2) % 64 < 4)
            {
                for count in 1..=3 {
                    let found = m.pow_batch(&xs[..count], &es[..count]).unwrap();
                    assert!(
                        found.iter().map(Gmp::from).eq((0..count).map(power)),
                        "{bits} bits, {count}, {m:?}"
                    );
                }
            }
        }
    });
}

#[test]
fn special_moduli_bases_and_exponents() {
    on_every_kernel(|| {
        let rng = &mut seeded(2);
        let around = [2, 3, 47, 52, 64, 128, 1024]
            .into_iter()
            .flat_map(|k| [power_of_two(k) - 1_u8, power_of_two(k) + 1_u8]);
        for n in around {
            let [m, square] = [1, 2].map(|exponent| Modulus::power(&n, exponent).unwrap());
            let times_other = Modulus::product(&m, &Modulus::new(&(&n + 2_u8)).unwrap()).unwrap();
            for m in [m, square, times_other].iter().flat_map(on_every_backend) {
                let (value, one) = (m.value(), Integer::from(1_u8));
                let bases = [
                    0.into(),
                    one.clone(),
                    -&one,
                    value - 1_u8,
                    value.clone(),
                    value + 2_u8,
                    n.clone(),
                    signed(3 * m.bits(), rng),
                ];
                let longer = Integer::random_bits(m.bits().min(200) + 70, rng);
                for e in [
                    0.into(),
                    Integer::from_be_bytes(&[]),
                    one.clone(),
                    -one,
                    -&longer,
                    longer,
                ] {
                    agrees(&m, &bases, &vec![e; bases.len()]);
                }
            }
        }
    });
}

#[test]
fn long_exponents_at_the_sizes_that_protocols_use() {
    on_every_kernel(|| {
        let rng = &mut seeded(3);
        for (bits, power) in [
            (2048, 1),
            (3072, 1),
            (4096, 1),
            (1536, 2),
            (3072, 2),
            (4096, 4),
        ] {
            let m = Modulus::power(&odd(bits, rng), power).unwrap();
            let long = if power < 4 { bits + 768 } else { 300 };
            let (xs, es) = (
                [(); 2].map(|()| m.random_unit(rng)),
                [-odd(long, rng), odd(256, rng)],
            );
            on_every_backend(&m).for_each(|m| agrees(&m, &xs, &es));
        }
    });
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(19), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_product_of_powers_and_any_batch(
        factors in prop::collection::vec((3..400_u32, 1..=4_u32), 1..=3),
        count in prop::sample::select(vec![0, 1, 2, 3, 5, 9, 13, 25, 260]),
        (exponent_bits, only_units, seed) in (0..200_u32, any::<bool>(), any::<u64>()),
    ) {
        let rng = &mut seeded(seed);
        let mut factors: Vec<_> = factors.into_iter().map(|(bits, power)| Modulus::power(&odd(bits, rng), power).unwrap()).collect();
        let mut m = factors[0].clone();
        let mut index = 0;
        factors.retain(|factor| {
            index += 1;
            let product = Modulus::product(&m, factor);
            let is_coprime = Gmp::from(m.value()).gcd(&factor.value().into()) == 1;
            assert_eq!(product.as_ref().err(), (!is_coprime).then_some(&Error::NotCoprime));
            product.map(|product| m = product).is_ok() || index == 1
        });
        prop_assert_eq!(m.value(), &factors.iter().map(Modulus::value).product::<Integer>());

        let unit = m.random_unit(rng);
        prop_assert!(unit < *m.value() && Gmp::from(&unit).gcd(&m.value().into()) == 1);
        let remainders: Vec<_> = factors.iter().map(|factor| factor.reduce(&unit) - factor.value()).collect();
        prop_assert_eq!(m.combine_remainders(&remainders), Ok(unit.clone()));

        let xs: Vec<_> = (0..count).map(|_| if only_units { m.random_unit(rng) } else { signed(500, rng) }).collect();
        let es: Vec<_> = (0..count).map(|i| signed(exponent_bits >> (i % 3), rng)).collect();
        for m in on_every_backend(&m) {
            agrees(&m, &xs, &es);
            // Without signs, no base needs an inverse.
            let sizes: Vec<_> = es.iter().map(Integer::abs).collect();
            let product = m.pow_batch(&xs, &sizes).unwrap().iter().fold(m.reduce(&1.into()), |all, x| m.mul(&all, x));
            prop_assert_eq!(m.multi_pow(&xs, &sizes), Ok(product.clone()));
            prop_assert_eq!(m.multi_pow_vartime(&xs, &sizes), Ok(product));
            let table = m.fixed_base(&unit, exponent_bits).unwrap();
            prop_assert_eq!(table.pow_batch(&es), m.pow_batch(&vec![unit.clone(); count], &es));
        }
    }
}

#[test]
fn bad_input_gets_its_error() {
    for (n, error) in [
        (Integer::from(10), Error::EvenModulus),
        (2.into(), Error::EvenModulus),
        (1.into(), Error::ModulusOutOfRange),
        (0.into(), Error::ModulusOutOfRange),
        ((-7).into(), Error::ModulusOutOfRange),
        (power_of_two(4096) + 1_u8, Error::ModulusOutOfRange),
    ] {
        assert_eq!(Modulus::new(&n), Err(error));
    }
    for exponent in [0, 5] {
        assert_eq!(
            Modulus::power(&3.into(), exponent),
            Err(Error::UnsupportedPower { exponent })
        );
    }
    let (m, two) = (
        Modulus::new(&Integer::from(15).with_width(9000).unwrap()).unwrap(),
        Integer::from(2),
    );
    let (pair, wide) = ([two.clone(), two.clone()], two.with_width(65_537).unwrap());
    let mismatch = Error::LengthMismatch {
        expected: 2,
        found: 1,
    };
    assert_eq!(m.pow_batch(&pair, &pair[1..]), Err(mismatch.clone()));
    assert_eq!(m.multi_pow(&pair, &pair[1..]), Err(mismatch));
    assert!(m.combine_remainders(&pair).is_err());
    assert_eq!(
        m.pow_batch(&pair, &[two.clone(), wide.clone()]),
        Err(at(1, Error::ExponentTooWide { max: 65_536 }))
    );

    let max = FixedBase::MAX_EXPONENT_BITS;
    assert_eq!(
        m.fixed_base(&two, max + 1).unwrap_err(),
        Error::ExponentTooWide { max }
    );
    let table = m.fixed_base(&two, 8).unwrap();
    assert_eq!(table.pow(&wide), Ok(4.into()));
    assert_eq!(
        table.pow_batch(&[(-255).into(), 256.into()]),
        Err(at(1, Error::ExponentTooWide { max: 8 }))
    );
    assert!(!format!("{table:?}").contains("15"));
}
