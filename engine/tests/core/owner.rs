//! What a key's owner does faster, keys that are loaded without their checks, and the methods that
//! all vectors share.

use paillier_engine::*;

use crate::{at, on_every_backend, other_key, seeded, small_key};

#[test]
fn the_owner_gets_the_public_keys_results() {
    let rng = &mut seeded(1);
    let keys = [1, 2, 3].map(|degree| small_key().with_degree(degree).unwrap());
    let long = SecretKey::generate(3072, rng).unwrap();
    for key in keys.iter().chain([&long]).flat_map(on_every_backend) {
        let (public, values) = (key.public_key(), [5, -7, 0]);
        let r = [
            Integer::random_below(public.modulus(), rng).unwrap(),
            1.into(),
            public.modulus() - 1,
        ];
        let ciphertexts = public.encrypt_batch_with_randomness(&values, &r).unwrap();
        assert_eq!(
            key.encrypt_batch_with_randomness(&values, &r).unwrap(),
            ciphertexts
        );
        let c = key.encrypt_with_randomness(5, &r[0]).unwrap();
        assert_eq!(c, ciphertexts[0]);
        assert_eq!(
            [key.mul(&c, -3), key.mul(&c, 0_u8)],
            [c.mul(-3), c.mul(0_u8)]
        );
        let exponent = -Integer::random_bits(public.bits() + 100, rng);
        assert_eq!(key.pow(&c, &exponent), c.pow(&exponent));

        let p = key.primes().0;
        assert_eq!(
            key.encrypt_with_randomness(5, p),
            Err(Error::InvalidRandomness)
        );
        assert_eq!(
            key.encrypt_batch_with_randomness(&[5, 5], &[1.into(), p.clone()]),
            Err(at(1, Error::InvalidRandomness))
        );
        assert_eq!(
            key.mul(&public.ciphertext_from_integer(p).unwrap(), 1_u8),
            Err(Error::NotACiphertext)
        );
        assert_eq!(other_key().mul(&c, 1), Err(Error::WrongKey));
    }
}

#[test]
fn an_unchecked_key_is_the_same_key_and_a_bad_one_does_not_panic() {
    let (key, sizes) = (small_key(), KeySizes::AllowInsecure);
    let ((p, q), n) = (key.primes(), key.public_key().modulus());
    let public = PublicKey::from_modulus_unchecked(n, sizes).unwrap();
    let secret = SecretKey::from_primes_unchecked(q, p, sizes).unwrap();
    assert_eq!(
        secret.decrypt(&public.encrypt(-4, &mut seeded(1)).unwrap()),
        Ok(-4)
    );
    for (p, q) in [
        (p + 1, q.clone()),
        (p * 3, q.clone()),
        (p * 5, q * 5),
        (p.clone(), p.clone()),
        (-p, q.clone()),
    ] {
        assert!(SecretKey::from_primes_unchecked(&p, &q, sizes).is_err());
    }
    for n in [n + 1, n * 3, -n, p.clone()] {
        assert!(PublicKey::from_modulus_unchecked(&n, sizes).is_err());
    }
    assert!(SecretKey::from_primes_unchecked(p, q, KeySizes::Secure).is_err());
}

#[test]
fn every_vector_encrypts_decrypts_iterates_and_compares() -> Result<()> {
    let (key, rng, values) = (small_key(), &mut seeded(2), [3_i8, -4, 5, 6, 7]);
    let bare = CiphertextVector::encrypt(&key, &values, rng)?;
    let (fixed, packed) = (
        FixedVector::encrypt(&key, &values, rng)?,
        PackedVector::encrypt(&key, &values, 9, rng)?,
    );
    assert_eq!(bare.decrypt::<i8>(&key)?, values);
    assert_eq!(bare.decrypt::<i8>(&other_key()), Err(Error::WrongKey));
    assert_eq!(
        CiphertextVector::new(key.public_key(), &bare.iter().collect::<Vec<_>>())?,
        bare
    );
    assert_eq!(
        FixedVector::new(fixed.public_key(), &fixed.iter().collect::<Vec<_>>())?,
        fixed
    );
    assert_eq!(
        PackedVector::from_bytes(packed.public_key(), &packed.to_bytes())?,
        packed
    );
    assert!(
        bare.neg()? != bare
            && bare.slice(..4)? != bare
            && fixed.neg()? != fixed
            && packed.neg()? != packed
    );
    assert_eq!(
        (
            packed.ciphertexts().iter().len(),
            fixed.get(0)?.public_key()
        ),
        (1, key.public_key())
    );
    assert_eq!(
        packed.mul_scalar(Fixed::public(2)?)?.decrypt(&key)?[1].to_string(),
        "-8"
    );
    Ok(())
}
