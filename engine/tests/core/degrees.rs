//! Damgård–Jurik at degrees 2 and 3.

use crypto_bigint::BoxedUint;
use crypto_primes::{Flavor, random_prime};
use num_bigint::BigUint;
use paillier_engine::*;

use crate::textbook::{DamgardJurik, big, integer};
use crate::{at, on_every_backend, other_key, seeded, small_key};

fn higher_degrees() -> [SecretKey; 2] {
    [2, 3].map(|degree| small_key().with_degree(degree).unwrap())
}

fn match_the_textbook(p_bits: u32, q_bits: u32, degree: u32) {
    let rng = &mut seeded(p_bits.into());
    let [p, q] = [p_bits, q_bits].map(|bits| random_prime::<BoxedUint, _>(rng, Flavor::Any, bits));
    let key = SecretKey::from_primes(&p.into(), &q.into(), KeySizes::AllowInsecure).unwrap();
    let key = key.with_degree(degree).unwrap();
    let (book, public, one) = (DamgardJurik::new(&key), key.public_key(), Integer::from(1));
    let (n, plain) = (public.modulus(), public.plaintext_modulus());
    assert_eq!(big(plain), book.plain);
    let mut random = |bound| Integer::random_below(bound, rng).unwrap();
    let values = [0.into(), plain - &one, n.clone(), n - &one, random(plain)].map(Residue);
    let r = [random(n), n - &one, one.clone(), one.clone(), 2.into()];
    let encrypt = |(m, r): (&Residue, _)| {
        let number = integer(&book.encrypt(&big(&m.0), &big(r)));
        number
            .to_be_bytes(public.ciphertext_len())
            .unwrap()
            .to_vec()
    };
    let expected: Vec<_> = values.iter().zip(&r).map(encrypt).collect();
    for key in on_every_backend(&key) {
        let public = key.public_key();
        let found = public.encrypt_batch_with_randomness(&values, &r).unwrap();
        assert!(found.iter().map(Ciphertext::to_bytes).eq(expected.clone()));
        let loaded = expected
            .iter()
            .map(|c| public.ciphertext_from_bytes(c).unwrap());
        assert_eq!(loaded.collect::<Vec<_>>(), found);
        assert_eq!(key.decrypt_batch::<Residue>(&found).unwrap(), values);
        assert_eq!(key.randomness_batch(&found).unwrap(), r);
        assert_eq!(key.decrypt(&key.encrypt(-5, rng).unwrap()), Ok(-5));
    }
}

#[test]
fn degree_2_matches_the_textbook_byte_for_byte_on_every_backend() {
    for (p_bits, q_bits) in [(512, 512), (513, 577), (1024, 1024), (1536, 1536)] {
        match_the_textbook(p_bits, q_bits, 2);
    }
}

#[test]
fn degree_3_matches_the_textbook_byte_for_byte_on_every_backend() {
    for (p_bits, q_bits) in [(512, 512), (513, 577), (1024, 1024), (1536, 1536)] {
        match_the_textbook(p_bits, q_bits, 3);
    }
}

#[test]
fn the_signed_range_ends_at_a_third_of_the_plaintext_modulus() {
    let (rng, one) = (&mut seeded(1), Integer::from(1));
    for key in higher_degrees() {
        let (book, max) = (DamgardJurik::new(&key), key.public_key().max_signed());
        assert_eq!(big(max), &book.plain / 3u8 - 1u8);
        let [highest, lowest] = [max.clone(), -max].map(|x| {
            let ciphertext = key.encrypt(&x, rng).unwrap();
            assert_eq!(key.decrypt(&ciphertext), Ok(x));
            ciphertext
        });
        assert_eq!(book.decrypt(&lowest), &book.plain - big(max));
        for beyond in [highest.add_plain(1), lowest.add_plain(-1)] {
            assert_eq!(
                key.decrypt::<Integer>(&beyond.unwrap()),
                Err(Error::Overflow)
            );
        }
        assert_eq!(
            key.encrypt(max + &one, rng),
            Err(Error::PlaintextOutOfRange)
        );
        let too_large = Residue(integer(&book.plain));
        assert_eq!(key.encrypt(too_large, rng), Err(Error::ResidueOutOfRange));

        let load = |x: &BigUint| key.public_key().ciphertext_from_integer(&integer(x));
        assert_eq!(key.decrypt(&load(&(&book.whole - 1u8)).unwrap()), Ok(0));
        assert_eq!(load(&book.whole), Err(Error::CiphertextOutOfRange));
        assert_eq!(load(&book.plain), Err(Error::NotACiphertext));
        let marked = load(&big(key.primes().0)).unwrap();
        assert_eq!(key.decrypt::<Residue>(&marked), Err(Error::NotACiphertext));
    }
}

#[test]
fn one_seed_gives_the_same_bytes_on_every_backend_and_from_every_source() {
    let values = [-1, 0, 1, i64::MIN, i64::MAX];
    let transcript = |key: &SecretKey| {
        let (public, rng) = (key.public_key(), &mut seeded(2));
        let mut all = NoisePool::new(public).encrypt_batch(&values, rng).unwrap();
        all.extend(
            ShortExponent::new(public, rng)
                .encrypt_batch(&values, rng)
                .unwrap(),
        );
        all.extend(key.encrypt_batch(&values, rng).unwrap());
        public.build_table(rng);
        key.build_table(rng);
        all.extend(values.map(|x| public.encrypt(x, rng).unwrap()));
        all.extend(public.encrypt_batch(&values, rng).unwrap());
        all.extend(key.encrypt_batch(&values, rng).unwrap());
        assert_eq!(key.decrypt_batch::<i64>(&all).unwrap(), values.repeat(6));
        all
    };
    for key in higher_degrees() {
        let keys = on_every_backend(&key);
        let (book, first) = (DamgardJurik::new(&key), transcript(&keys[0]));
        for ciphertext in first.iter().step_by(values.len()) {
            assert_eq!(book.decrypt(ciphertext), &book.plain - 1u8);
        }
        for key in &keys[1..] {
            assert!(transcript(key) == first, "{}", key.backend());
        }
    }
}

#[test]
fn arithmetic_is_exact_on_values_longer_than_the_modulus() {
    let rng = &mut seeded(3);
    for key in higher_degrees().iter().flat_map(on_every_backend) {
        let bits = key.public_key().plaintext_bits() - 80;
        let mut random = |bits| &Integer::random_bits(bits, rng) - &Integer::random_bits(bits, rng);
        let [a, b] = [(); 2].map(|()| [(); 9].map(|()| random(bits)));
        let k = [(); 9].map(|()| random(60));
        let [x, y] = [&a, &b].map(|values| key.encrypt_batch(values, rng).unwrap());
        for (found, expected) in [
            (x[0].add(&y[0]), &a[0] + &b[0]),
            (x[0].sub(&y[0]), &a[0] - &b[0]),
            (x[0].neg_vartime(), -&a[0]),
            (x[0].add_plain(&b[1]), &a[0] + &b[1]),
            (x[0].add_plain(-&b[1]), &a[0] - &b[1]),
            (x[0].mul(&k[0]), &a[0] * &k[0]),
            (
                key.encrypt(-3, rng).unwrap().mul(&a[0]),
                &a[0] * &(-3).into(),
            ),
        ] {
            assert_eq!(key.decrypt(&found.unwrap()), Ok(expected));
        }
        let [x, y] = [x, y].map(|all| CiphertextVector::new(key.public_key(), &all).unwrap());
        let each = |f: &dyn Fn(usize) -> Integer| (0..9).map(f).collect::<Vec<_>>();
        for (found, expected) in [
            (x.sub(&y), each(&|i| &a[i] - &b[i])),
            (x.add_plain(&b), each(&|i| &a[i] + &b[i])),
            (x.mul(&k), each(&|i| &a[i] * &k[i])),
        ] {
            assert_eq!(key.decrypt_batch(&found.unwrap().to_vec()), Ok(expected));
        }
        let dot = (0..9).fold(Integer::from(0), |sum, i| &sum + &(&a[i] * &k[i]));
        for found in [x.dot(&k), x.dot_vartime(&k)] {
            assert_eq!(key.decrypt(&found.unwrap()).as_ref(), Ok(&dot));
        }
    }
}

#[test]
fn packing_fixed_point_and_folds_use_the_longer_plaintext() {
    let rng = &mut seeded(4);
    for (key, ciphertexts) in higher_degrees().into_iter().zip([4, 3]) {
        let public = key.public_key();
        let values: Vec<i32> = (0..240).map(|i| (i32::MAX - i) * (1 - i % 3)).collect();
        let packed = PackedVector::encrypt(public, &values, 1, rng).unwrap();
        let sum = PackedVector::from_bytes(public, &packed.add(&packed).unwrap().to_bytes());
        let found = sum.unwrap().decrypt(&key).unwrap();
        let found = found.iter().map(|x| i64::try_from(x).unwrap());
        assert!(found.eq(values.iter().map(|&x| 2 * i64::from(x))));
        assert_eq!(packed.ciphertexts().len(), ciphertexts);

        let format = FixedFormat::new(0, public.max_signed().clone()).unwrap();
        let longest = format.exact(-public.max_signed()).unwrap();
        let bytes = EncryptedFixed::encrypt(&key, &longest, rng)
            .unwrap()
            .to_bytes();
        let number = EncryptedFixed::from_bytes(public, &bytes).unwrap();
        assert_eq!(number.decrypt(&key), Ok(longest.to_decimal()));
        assert!(matches!(
            number.add(&number),
            Err(Error::BoundOverflow { .. })
        ));

        let bits = public.degree() * 511 + 1 - 128;
        let short = &(&Integer::from(1) << bits) - &1.into();
        let ciphertext = key.encrypt(&short, rng).unwrap();
        assert_eq!(hazmat::decrypt_short(&key, &ciphertext, bits), Ok(short));
        assert!(hazmat::decrypt_short(&key, &ciphertext, bits + 1).is_err());
        let beyond = ciphertext.add_plain(1).unwrap();
        assert_eq!(
            hazmat::decrypt_short(&key, &beyond, bits),
            Err(Error::NotShort { bits })
        );
    }
}

#[test]
fn degrees_do_not_mix() {
    let ([second, third], rng) = (higher_degrees(), &mut seeded(5));
    for degree in [0, 4, u32::MAX] {
        let refusal = Error::UnsupportedDegree { degree };
        assert_eq!(second.with_degree(degree).unwrap_err(), refusal);
        assert_eq!(second.public_key().with_degree(degree), Err(refusal));
    }
    assert_eq!(third.with_degree(1).unwrap(), small_key());
    assert_eq!(
        &third.public_key().with_degree(2).unwrap(),
        second.public_key()
    );
    assert_ne!(second, third);

    let [two, three] = [&second, &third].map(|key| key.encrypt_batch(&[1], rng).unwrap());
    let mixed = Error::MixedDegrees {
        expected: 2,
        found: 3,
    };
    assert_eq!(two[0].add(&three[0]), Err(mixed.clone()));
    assert_eq!(
        second.decrypt_batch::<i8>(&three),
        Err(at(0, mixed.clone()))
    );
    let bytes = CiphertextVector::new(third.public_key(), &three)
        .unwrap()
        .to_bytes();
    assert_eq!(
        CiphertextVector::from_bytes(second.public_key(), &bytes).unwrap_err(),
        mixed
    );
    let other = other_key().with_degree(2).unwrap();
    assert_eq!(other.decrypt::<i8>(&three[0]), Err(Error::WrongKey));
}
