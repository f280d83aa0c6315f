//! A number that shares a factor with n is refused before it can mark a secret.

use crypto_bigint::Choice;
use num_bigint::BigUint;
use paillier_engine::*;

use crate::textbook::{Textbook, big, integer};
use crate::{at, on_every_backend, seeded, small_key};

const REFUSED: Option<Error> = Some(Error::NotACiphertext);

fn load(key: &SecretKey, number: &BigUint) -> Ciphertext {
    let public = key.public_key();
    public.ciphertext_from_integer(&integer(number)).unwrap()
}

/// Encryptions of 0, 1, 2, 0, …, as they come from another party.
fn received(key: &SecretKey, count: usize) -> Vec<Ciphertext> {
    let book = Textbook::new(key);
    let three = [0u8, 1, 2].map(|m| load(key, &book.encrypt(&m.into(), &(m + 2).into())));
    three.iter().cycle().take(count).cloned().collect()
}

/// On each backend and for each prime: the prime, a multiple that looks like an encryption of zero
/// modulo the other prime, and what additions make of that.
fn for_each_non_unit(check: impl Fn(&SecretKey, &Ciphertext)) {
    for key in on_every_backend(&small_key()) {
        let (p, q) = (big(key.primes().0), big(key.primes().1));
        let fresh = key.encrypt(0, &mut seeded(1)).unwrap();
        for (prime, other) in [(&p, &q), (&q, &p)] {
            let square = prime.pow(2);
            let disguised = load(&key, &(square.modinv(&other.pow(2)).unwrap() * square));
            check(&key, &load(&key, prime));
            check(&key, &disguised);
            check(&key, &disguised.add_plain(5).unwrap());
            check(&key, &disguised.add(&fresh).unwrap());
            check(&key, &fresh.add(&disguised).unwrap().sub(&fresh).unwrap());
        }
    }
}

#[test]
fn every_scalar_meets_the_same_refusal() {
    for_each_non_unit(|_, bad| {
        for k in [0u8, 1, 2] {
            assert_eq!(bad.mul(k).err(), REFUSED);
            assert_eq!(bad.mul(i64::from(k)).err(), REFUSED);
            assert_eq!(bad.mul(Residue(k.into())).err(), REFUSED);
        }
    });
}

#[test]
fn a_choice_is_refused_whichever_way_it_falls() {
    for_each_non_unit(|key, bad| {
        let good = received(key, 1).remove(0);
        for choice in [Choice::FALSE, Choice::TRUE] {
            for pair in [(&good, bad), (bad, &good)] {
                let (mut left, mut right) = (pair.0.clone(), pair.1.clone());
                assert_eq!(left.assign_if(&right, choice).err(), REFUSED);
                assert_eq!(left.swap_if(&mut right, choice).err(), REFUSED);
                assert_eq!((&left, &right), pair);
            }
        }
    });
}

#[test]
fn no_source_rerandomizes_one_or_spends_noise_on_it() {
    for_each_non_unit(|key, bad| {
        let (pool, rng) = (NoisePool::for_owner(key), &mut seeded(2));
        pool.fill(2, rng);
        assert_eq!(key.rerandomize(bad, rng).err(), REFUSED);
        assert_eq!(key.public_key().rerandomize(bad, rng).err(), REFUSED);
        assert_eq!(pool.rerandomize(bad, rng).err(), REFUSED);
        let batch = [received(key, 1).remove(0), bad.clone()];
        let refusal = pool.rerandomize_batch(&batch, rng);
        assert_eq!(refusal, Err(at(1, Error::NotACiphertext)));
        assert_eq!(pool.len(), 2);
        assert_eq!(pool.noise(1, rng).remove(0).rerandomize(bad).err(), REFUSED);
    });
}

#[test]
fn short_decryption_refuses_multiples_of_either_prime() {
    for_each_non_unit(|key, bad| {
        assert_eq!(hazmat::decrypt_short(key, bad, 64).err(), REFUSED);
        let mut batch = received(key, 20);
        batch[13] = bad.clone();
        assert_eq!(hazmat::decrypt_folded(key, &batch, 64).err(), REFUSED);
    });
}

#[test]
fn fixed_point_numbers_refuse_one() {
    for_each_non_unit(|_, bad| {
        let format = FixedFormat::new(0, 100).unwrap();
        let number = EncryptedFixed::from_ciphertext(bad.clone(), format);
        assert_eq!(number.err(), REFUSED);
    });
}

#[cfg(feature = "json")]
#[test]
fn a_sum_of_phe_numbers_names_the_term() {
    for_each_non_unit(|key, bad| {
        for exponents in [[0; 5], [0, -1, 0, -1, 0]] {
            let mut batch = received(key, 5);
            batch[3] = bad.clone();
            let number = |(c, exponent)| PheCiphertext::new(c, exponent).unwrap();
            let terms: Vec<_> = batch.into_iter().zip(exponents).map(number).collect();
            let sum = PheCiphertext::sum(key.public_key(), &terms);
            assert_eq!(sum, Err(at(3, Error::NotACiphertext)));
            assert_eq!(terms[3].rerandomize(key, &mut seeded(4)).err(), REFUSED);
        }
    });
}

#[test]
fn a_batch_names_the_first_in_every_lane_and_task() {
    for key in on_every_backend(&small_key()) {
        let (public, rng) = (key.public_key(), &mut seeded(5));
        let [p, q] = <[_; 2]>::from(key.primes()).map(|prime| load(&key, &big(prime)));
        let short = [1, 2, 8, 9, 19].map(|len| (len, (0..len).collect::<Vec<_>>()));
        for (len, places) in short.into_iter().chain([(2051, vec![1023, 1024, 2050])]) {
            let honest = received(&key, len);
            for index in places {
                let mut batch = honest.clone();
                batch[len - 1] = q.clone();
                batch[index] = p.clone();
                let expected = Some(at(index, Error::NotACiphertext));
                assert_eq!(CiphertextVector::new(public, &batch).err(), expected);
                assert_eq!(public.rerandomize_batch(&batch, rng).err(), expected);
                let mut shuffled = batch.clone();
                assert_eq!(oblivious::shuffle(&mut shuffled, rng).err(), expected);
                assert_eq!(shuffled, batch);
            }
        }
    }
}

#[test]
fn no_stored_vector_loads_with_one() {
    for_each_non_unit(|key, bad| {
        let (public, bad) = (key.public_key(), bad.to_bytes());
        let spoiled = |frame: Vec<u8>| [&frame[..frame.len() - bad.len()], &bad].concat();
        let fixed = FixedVector::encrypt(key, &[1u8, 2, 3], &mut seeded(6)).unwrap();
        let packed = PackedVector::pack(&fixed, 1).unwrap();
        let errors = [
            CiphertextVector::from_bytes(public, &spoiled(fixed.ciphertexts().to_bytes())).err(),
            FixedVector::from_bytes(public, &spoiled(fixed.to_bytes())).err(),
            PackedVector::from_bytes(public, &spoiled(packed.to_bytes())).err(),
        ];
        assert_eq!(
            errors,
            [2, 2, 0].map(|index| Some(at(index, Error::NotACiphertext)))
        );
    });
}

#[test]
fn the_sum_of_a_checked_vector_is_the_product_of_its_entries() {
    for key in on_every_backend(&small_key()) {
        let square = Textbook::new(&key).n_squared;
        for len in [1, 9, 1100] {
            let batch = received(&key, len);
            let numbers = batch.iter().map(|c| big(&c.to_integer()));
            let product = numbers.reduce(|a, b| a * b % &square).unwrap();
            let vector = CiphertextVector::new(key.public_key(), &batch).unwrap();
            assert_eq!(big(&vector.sum().to_integer()), product);
            let doubled = vector.add(&vector).unwrap().sum();
            assert_eq!(big(&doubled.to_integer()), product.pow(2) % &square);
        }
    }
}
