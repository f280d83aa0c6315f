//! A private sum and mean.
//!
//! Employees encrypt their salaries under an analyst's key. An aggregator, who has no secret key,
//! adds them. The analyst sees only the total, if everyone follows these steps, it gets no single
//! message, and it sees no second total of nearly the same people.
//!
//! Nothing here stops a cheat: an employee can derive its message from another's, and the aggregator
//! can leave some out. Against that it takes a shared key whose holders each add proven terms, as in
//! `paillier-threshold`. The salaries are synthetic.

use paillier_engine::{
    EncryptedFixed, FixedFormat, FixedVector, KeySizes, PublicKey, Result, SecretKey, SystemRng,
};

const SALARIES: [&str; 5] = ["52000.00", "61250.50", "48999.99", "103400", "75310.26"];

fn main() -> Result<()> {
    let analyst = SecretKey::generate(2048, &mut SystemRng)?;
    let published = analyst.public_key().to_bytes();
    let key = PublicKey::from_bytes(&published, KeySizes::Secure)?;

    let messages = SALARIES.iter().map(|salary| submit(&key, salary));
    let total = aggregate(&key, &messages.collect::<Result<Vec<_>>>()?)?;

    let total = EncryptedFixed::from_bytes(analyst.public_key(), &total)?.decrypt(&analyst)?;
    // Division happens after decryption.
    let mean = total.to_f64_vartime() / SALARIES.len() as f64;
    println!("total {total}, mean {mean:.2}");

    assert_eq!(total.to_string(), "340960.75");
    assert_eq!(format!("{mean:.2}"), "68192.15");
    Ok(())
}

/// An employee's part. All use one format, so the clear part of a message tells nothing.
fn submit(key: &PublicKey, salary: &str) -> Result<Vec<u8>> {
    let money = FixedFormat::new(2, 10_000_000)?;
    Ok(EncryptedFixed::encrypt(key, money.parse(salary)?, &mut SystemRng)?.to_bytes())
}

/// The aggregator's part.
fn aggregate(key: &PublicKey, messages: &[Vec<u8>]) -> Result<Vec<u8>> {
    let salaries = messages.iter().map(|m| EncryptedFixed::from_bytes(key, m));
    let salaries = FixedVector::new(key, &salaries.collect::<Result<Vec<_>>>()?)?;
    Ok(salaries.sum()?.to_bytes())
}

#[test]
fn runs() -> Result<()> {
    main()
}
