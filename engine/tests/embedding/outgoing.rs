//! What a receiver can read off a fixed-point value, apart from the value.

use paillier_engine::{
    Ciphertext, Decimal, EncryptedFixed, Error, FixedFormat, FixedVector, Integer, PackedVector,
    Packing, PublicKey,
};

use crate::support::{assert_fails, fixed_format, keys, parse_all, rng, sample_key};

fn words(count: u32) -> Decimal {
    (&(&Integer::from(1) << (64 * count)) - 1_u8).into()
}

fn sent(x: &FixedVector) -> FixedVector {
    FixedVector::from_bytes(x.public_key(), &x.to_bytes()).unwrap()
}

fn small(key: &PublicKey, len: usize) -> FixedVector {
    let ones = parse_all(&fixed_format(0, "1000"), &vec!["1"; len]);
    FixedVector::encrypt(key, &ones, &mut rng()).unwrap()
}

/// Adding a plain number leaves this unchanged.
fn noise(c: &Ciphertext) -> Integer {
    let n = c.public_key().modulus();
    c.to_integer().div_rem_euclid(n).unwrap().1
}

#[test]
fn every_computed_vector_is_written_with_fresh_noise() {
    let (secret, key) = (sample_key(), sample_key().public_key());
    let x = small(key, 2);
    let results = [
        x.add(&x),
        x.sub(&x),
        x.neg(),
        x.add_plain(&[1_u8, 2]),
        x.add_scalar(1_u8),
        x.mul(&[0_u8, 1]),
        x.mul_scalar(1_u8),
        x.slice(1..),
        x.gather_vartime(&[1]),
        x.running_sums(),
        x.sum_in_chunks(1),
        x.sum_by_bucket(&[0, 0], 2),
        x.matrix_product(&[[0_u8, 1]]),
        x.sparse_product_vartime(&[[(1, 1_u8)]]),
        FixedVector::concat(key, &[&x]),
        FixedVector::new(key, &x.to_vec()),
        FixedVector::from_ciphertexts(x.ciphertexts().clone(), x.format().clone()),
        x.rerandomize(key, &mut rng()).unwrap().add_scalar(1_u8),
    ];
    for (index, result) in results.into_iter().map(Result::unwrap).enumerate() {
        let received = sent(&result);
        let mut pairs = received.ciphertexts().iter().zip(result.ciphertexts());
        assert!(pairs.all(|(a, b)| noise(&a) != noise(&b)), "{index}");
        assert_eq!(received.decrypt(secret), result.decrypt(secret));
    }
}

#[test]
fn so_is_every_computed_number_and_packed_vector() {
    let (secret, key) = (sample_key(), sample_key().public_key());
    let (x, one) = (
        small(key, 2),
        EncryptedFixed::encrypt(key, 1_u8, &mut rng()).unwrap(),
    );
    let numbers = [
        one.add(&one),
        one.neg(),
        one.add_plain(1_u8),
        one.mul(0_u8),
        x.sum(),
        x.dot(&[0_u8, 1]),
        x.get(1),
        Ok(x.to_vec().remove(0)),
    ];
    for result in numbers.map(Result::unwrap) {
        let received = EncryptedFixed::from_bytes(key, &result.to_bytes()).unwrap();
        assert_ne!(noise(received.ciphertext()), noise(result.ciphertext()));
        assert_eq!(received.format().max(), words(1));
        assert_eq!(received.decrypt(secret), result.decrypt(secret));
    }
    let packing = Packing::new(key, FixedFormat::new(0, 255).unwrap(), 255).unwrap();
    let packing = packing.with_row_len(1).unwrap();
    let rows = PackedVector::encrypt_in(key, &[1_u8, 2], &packing, &mut rng()).unwrap();
    let packed = [
        rows.add(&rows),
        rows.neg(),
        rows.add_plain(&[1_u8, 2]),
        rows.mul_scalar(1_u8),
        rows.gather_rows_vartime(&[1]),
        rows.histograms(&[[0, 0]], 2),
        rows.compact(),
        PackedVector::pack(&x, 0),
    ];
    for result in packed.map(Result::unwrap) {
        let received = PackedVector::from_bytes(key, &result.to_bytes()).unwrap();
        let mut pairs = received.ciphertexts().iter().zip(result.ciphertexts());
        assert!(pairs.all(|(a, b)| noise(&a) != noise(&b)));
        assert_eq!(received.format(), result.format());
        assert_eq!(received.decrypt(secret), result.decrypt(secret));
    }
}

#[cfg(feature = "serde")]
#[test]
fn serde_writes_what_to_bytes_does() {
    use paillier_engine::Stored;

    let key = sample_key().public_key();
    let zeros = small(key, 2).mul_scalar(0_u8).unwrap();
    let stored: Stored<FixedVector> =
        serde_json::from_value(serde_json::to_value(&zeros).unwrap()).unwrap();
    for stored in [stored, Stored::from(&zeros)] {
        assert_ne!(stored.load(key).unwrap().ciphertexts(), zeros.ciphertexts());
    }
}

#[test]
fn what_needs_no_noise_keeps_its_ciphertexts() {
    let key = sample_key().public_key();
    let x = small(key, 2);
    assert_eq!(sent(&sent(&x)), x);
    let refreshed = x.neg().unwrap().rerandomize(key, &mut rng()).unwrap();
    assert_eq!(sent(&refreshed).ciphertexts(), refreshed.ciphertexts());
    let (masked, _) = refreshed.mask(key, &mut rng()).unwrap();
    assert_eq!(sent(&masked), masked);
}

#[test]
fn the_unchecked_form_is_exact() {
    let key = sample_key().public_key();
    let sums = small(key, 2).running_sums().unwrap();
    assert_eq!(
        FixedVector::from_bytes(key, &sums.to_bytes_unchecked()),
        Ok(sums)
    );
}

#[test]
fn a_sum_does_not_show_how_many_it_took() {
    let key = keys()[0].public_key();
    let x = small(key, 100);
    let shown = [1, 37, 100].map(|count| {
        let sum = x.slice(..count).unwrap().sum_in_chunks(count).unwrap();
        let refreshed = sum.shuffle(key, &mut rng()).unwrap();
        assert_eq!(
            [&sum, &refreshed].map(|x| sent(x).format().max()),
            [words(1), words(1)]
        );
        sent(&sum.mask(key, &mut rng()).unwrap().0).format().clone()
    });
    assert!(shown.iter().all(|format| *format == shown[0]));
}

#[test]
fn a_running_total_can_be_stored_a_thousand_times() {
    let (secret, key) = (&keys()[0], keys()[0].public_key());
    let one = FixedVector::encrypt(key, &[1_i64], &mut rng()).unwrap();
    let total = (1..1000).fold(one.clone(), |total, _| sent(&total.add(&one).unwrap()));
    assert_eq!(total.decrypt(secret).unwrap(), [1000.into()]);
    assert!(total.format().max() < words(3));
}

#[test]
fn a_number_that_would_mark_a_sum_is_refused_on_loading() {
    let (key, (p, _)) = (sample_key().public_key(), sample_key().primes());
    let mut bytes = EncryptedFixed::encrypt(key, 1_u8, &mut rng())
        .unwrap()
        .to_bytes();
    bytes.truncate(bytes.len() - key.ciphertext_len());
    bytes.extend(p.to_be_bytes(key.ciphertext_len()).unwrap().iter());
    assert_fails!(
        EncryptedFixed::from_bytes(key, &bytes),
        Error::NotACiphertext
    );
}

#[test]
fn an_empty_vector_cannot_claim_rows_that_would_fill_the_memory() {
    let key = sample_key().public_key();
    let load = |row_len| {
        let packing = Packing::new(key, FixedFormat::new(0, 1)?, 0)?.with_row_len(row_len)?;
        let empty = PackedVector::encrypt_in(key, &[0_u8; 0], &packing, &mut rng())?;
        PackedVector::from_bytes(key, &empty.to_bytes())
    };
    assert!(load(1 << 20).is_ok());
    assert_fails!(load(1 << 29), Error::Malformed { .. });
}
