//! Batches that are folded and checked give what decrypting each entry alone gives.

use std::fmt::Debug;

use paillier_engine::*;

use crate::textbook::{Textbook, big};
use crate::{on_every_backend, seeded, small_key};

/// Enough for every backend to fold, with neighbours in one fold and a short fold at the end.
const COUNT: usize = 45;

/// The first, the middle and the last of a fold, and the last of all.
const PLACES: [usize; 5] = [0, 1, 5, 6, COUNT - 1];

fn one_by_one<T>(batch: &[Ciphertext], each: impl Fn(&Ciphertext) -> Result<T>) -> Result<Vec<T>> {
    let at = |index| {
        move |cause| Error::InBatch {
            index,
            cause: Box::new(cause),
        }
    };
    let results = batch.iter().enumerate();
    results
        .map(|(index, c)| each(c).map_err(at(index)))
        .collect()
}

fn check_as<T: FromPlaintext + PartialEq + Debug>(key: &SecretKey, batch: &[Ciphertext]) {
    let expected = one_by_one(batch, |c| key.decrypt::<T>(c));
    assert_eq!(key.decrypt_batch::<T>(batch), expected);
}

/// Checks every call that folds, and that 64 signed bits fail at `first_bad`.
fn check(batch: &[Ciphertext], first_bad: Option<usize>) {
    let format = FixedFormat::new(0, i64::MAX).unwrap();
    for key in on_every_backend(&small_key()) {
        match key.decrypt_batch::<i64>(batch) {
            Err(Error::InBatch { index, .. }) => assert_eq!(Some(index), first_bad),
            result => assert_eq!((result.map(drop), first_bad), (Ok(()), None)),
        }
        check_as::<i64>(&key, batch);
        check_as::<u64>(&key, batch);
        check_as::<i128>(&key, batch);

        let bounded = one_by_one(batch, |c| key.decrypt::<Integer>(c)?.with_width(63));
        assert_eq!(key.decrypt_batch_bounded(batch, 63), bounded);
        let plain = key.decrypt_batch::<Integer>(batch);
        assert_eq!(key.decrypt_batch_vartime(batch), plain);

        let vector = CiphertextVector::new(key.public_key(), batch)
            .and_then(|vector| FixedVector::from_ciphertexts(vector, format.clone()));
        let fixed = |c: &Ciphertext| EncryptedFixed::from_ciphertext(c.clone(), format.clone());
        let decimals = plain.and_then(|_| one_by_one(batch, |c| fixed(c)?.decrypt(&key)));
        assert_eq!(vector.and_then(|vector| vector.decrypt(&key)), decimals);
    }
}

fn honest() -> Vec<Ciphertext> {
    let values: Vec<i64> = (0..COUNT as i64)
        .map(|index| 1000 + index * index)
        .collect();
    small_key().encrypt_batch(&values, &mut seeded(1)).unwrap()
}

fn with_added(additions: &[(usize, Integer)]) -> Vec<Ciphertext> {
    let mut batch = honest();
    for (index, addend) in additions {
        batch[*index] = batch[*index].add_plain(addend).unwrap();
    }
    batch
}

fn with_value(index: usize, value: i128) -> Vec<Ciphertext> {
    let mut batch = honest();
    batch[index] = small_key().encrypt(value, &mut seeded(2)).unwrap();
    batch
}

#[test]
fn small_values_agree_with_the_textbook_up_to_the_ends_of_each_type() {
    macro_rules! check_types {
        ($($type:ident)*) => {$(
            let values = [$type::MIN, $type::MAX, 0, $type::MAX, $type::MAX, $type::MIN, 1].repeat(7);
            let batch = small_key().encrypt_batch(&values, &mut seeded(3)).unwrap();
            let book = Textbook::new(&small_key());
            assert!((0..2).all(|at| book.decrypt(&batch[at]) == book.reduce(values[at])));
            for key in on_every_backend(&small_key()) {
                assert_eq!(key.decrypt_batch::<$type>(&batch).unwrap(), values);
            }
        )*};
    }
    check_types!(i8 u8 i16 u16 i32 u32 i64 u64 i128 u128 isize usize);
    check(&honest(), None);
}

#[test]
fn a_small_value_plus_either_prime_is_not_taken_for_small() {
    let key = small_key();
    for prime in <[_; 2]>::from(key.primes()) {
        for index in PLACES {
            check(&with_added(&[(index, prime.clone())]), Some(index));
        }
        check(&with_added(&[(2, -prime), (3, prime.clone())]), Some(2));
    }
}

#[test]
fn one_past_either_end_of_the_range_is_refused_at_its_index() {
    let (least, most) = (i128::from(i64::MIN), i128::from(i64::MAX));
    for index in PLACES {
        check(&with_value(index, least - 1), Some(index));
        check(&with_value(index, most + 1), Some(index));
    }
    check(&with_value(1, least), None);
    check(&with_value(1, most), None);
    check(&with_value(1, i128::from(u64::MAX) + 1), Some(1));
}

/// The fold of such a pair is the fold of honest values, for slots of this width.
#[test]
fn neighbours_whose_errors_cancel_are_not_taken_for_honest() {
    for slot in [64, 65] {
        let carry = &Integer::from(1) << slot;
        check(
            &with_added(&[(0, carry.clone()), (1, (-1).into())]),
            Some(0),
        );
        check(&with_added(&[(3, -carry), (4, 1.into())]), Some(3));
    }
}

#[test]
fn a_non_unit_is_refused_at_its_index() {
    let key = small_key();
    let (public, (p, q)) = (key.public_key(), key.primes());
    let square = |x: &Integer| big(x).pow(2);
    for (prime, other) in [(p, q), (q, p)] {
        // Modulo the other prime's square it is 1, and so an encryption of zero.
        let disguised = square(prime) * square(prime).modinv(&square(other)).unwrap();
        for number in [
            prime.clone(),
            Integer::from_be_bytes(&disguised.to_bytes_be()),
        ] {
            let mut batch = honest();
            batch[7] = public.ciphertext_from_integer(&number).unwrap();
            check(&batch, Some(7));
        }
    }
}

#[test]
fn an_overflow_and_a_later_fault_keep_their_order() {
    let key = small_key();
    let half = key
        .public_key()
        .modulus()
        .div_rem_euclid(&2.into())
        .unwrap();
    let mut batch = with_value(3, i128::MAX);
    batch[9] = key.encrypt(Residue(half.0), &mut seeded(4)).unwrap();
    check(&batch, Some(3));
}

#[test]
fn indices_count_across_blocks_and_a_wrong_guess_costs_only_time() {
    let (key, honest) = (small_key(), honest());
    let mut batch: Vec<_> = honest.iter().cycle().take(4200).cloned().collect();
    let mut expected: Vec<Integer> = key.decrypt_batch(&honest).unwrap();
    expected = expected.into_iter().cycle().take(4200).collect();
    expected[4150] = &Integer::from(-1) << 300;
    batch[4150] = key.encrypt(&expected[4150], &mut seeded(5)).unwrap();
    let found = key.decrypt_batch_vartime(&batch).unwrap();
    assert_eq!((&found, found[4150].width()), (&expected, 301));
    let (index, cause) = (4150, Box::new(Error::TooWide { bits: 40 }));
    assert_eq!(
        key.decrypt_batch_bounded(&batch, 40),
        Err(Error::InBatch { index, cause })
    );
}

#[test]
fn any_bound_and_any_length_is_taken() {
    let (key, batch) = (small_key(), honest());
    let expected: Vec<Integer> = key.decrypt_batch(&batch).unwrap();
    for bits in [12, 254, 255, 511, 1023, u32::MAX] {
        let found = key.decrypt_batch_bounded(&batch, bits).unwrap();
        assert_eq!((&found, found[0].width()), (&expected, bits.min(1023)));
    }
    for count in 0..=17 {
        let found = key.decrypt_batch_bounded(&batch[..count], 12).unwrap();
        assert_eq!(found, expected[..count]);
    }
    let zeros = key.encrypt_batch(&[0; COUNT], &mut seeded(6)).unwrap();
    assert_eq!(
        key.decrypt_batch_bounded(&zeros, 0).unwrap(),
        vec![0.into(); COUNT]
    );
}
