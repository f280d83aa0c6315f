//! A private sum among five companies, any three of which can decrypt.
//!
//! Each company encrypts its payroll as a term, and sends that to all the others. Each holder of a
//! share adds the terms itself, and opens only that total.
//!
//! One or two companies learn the total, and by subtraction the sum of the others. Any three
//! together can read every payroll, and so can a dealer who keeps the key. A company can still
//! send a false figure. Each term must come over a channel that shows its sender, since anyone can
//! make a term in any name. The figures are synthetic.

use paillier_engine::{EncryptedFixed, FixedFormat, KeySizes, PublicKey, SecretKey, SystemRng};
use paillier_threshold::{Part, Quorum, Result, Term, Total, deal};

/// Names this sum. A share opens one total for it.
const CONTEXT: &[u8] = b"payroll 2026";
const COMPANIES: [&str; 5] = ["Acme", "Bolt", "Cog", "Dyna", "Echo"];
const PAYROLLS: [&str; 5] = ["1250000.50", "830000", "2400000.25", "615000", "1990000"];

fn main() -> Result<()> {
    let rng = &mut SystemRng;
    // The dealer. `deal` consumes the secret key.
    let secret = SecretKey::generate_from_safe_primes(2048, KeySizes::Secure, rng, |_| ())?;
    let (team, shares) = deal(secret, Quorum::new(3, 5)?, rng)?;
    let key = team.public_key();

    let mut sent_terms = Vec::new();
    for (company, payroll) in COMPANIES.into_iter().zip(PAYROLLS) {
        sent_terms.push(submit(key, company, payroll)?);
    }

    let mut sent_parts = Vec::new();
    for share in &shares[..3] {
        let total = add_up(key, &sent_terms)?;
        sent_parts.push(share.open(&total, CONTEXT, rng)?.to_bytes());
    }

    // Whoever gets three parts reads the total.
    let parts = sent_parts.iter().map(|bytes| Part::from_bytes(bytes));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let total = team.combine(&add_up(key, &sent_terms)?, CONTEXT, &parts)?;
    println!("total {}", total.plain);
    assert_eq!(total.plain.to_string(), "7085000.75");
    Ok(())
}

/// What each company sends. All use one format, since that travels in the clear.
fn submit(key: &PublicKey, company: &str, payroll: &str) -> Result<Vec<u8>> {
    let payroll = FixedFormat::new(2, 1_000_000_000)?.parse(payroll)?;
    let term = Term::encrypt(key, CONTEXT, company, &mut SystemRng, |key, rng| {
        EncryptedFixed::encrypt(key, payroll, rng)
    })?;
    Ok(term.to_bytes())
}

/// Takes the message of each of the `COMPANIES` in turn. The sum has no fresh noise, so everyone
/// gets the same ciphertext.
fn add_up(key: &PublicKey, messages: &[Vec<u8>]) -> Result<Total<EncryptedFixed>> {
    let terms = messages.iter().map(|bytes| Term::from_bytes(key, bytes));
    let terms = terms.collect::<Result<Vec<_>>>()?;
    let is_complete = terms.iter().map(Term::author).eq(COMPANIES);
    assert!(is_complete, "open no sum but that of all five companies");
    Term::sum(CONTEXT, &terms)
}

#[test]
fn runs() -> Result<()> {
    main()
}
