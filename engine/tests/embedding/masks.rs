//! Masks.

use num_bigint::BigInt;
use paillier_engine::{Error, FixedVector, Mask};

use crate::support::{assert_fails, big, fixed_format, keys, parse_all, rng, sample_key, texts};

#[test]
fn a_stored_mask_gives_the_values_back() {
    let values = ["-1000.000", "0.000", "0.001", "1000.000"];
    for key in keys().iter().chain([sample_key()]) {
        let rng = &mut rng();
        let x =
            FixedVector::encrypt(key, &parse_all(&fixed_format(3, "1000"), &values), rng).unwrap();
        let [(masked, mask), (_, another)] =
            [(); 2].map(|()| x.mask(key.public_key(), rng).unwrap());
        let (seen, mask) = (
            masked.decrypt(key).unwrap(),
            Mask::from_bytes(&mask.to_bytes()).unwrap(),
        );
        assert_eq!(texts(&mask.remove(&seen).unwrap()), values);
        assert_fails!(another.remove(&seen), Error::OutOfBound);
        assert_fails!(mask.remove(&seen[1..]), Error::LengthMismatch { .. });
        assert_eq!(format!("{mask:?}"), format!("{another:?}"));
    }
}

#[test]
fn every_bit_of_a_masked_zero_is_random_up_to_128_beyond_the_format() {
    let key = &keys()[0];
    let zeros = FixedVector::encrypt(key, &[0u8; 200], &mut rng()).unwrap();
    let (masked, _) = zeros.mask(key, &mut rng()).unwrap();
    let seen: Vec<BigInt> = masked
        .decrypt(key)
        .unwrap()
        .iter()
        .map(|x| big(x.mantissa()))
        .collect();
    for bit in 0..9 + 128 {
        assert!(
            (70..130).contains(&seen.iter().filter(|x| x.bit(bit)).count()),
            "bit {bit}"
        );
    }
}

#[test]
fn a_key_without_room_for_the_mask_is_an_error() {
    let (key, wide) = (&keys()[0], fixed_format(0, "1e280"));
    let x = FixedVector::encrypt(key, &parse_all(&wide, &["1"]), &mut rng()).unwrap();
    assert_fails!(x.mask(key, &mut rng()), Error::BoundOverflow { .. });
}
