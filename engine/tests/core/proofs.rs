//! Long powers, randomness and safe primes.

use crypto_bigint::BoxedUint;
use crypto_primes::{Flavor, is_prime};
use num_bigint::BigUint;
use paillier_engine::*;

use crate::textbook::{DamgardJurik, big, integer};
use crate::{at, on_every_backend, seeded, small_key};

fn every_degree() -> [SecretKey; 3] {
    [1, 2, 3].map(|degree| small_key().with_degree(degree).unwrap())
}

#[test]
fn powers_take_exponents_of_either_sign_beyond_the_plaintexts() {
    let rng = &mut seeded(1);
    for key in every_degree() {
        let (whole, bits) = (
            DamgardJurik::new(&key).whole,
            key.public_key().plaintext_bits() + 1300,
        );
        let bases = key.encrypt_batch(&[1, 2, 3, 4, 5], rng).unwrap();
        let [long, other] = [(); 2].map(|()| Integer::random_bits(bits, rng));
        let exponents = [-long, 0.into(), other, (-1).into(), u64::MAX.into()];
        let power = |c: &Ciphertext, e: &Integer| {
            let raised = big(&c.to_integer()).modpow(&big(&e.abs()), &whole);
            if e.is_negative() {
                raised.modinv(&whole).unwrap()
            } else {
                raised
            }
        };
        let each: Vec<_> = bases
            .iter()
            .zip(&exponents)
            .map(|(c, e)| power(c, e))
            .collect();
        let common: Vec<_> = bases.iter().map(|c| power(c, &exponents[0])).collect();
        let product = each.iter().product::<BigUint>() % &whole;
        let numbers = |v: Result<CiphertextVector>| -> Vec<_> {
            v.unwrap()
                .to_vec()
                .iter()
                .map(|c| big(&c.to_integer()))
                .collect()
        };
        for key in on_every_backend(&key) {
            let vector = CiphertextVector::new(key.public_key(), &bases).unwrap();
            assert_eq!(numbers(vector.pow(&exponents[0])), common);
            assert_eq!(numbers(vector.pow_each(&exponents)), each);
            for found in [
                vector.multi_pow(&exponents),
                vector.multi_pow_vartime(&exponents),
            ] {
                assert_eq!(big(&found.unwrap().to_integer()), product);
            }
            let single = vector.to_vec()[0].pow(&exponents[0]).unwrap();
            assert_eq!(big(&single.to_integer()), each[0]);
        }
    }
}

#[test]
fn powers_refuse_absurd_widths_uneven_lists_and_non_units() {
    let (key, one) = (small_key(), Integer::from(1));
    let (public, refusal) = (key.public_key(), Error::ExponentTooWide { max: 1 << 16 });
    let c = key.encrypt(1, &mut seeded(2)).unwrap();
    let [widest, beyond] = [0, 1].map(|more| one.with_width((1 << 16) + more).unwrap());
    assert_eq!(c.pow(&widest).as_ref(), Ok(&c));
    assert_eq!(c.pow(&beyond), Err(refusal.clone()));
    let vector = CiphertextVector::new(public, &[c.clone(), c]).unwrap();
    assert_eq!(
        vector.multi_pow(&[one.clone(), beyond]),
        Err(at(1, refusal))
    );
    let uneven = Error::LengthMismatch {
        expected: 2,
        found: 0,
    };
    assert_eq!(vector.pow_each(&[]).unwrap_err(), uneven);
    let marked = public.ciphertext_from_integer(key.primes().0).unwrap();
    assert_eq!(marked.pow(&one), Err(Error::NotACiphertext));
    assert_eq!(key.randomness(&marked), Err(Error::NotACiphertext));
}

#[test]
fn randomness_is_returned_and_recovered() {
    let rng = &mut seeded(3);
    for key in every_degree().iter().flat_map(on_every_backend) {
        let (public, book) = (key.public_key(), DamgardJurik::new(&key));
        let (batch, r) = public
            .encrypt_batch_returning_randomness(&[7u8, 8, 9], rng)
            .unwrap();
        assert_eq!(
            big(&batch[2].to_integer()),
            book.encrypt(&9u8.into(), &big(&r[2]))
        );
        assert!(r[0] != r[1] && r[0].bits_vartime() > 1000);
        assert_eq!(key.randomness_batch(&batch), Ok(r));
        let (single, r) = public.encrypt_returning_randomness(-1, rng).unwrap();
        assert_eq!(public.encrypt_with_randomness(-1, &r).as_ref(), Ok(&single));

        let computed = single.add(&key.encrypt(5, rng).unwrap()).unwrap();
        let r = key.randomness(&computed).unwrap();
        assert_eq!(public.encrypt_with_randomness(4, &r), Ok(computed));
        let too_large = [0.into(), public.plaintext_modulus().clone()];
        let refused = public.encrypt_batch_returning_randomness(&too_large, rng);
        assert_eq!(refused.unwrap_err(), at(1, Error::PlaintextOutOfRange));
    }
}

#[test]
fn plaintexts_without_noise_need_no_secret_key() {
    let rng = &mut seeded(4);
    for key in every_degree() {
        let (public, book) = (key.public_key(), DamgardJurik::new(&key));
        let (m, factor) = (
            Integer::random_below(public.plaintext_modulus(), rng).unwrap(),
            Integer::from(-12),
        );
        let bare = book.encrypt(&(&book.plain * 12u8 - big(&m) * 12u8), &1u8.into());
        let bare = public.ciphertext_from_integer(&integer(&bare)).unwrap();
        let vector = CiphertextVector::new(public, &[bare, key.encrypt(1, rng).unwrap()]).unwrap();
        let first = vector.slice(..1).unwrap();
        assert_eq!(first.noiseless_plaintexts(&factor), Ok(vec![Residue(m)]));
        assert_eq!(
            vector.noiseless_plaintexts(&factor),
            Err(at(1, Error::HasNoise))
        );
        assert_eq!(
            first.noiseless_plaintexts(key.primes().1),
            Err(Error::NotInvertible)
        );

        let minus_one = public.plaintext_inverse(&(-1).into()).unwrap();
        assert_eq!(big(&minus_one.0), &book.plain - 1u8);
        assert_eq!(public.decode(&minus_one), Ok(-1i8));
        let too_large = Residue(public.plaintext_modulus().clone());
        assert_eq!(
            public.decode::<Residue>(&too_large),
            Err(Error::ResidueOutOfRange)
        );
    }
}

#[test]
fn safe_primes_are_safe_and_the_search_reports_its_progress() {
    let (mut reports, sizes) = (Vec::new(), KeySizes::AllowInsecure);
    let report = |tested| reports.push(tested);
    let key = SecretKey::generate_from_safe_primes(1024, sizes, &mut seeded(5), report).unwrap();
    assert!(reports.len() >= 2 && reports.is_sorted_by(|a, b| a < b));
    assert_eq!(key.public_key().bits(), 1024);
    for prime in [key.primes().0, key.primes().1] {
        assert!(is_prime(Flavor::Safe, &BoxedUint::try_from(prime).unwrap()));
    }
    assert!(key.has_safe_primes() && !small_key().has_safe_primes());
    for safe in [key.primes().0, key.primes().1] {
        let mixed = SecretKey::from_primes(safe, small_key().primes().0, sizes).unwrap();
        assert!(!mixed.has_safe_primes());
    }
    let refused =
        SecretKey::generate_from_safe_primes(1024, KeySizes::Secure, &mut seeded(5), drop);
    assert_eq!(
        refused,
        Err(Error::UnsupportedKeySize {
            bits: 1024,
            min: 2048
        })
    );
}

#[test]
fn a_recorder_combines_what_the_secret_key_recovers_with_and_without_a_table() {
    use num_bigint::BigUint;
    let big = |x: &Integer| x.to_string().parse::<BigUint>().unwrap();
    for degree in [1, 3] {
        let secret = crate::small_key().with_degree(degree).unwrap();
        let key = secret.public_key().with_table_policy(TablePolicy::Never);
        let (recorder, rng) = (NoiseRecorder::new(&key), &mut crate::seeded(9));
        let mut ciphertexts = recorder.encrypt_batch(&[-3; 5], rng).unwrap();
        key.build_table(rng);
        ciphertexts.extend(recorder.encrypt_batch(&[4; 30], rng).unwrap());
        ciphertexts.push(recorder.encrypt(1, rng).unwrap());

        let (n, mut roots) = (
            big(key.modulus()),
            secret.randomness_batch(&ciphertexts).unwrap(),
        );
        // Before the table, across its building, nothing, and after it.
        for count in [2, 20, 0, 14] {
            let weights: Vec<u128> = (0..count).map(|i| u128::MAX >> (i % 3 * 63)).collect();
            let own: Vec<_> = roots.drain(..count).collect();
            let powers = own
                .iter()
                .zip(&weights)
                .map(|(r, &w)| big(r).modpow(&w.into(), &n));
            let expected = powers.product::<BigUint>() % &n;
            assert_eq!(big(&recorder.combine(&weights).unwrap()), expected);
            let weights: Vec<_> = weights.into_iter().map(Integer::from).collect();
            assert_eq!(
                big(&key.combine_randomness(&own, &weights).unwrap()),
                expected
            );
        }
        assert!(matches!(
            recorder.combine(&[1]),
            Err(Error::LengthMismatch { .. })
        ));
        let refused = key.combine_randomness(
            &[1.into(), secret.primes().0.clone()],
            &[1.into(), 1.into()],
        );
        assert_eq!(refused, Err(Error::InvalidRandomness.at(1)));
    }
}
