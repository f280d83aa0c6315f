//! The histogram step of federated gradient boosting.
//!
//! One party has the labels and encrypts a gradient for each sample. Another has a feature of the
//! same samples, sums the gradients by that feature's bucket, and packs the sums so that one
//! decryption returns them all. The second party sees only ciphertexts, their number and format.
//!
//! **The sums do not hide the buckets.** The first party knows every gradient, so from exact sums it
//! can often work out which samples are in which bucket. The samples are synthetic.

use paillier_engine::{
    FixedFormat, FixedVector, PackedVector, PublicKey, Result, Rounding, SecretKey, SystemRng,
};

const SAMPLES: usize = 200;
const BUCKETS: usize = 16;

fn main() -> Result<()> {
    let gradients: Vec<f64> = (0..SAMPLES).map(|i| (i as f64).sin()).collect();
    let buckets: Vec<usize> = (0..SAMPLES).map(|i| (i * i + i / 3) % BUCKETS).collect();

    let label_holder = SecretKey::generate(2048, &mut SystemRng)?;
    let key = label_holder.public_key();
    // A gradient of the logistic loss lies between -1 and 1, and a tiny one may count as zero.
    let format = FixedFormat::new(9, 1)?;
    let values = gradients
        .iter()
        .map(|&g| format.round(g, Rounding::NearestOrZero));
    let values = values.collect::<Result<Vec<_>>>()?;
    let request = FixedVector::encrypt(&label_holder, &values, &mut SystemRng)?.to_bytes();

    let response = histogram(key, &request, &buckets)?;

    let packed = PackedVector::from_bytes(key, &response)?;
    let sums = packed.decrypt(&label_holder)?;
    assert_eq!((sums.len(), packed.ciphertexts().len()), (BUCKETS, 1));

    let mut in_the_clear = [0.0; BUCKETS];
    for (gradient, &bucket) in gradients.iter().zip(&buckets) {
        in_the_clear[bucket] += gradient;
    }
    for (bucket, sum) in sums.iter().enumerate() {
        println!("bucket {bucket:2}: {sum:>13}");
        // Each gradient was rounded by at most half of its last place; the sum adds no error.
        assert!((sum.to_f64_vartime() - in_the_clear[bucket]).abs() < SAMPLES as f64 * 0.5e-9);
    }
    Ok(())
}

/// The feature holder's part.
fn histogram(key: &PublicKey, request: &[u8], buckets: &[usize]) -> Result<Vec<u8>> {
    let sums = FixedVector::from_bytes(key, request)?.sum_by_bucket(buckets, BUCKETS)?;
    // Nothing more will be added, so the slots need no headroom.
    Ok(PackedVector::pack(&sums, 0)?.to_bytes())
}

#[test]
fn runs() -> Result<()> {
    main()
}
