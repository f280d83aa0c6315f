//! Keys a few bits short of 1024, as some libraries make them.

use crypto_bigint::BoxedUint;
use crypto_primes::{Flavor, random_prime};
use num_bigint::BigInt;
use paillier_engine::*;

use crate::support::{assert_fails, big, integer, on_every_backend, rng, texts};

const SIZES: KeySizes = KeySizes::AllowInsecure;

/// Primes whose product has `bits`, the first of them with `p_bits`.
fn primes(bits: u32, p_bits: u32) -> [Integer; 2] {
    let mut rng = rng();
    let mut prime = |bits| Integer::from(random_prime::<BoxedUint, _>(&mut rng, Flavor::Any, bits));
    let mut pairs = std::iter::repeat_with(|| [prime(p_bits), prime(bits - p_bits)]);
    pairs.find(|[p, q]| (p * q).bits_vartime() == bits).unwrap()
}

#[test]
fn they_load_and_work_on_every_backend_and_in_every_encoding() {
    for (bits, p_bits) in [
        (1008, 472),
        (1009, 504),
        (1016, 508),
        (1020, 510),
        (1021, 512),
        (1022, 511),
    ] {
        let [p, q] = primes(bits, p_bits);
        let key = SecretKey::from_primes(&p, &q, SIZES).unwrap();
        let key = SecretKey::from_json(&key.to_json(), SIZES).unwrap();
        let key = SecretKey::from_bytes(&key.to_bytes(), SIZES).unwrap();
        let json = key.public_key().to_json();
        assert_eq!(
            &PublicKey::from_json(&json, SIZES).unwrap(),
            key.public_key()
        );
        let unrequested = PublicKey::from_json(&json, KeySizes::Secure);
        assert_eq!(unrequested, Err(Error::InsecureKey { bits }));
        on_every_backend(&key).iter().for_each(exercise);
    }
}

fn exercise(key: &SecretKey) {
    let (public, rng) = (key.public_key(), &mut rng());
    let (n, max) = (big(public.modulus()), public.max_signed());
    let textbook = (big(max) * &n + 1) * BigInt::from(5).modpow(&n, &(&n * &n)) % (&n * &n);
    let ours = public.encrypt_with_randomness(max, &5.into()).unwrap();
    assert_eq!(ours.to_integer(), integer(&textbook));
    let loaded = public.ciphertext_from_bytes(&ours.to_bytes()).unwrap();
    assert_eq!(key.decrypt(&loaded.mul(-1).unwrap()), Ok(-max));

    let values: Vec<i64> = (0..40).map(|index| i64::MIN + index).collect();
    let expected: Vec<String> = values.iter().map(i64::to_string).collect();
    let batch = ShortExponent::new(public, rng)
        .encrypt_batch(&values, rng)
        .unwrap();
    assert_eq!(key.decrypt_batch(&batch), Ok(values.clone()));
    let fixed = FixedVector::encrypt(key, &values, rng).unwrap();
    let fixed = FixedVector::from_bytes(public, &fixed.to_bytes()).unwrap();
    assert_eq!(texts(&fixed.decrypt(key).unwrap()), expected);
    let packed = PackedVector::pack(&fixed, 3).unwrap();
    let packed = PackedVector::from_bytes(public, &packed.to_bytes()).unwrap();
    assert_eq!(texts(&packed.decrypt(key).unwrap()), expected);
    let line = PheCiphertext::from(key.encrypt(7, rng).unwrap()).to_json();
    let number = PheCiphertext::from_json(public, &line).unwrap();
    assert_eq!(number.decrypt(key, 0), Ok(7.into()));
    assert_eq!(
        hazmat::decrypt_short(key, number.ciphertext(), 300),
        Ok(7.into())
    );
}

#[test]
fn one_bit_less_than_the_least_is_refused() {
    let [p, q] = primes(1007, 503);
    assert_fails!(
        SecretKey::from_primes(&p, &q, SIZES),
        Error::InvalidKey(KeyFault::SizeOutOfRange)
    );
}
