use crypto_bigint::BoxedUint;
use crypto_primes::{Flavor, random_prime};
use num_bigint::{BigInt, BigUint};
use paillier_engine::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::textbook::{Textbook, big, integer};
use crate::{on_every_backend, other_key, seeded, small_key};

#[test]
fn every_backend_matches_the_textbook_at_every_size() {
    let mut rng = seeded(3);
    let sizes = [
        (512, 512),
        (513, 577),
        (1024, 1024),
        (1010, 1041),
        (1536, 1536),
        (2048, 2048),
    ];
    for (p_bits, q_bits) in sizes {
        let [p, q] =
            [p_bits, q_bits].map(|bits| random_prime::<BoxedUint, _>(&mut rng, Flavor::Any, bits));
        let key = SecretKey::from_primes(&q.into(), &p.into(), KeySizes::AllowInsecure).unwrap();
        let (book, n) = (Textbook::new(&key), key.public_key().modulus());
        let largest = n - &1.into();
        let mut random = || Integer::random_below(n, &mut rng).unwrap();
        let values = [0.into(), largest.clone(), random(), random(), random()].map(Residue);
        let r = [random(), largest, 1.into(), random(), random()];
        let pairs = values.iter().zip(&r);
        let expected: Vec<_> = pairs
            .map(|(m, r)| book.encrypt(&big(&m.0), &big(r)))
            .collect();
        for key in on_every_backend(&key) {
            let found = key
                .public_key()
                .encrypt_batch_with_randomness(&values, &r)
                .unwrap();
            assert_eq!(
                found
                    .iter()
                    .map(|c| big(&c.to_integer()))
                    .collect::<Vec<_>>(),
                expected
            );
            assert_eq!(key.decrypt_batch::<Residue>(&found).unwrap(), values);
            assert_eq!(
                book.decrypt(&key.encrypt(-5, &mut rng).unwrap()),
                book.reduce(-5)
            );
            let short = key.encrypt_batch(&[7, 0, u64::MAX], &mut rng).unwrap();
            assert_eq!(
                hazmat::decrypt_folded(&key, &short, 64).unwrap(),
                [7, 0, u64::MAX].map(Integer::from)
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn operations_match_the_textbook(a: i128, b: i128, k: i64, seed: u64) {
        let (book, mut rng) = (Textbook::new(&small_key()), seeded(seed));
        let r = Integer::random_bits(1000, &mut rng);
        for key in on_every_backend(&small_key()) {
            let x = key.public_key().encrypt_with_randomness(a, &r).unwrap();
            prop_assert_eq!(big(&x.to_integer()), book.encrypt(&book.reduce(a), &big(&r)));
            let y = key.encrypt(b, &mut rng).unwrap();
            let product = big(&x.to_integer()) * big(&y.to_integer()) % &book.n_squared;
            prop_assert_eq!(big(&x.add(&y).unwrap().to_integer()), product);
            let big_a = BigInt::from(a);
            for (found, expected) in [
                (x.add(&y), &big_a + b),
                (x.sub(&y), &big_a - b),
                (x.neg(), -&big_a),
                (x.sub_vartime(&y), &big_a - b),
                (x.neg_vartime(), -&big_a),
                (x.add_plain(b), &big_a + b),
                (x.mul(k), &big_a * k),
                (key.public_key().rerandomize(&x, &mut rng), big_a.clone()),
            ] {
                let found = found.unwrap();
                prop_assert_ne!(&found, &x);
                prop_assert_eq!(key.decrypt(&found), Ok(integer(&expected)));
                prop_assert_eq!(book.decrypt(&found), book.reduce(expected));
            }
        }
    }
}

#[test]
fn one_seed_gives_the_same_bytes_on_every_backend_and_from_every_source() {
    let transcript = |key: &SecretKey| {
        let (public, rng, values) = (
            key.public_key(),
            &mut seeded(4),
            [-1, 0, 1, 2, 3, 4, 5, 6, 7],
        );
        let pool = NoisePool::new(public);
        let mut all = vec![pool.encrypt(-1, rng).unwrap()];
        all.extend(pool.encrypt_batch(&values[1..], rng).unwrap());
        all.extend(
            ShortExponent::new(public, rng)
                .encrypt_batch(&values, rng)
                .unwrap(),
        );
        for _ in ["by powers", "by tables"] {
            all.extend(public.encrypt_batch(&values, rng).unwrap());
            all.extend(key.encrypt_batch(&values, rng).unwrap());
            public.build_table(rng);
            key.build_table(rng);
        }
        assert_eq!(key.decrypt_batch::<i32>(&all).unwrap(), values.repeat(6));
        all.iter().map(Ciphertext::to_bytes).collect::<Vec<_>>()
    };
    let expected = transcript(&small_key());
    for key in on_every_backend(&small_key()) {
        assert!(transcript(&key) == expected, "{}", key.backend());
    }
}

#[test]
fn bad_ciphertexts_are_refused_with_their_cause_and_index() {
    let (key, rng) = (small_key(), &mut seeded(5));
    let (public, book) = (key.public_key(), Textbook::new(&key));
    let load = |x: &BigUint| public.ciphertext_from_integer(&integer(x));
    for number in [BigUint::ZERO, book.n_squared.clone(), &book.n_squared << 70] {
        assert_eq!(load(&number), Err(Error::CiphertextOutOfRange));
    }
    assert_eq!(
        public.ciphertext_from_integer(&(-1).into()),
        Err(Error::CiphertextOutOfRange)
    );
    assert_eq!(load(&book.n), Err(Error::NotACiphertext));
    let short = public.ciphertext_from_bytes(&[1; 255]);
    assert_eq!(
        short,
        Err(Error::CiphertextLength {
            expected: 256,
            found: 255
        })
    );

    let good = key.encrypt(1, rng).unwrap();
    assert_eq!(
        public.ciphertext_from_bytes(&good.to_bytes()).as_ref(),
        Ok(&good)
    );
    let foreign = other_key().encrypt(1, rng).unwrap();
    assert_eq!(good.add(&foreign), Err(Error::WrongKey));
    assert_eq!(key.rerandomize(&foreign, rng), Err(Error::WrongKey));
    let [of_p, of_q] = [key.primes().0, key.primes().1].map(|prime| load(&big(prime)).unwrap());
    for (bad, cause) in [
        (of_p, Error::NotACiphertext),
        (of_q, Error::NotACiphertext),
        (foreign, Error::WrongKey),
    ] {
        let batch = [good.clone(), good.clone(), bad];
        let expected = Error::InBatch {
            index: 2,
            cause: Box::new(cause),
        };
        assert_eq!(key.decrypt_batch::<i8>(&batch).unwrap_err(), expected);
        let negated = CiphertextVector::new(public, &batch).and_then(|vector| vector.neg());
        assert_eq!(negated.unwrap_err(), expected);
    }
}

#[test]
fn short_decryption_refuses_what_could_reveal_a_prime() {
    let rng = &mut seeded(6);
    for key in on_every_backend(&small_key()) {
        let (bits, one) = (512 - 128, Integer::from(1));
        let largest = &(&one << bits) - &one;
        let fits = key.encrypt(&largest, rng).unwrap();
        assert_eq!(
            hazmat::decrypt_short(&key, &fits, bits),
            Ok(largest.clone())
        );
        for unsupported in [0, bits + 1] {
            let error = Error::UnsupportedShortBits {
                bits: unsupported,
                max: bits,
            };
            assert_eq!(hazmat::decrypt_short(&key, &fits, unsupported), Err(error));
        }
        for value in [&largest + &one, -&one, &one << 600] {
            let ciphertext = key.encrypt(value, rng).unwrap();
            assert_eq!(
                hazmat::decrypt_short(&key, &ciphertext, bits),
                Err(Error::NotShort { bits })
            );
        }
        for count in [0, 1, 7, 8, 9, 96, 97] {
            let values: Vec<_> = (0..count).map(|_| Integer::random_bits(50, rng)).collect();
            let ciphertexts = key.encrypt_batch(&values, rng).unwrap();
            assert_eq!(hazmat::decrypt_folded(&key, &ciphertexts, 50), Ok(values));
        }
    }
}

#[cfg(feature = "gmp")]
#[test]
fn rug_integers_convert_both_ways() {
    for text in [
        "0",
        "-1",
        "18446744073709551616",
        "-340282366920938463463374607431768211457",
    ] {
        let theirs: rug::Integer = text.parse().unwrap();
        assert_eq!(Integer::from(&theirs), integer(&text));
        assert_eq!(rug::Integer::from(&integer(&text)), theirs);
    }
}
