//! Scoring encrypted features with a linear model.
//!
//! A client encrypts its features. A server applies its weights, one row for each class, and
//! returns encrypted scores. The server learns only the number and format of the features.
//!
//! **This does not hide the model from the client.** Five honest queries give it away, and so does
//! one whose features are far-apart powers of ten, which the server cannot see. The features and the model are synthetic.

use paillier_engine::{
    Fixed, FixedFormat, FixedVector, PublicKey, Result, Rounding, SecretKey, SystemRng,
};

const FEATURES: [f64; 4] = [5.1, -3.5, 1.4, 0.25];
const WEIGHTS: [[f64; 4]; 3] = [
    [0.42, 1.37, -2.11, -0.96],
    [0.53, -0.31, -0.2, -0.94],
    [-0.95, -1.06, 2.31, 1.9],
];
const INTERCEPTS: [f64; 3] = [9.85, 2.24, -12.09];

fn main() -> Result<()> {
    let client = SecretKey::generate(2048, &mut SystemRng)?;
    let features = rounded(&FixedFormat::new(6, 1000)?, &FEATURES)?;
    // The key's owner encrypts faster than others can.
    let request = FixedVector::encrypt(&client, &features, &mut SystemRng)?.to_bytes();

    let response = score(client.public_key(), &request)?;

    let scores = FixedVector::from_bytes(client.public_key(), &response)?.decrypt(&client)?;
    assert_eq!(scores.len(), WEIGHTS.len());
    for (class, score) in scores.iter().enumerate() {
        println!("class {class}: {}", score.normalized());
        let terms = WEIGHTS[class].iter().zip(FEATURES).map(|(w, x)| w * x);
        let in_the_clear = terms.sum::<f64>() + INTERCEPTS[class];
        assert!((score.to_f64_vartime() - in_the_clear).abs() < 1e-9);
    }
    Ok(())
}

/// The server's part.
fn score(key: &PublicKey, request: &[u8]) -> Result<Vec<u8>> {
    // The client can read this format off the response, so it must not be fitted to the model.
    let format = FixedFormat::new(4, 100)?;
    let weights = WEIGHTS.iter().map(|row| rounded(&format, row));
    let weights = weights.collect::<Result<Vec<_>>>()?;

    let products = FixedVector::from_bytes(key, request)?.matrix_product(&weights)?;
    let scores = products.add_plain(&rounded(&format, &INTERCEPTS)?)?;
    Ok(scores.to_bytes())
}

fn rounded(format: &FixedFormat, values: &[f64]) -> Result<Vec<Fixed>> {
    let round = |&value| format.round(value, Rounding::Nearest);
    values.iter().map(round).collect()
}

#[test]
fn runs() -> Result<()> {
    main()
}
