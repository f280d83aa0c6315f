//! The same calls on this crate and on the original must give the same text, bytes and draws.

use rand_chacha::ChaCha8Rng;
use rand_core::{RngCore, SeedableRng};

const PRIMES: &str = include_str!("../ecdsa/src/primes.txt");

/// Runs `$body` on each crate, as `$lib`. It notes what it sees with `$see!`.
macro_rules! on_both {
    (|$lib:ident, $see:ident, $rng:ident| $body:block) => {
        let ours = on_both!(fast_paillier, $lib, $see, $rng, $body);
        let theirs = on_both!(upstream, $lib, $see, $rng, $body);
        assert!(ours.len() == theirs.len() && ours.len() > 20);
        for (step, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
            assert_eq!(ours, theirs, "step {step}");
        }
    };
    ($which:ident, $lib:ident, $see:ident, $rng:ident, $body:block) => {{
        use $which as $lib;
        let (mut seen, $rng) = (Vec::new(), &mut ChaCha8Rng::seed_from_u64(1));
        macro_rules! $see {
            ($value:expr) => {
                seen.push(format!("{} = {:?}", stringify!($value), $value))
            };
        }
        $body
        $see!($rng.next_u64());
        seen
    }};
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap()
}

#[test]
fn integers_agree_on_every_kind_of_modulus() {
    on_both!(|lib, see, rng| {
        use lib::backend::Integer;
        let mut odd = |bits| Integer::random_bits(bits, rng) * 2_u8 + 1_u8;
        let long = [
            odd(63),
            odd(700),
            odd(4095),
            odd(4200),
            odd(2100).square(),
            odd(300) * 2_u8,
        ];
        let moduli = [1, -1, 2, 3, 9, -15, 256]
            .map(Integer::from)
            .into_iter()
            .chain(long);
        for m in moduli {
            let size = m.clone().abs();
            let mut signed = |bits| Integer::random_bits_signed(bits, rng);
            let exponents = [
                0.into(),
                (-1).into(),
                signed(200),
                signed(200),
                signed(600),
                signed(150),
            ];
            let bases = [
                0.into(),
                3.into(),
                &size - 1_u8,
                signed(5000),
                size.random_below_ref(rng),
            ];
            for x in &bases {
                // From the third long exponent on, a table serves.
                for e in &exponents {
                    see!(x.pow_mod_ref(e, &m));
                }
                see!(m.combine(x, &exponents[2], &bases[4], &exponents[3]));
                see!((
                    x.invert_ref(&m),
                    x.gcd_ref(&m),
                    x.lcm_ref(&m),
                    x.modulo_ref(&m)
                ));
                see!((
                    x.in_mult_group_of(&m),
                    x.abs_in_mult_group_of(&m),
                    x.sqrt_ref()
                ));
                see!((
                    x.to_bytes_msf_signed(),
                    x.to_bytes_lsf(),
                    x.mod_u(7),
                    json(x)
                ));
                see!((x / &m, x % &m, x >> 3, 5 - x, x.significant_dwords()));
                if !m.is_even() && m > 1.into() {
                    see!(x.jacobi(&m));
                }
            }
            if size > 1.into() {
                see!(Integer::sample_in_mult_group_of(rng, &size));
                see!(Integer::sample_pm_in_mult_group_of(rng, &size));
                see!(m.is_probably_prime(25, rng));
            }
        }
        see!(Integer::from(3).pow_mod(&(Integer::one() << 70_000_u32), &1001.into()));
    });
}

#[test]
fn powers_agree_under_random_moduli_that_the_engine_refuses() {
    on_both!(|lib, see, rng| {
        use lib::backend::Integer;
        for round in 0..400 {
            let mut below = |bound| rng.next_u32() % bound;
            let (odd_bits, twos) = match round % 40 {
                0 => (4096 + below(200), below(2)),
                _ => (below(260), 1 + below(200)),
            };
            let sizes = [below(600), below(600), below(200), below(70)];
            let m = (Integer::random_bits(odd_bits, rng) * 2_u8 + 1_u8) << twos;
            let [x, y, e, f] = sizes.map(|bits| Integer::random_bits_signed(bits, rng));
            see!((x.pow_mod_ref(&e, &m), m.combine(&x, &e, &y, &f)));
            see!((x.invert_ref(&m), x.lcm_ref(&y), x.abs_in_mult_group_of(&m)));
            // A result is an operand in turn.
            let r = x.pow_mod_ref(&f.abs(), &m).unwrap();
            see!((r.invert_ref(&m), r.pow_mod_ref(&e, &m), r.lcm_ref(&y)));
            see!((json(&r), r == x, r.in_mult_group_of(&m)));
            let odd = Integer::random_bits(10 * round + 2, rng) * 2_u8 + 3_u8;
            see!(r.jacobi(&odd));
        }
    });
}

#[test]
fn public_keys_agree_under_any_modulus_of_a_peer() {
    on_both!(|lib, see, rng| {
        use lib::backend::Integer;
        use lib::{DecryptionKey, EncryptionKey};
        // Both are prime, and their product is too long for the engine.
        let [p, q] = [2203, 2281].map(|bits| (Integer::one() << bits) - 1_u8);
        let long = DecryptionKey::from_primes(p, q).unwrap();
        let even = Integer::random_bits(300, rng) * 2_u8;
        let small = [2, 3, 16, 30, -35].map(Integer::from);
        for n in small.into_iter().chain([even, long.n().clone()]) {
            let key = EncryptionKey::from_n(n.clone());
            let c = key.nn().random_below_ref(rng);
            for k in [0.into(), 7.into(), Integer::random_bits(256, rng) * -2 - 1] {
                let product = key.omul(&k, &c);
                see!((&product, key.oneg(&k), key.osub(&c, &k)));
                see!(product.and_then(|product| key.oadd(&product, &c)));
                if n != *long.n() {
                    see!(key.encrypt_with(&k, &c.modulo_ref(&n)));
                }
            }
        }
        let (c, _) = long.encrypt_with_random(rng, &(-5).into()).unwrap();
        see!((&c, long.decrypt(&long.omul(&(-3).into(), &c).unwrap())));
    });
}

#[test]
fn damaged_stored_forms_get_the_same_errors() {
    on_both!(|lib, see, rng| {
        let number = |digits: &str| format!(r#"{{"radix":16,"value":"{digits}"}}"#);
        for p in ["b", "17", "-b", "1", "z"] {
            for q in ["b", "17", "-b", "1", "z"] {
                let text = format!("[{},{}]", number(p), number(q));
                let key = serde_json::from_str::<lib::DecryptionKey>(&text);
                let cause = |error: serde_json::Error| error.to_string()[..14].to_owned();
                see!(key.as_ref().ok().map(json));
                see!(key.err().map(cause));
            }
        }
    });
}

#[cfg(feature = "gmp")]
#[test]
fn the_state_for_rug_draws_the_same_words() {
    on_both!(|lib, see, rng| {
        for bits in 1..=32 {
            let mut state = lib::backend::external_rand(rng);
            see!((state.bits(bits), state.below(bits)));
        }
    });
}

#[test]
fn keys_agree_in_results_errors_and_stored_forms() {
    on_both!(|lib, see, rng| {
        use lib::backend::Integer;
        use lib::utils::CrtExp;
        use lib::{AnyEncryptionKey, DecryptionKey};
        let real = |line| Integer::from_str_radix(PRIMES.lines().nth(line).unwrap(), 16).unwrap();
        let small = [
            (11, 23),
            (23, 7),
            (7, 7),
            (1, 7),
            (-5, 7),
            (15, 35),
            (2, 3),
            (1019, 1187),
        ];
        let small = small.map(|(p, q)| (Integer::from(p), Integer::from(q)));
        for (p, q) in small
            .into_iter()
            .chain([(real(0), real(1)), (real(2), 1019.into())])
        {
            let key = DecryptionKey::from_primes(p.clone(), q.clone());
            see!(
                key.as_ref()
                    .map(json)
                    .map_err(|error| (error, error.to_string()))
            );
            let Ok(key) = key else { continue };
            let key: DecryptionKey = serde_json::from_str(&json(&key)).unwrap();
            see!((
                json(key.encryption_key()),
                key.lambda(),
                key.mu(),
                key.bits_length()
            ));
            let (half, unit) = (key.half_n(), Integer::sample_in_mult_group_of(rng, key.n()));
            let good = key.encrypt_with(&1.into(), &unit).unwrap();
            let edges = [
                0.into(),
                p.clone(),
                -&unit,
                half.clone(),
                -half,
                half + 1_u8,
                key.nn() + 1_u8,
                good.clone(),
            ];
            for x in &edges {
                for either in [&key as &dyn AnyEncryptionKey, key.encryption_key()] {
                    see!(
                        either
                            .encrypt_with(x, &unit)
                            .and_then(|c| Ok((key.decrypt(&c)?, c)))
                    );
                    see!((
                        either.encrypt_with(&1.into(), x),
                        either.omul(x, &good),
                        either.omul(&(-1).into(), x)
                    ));
                    see!((
                        either.oadd(x, &good),
                        either.osub(x, &good),
                        either.osub(&good, x),
                        either.oneg(x)
                    ));
                }
                see!(key.decrypt(x).map_err(|error| error.to_string()));
            }
            see!(key.encrypt_with_random(rng, half));
            for crt in [CrtExp::build_n(&p, &q), CrtExp::build_nn(&p, &q)].map(Option::unwrap) {
                let crt: CrtExp = serde_json::from_str(&json(&crt)).unwrap();
                for e in [
                    0.into(),
                    -&unit,
                    key.lambda() * 2_u8,
                    Integer::random_bits(300, rng),
                ] {
                    let e = crt.prepare_exponent(&e);
                    see!((
                        json(&crt),
                        json(&e),
                        &crt,
                        &e,
                        crt.exp(&good, &e),
                        crt.exp(&p, &e),
                        crt.exp(&-&unit, &e)
                    ));
                }
            }
        }
    });
}

#[test]
fn primes_have_their_length_and_pass_the_originals_test() {
    use fast_paillier::backend::Integer;
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for bits in [3, 7, 8, 65, 513] {
        let (any, safe) = (
            Integer::generate_prime(rng, bits),
            Integer::generate_safe_prime(rng, bits),
        );
        assert_eq!(
            [&any, &safe].map(Integer::significant_bits),
            [u64::from(bits); 2]
        );
        for prime in [safe.clone() >> 1_u32, any, safe] {
            let prime = upstream::backend::Integer::from_bytes_msf(&prime.to_bytes_msf());
            assert_ne!(
                prime.is_probably_prime(25, rng),
                upstream::backend::IsPrime::No
            );
        }
    }
}
