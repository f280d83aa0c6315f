//! Splitting a secret key.

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{CiphertextVector, Integer, Residue, SecretKey};

use crate::{Error, Party, Quorum, Result, Share, SharedKey};

/// Splits `secret`, at its degree, into a share for each party in order. It is wiped then, unless
/// you kept a clone.
///
/// Everyone must trust the dealer to deal honestly, to keep nothing, and to hand each share to its
/// party alone.
///
/// # Errors
/// [`Error::NotSafePrimes`] for a key that [`SecretKey::generate_from_safe_primes`] would not make.
pub fn deal<R: CryptoRng + ?Sized>(
    secret: SecretKey,
    quorum: Quorum,
    rng: &mut R,
) -> Result<(SharedKey, Vec<Share>)> {
    if !secret.has_safe_primes() {
        return Err(Error::NotSafePrimes);
    }
    let (key, (p, q), one) = (secret.public_key(), secret.primes(), Integer::from(1u8));
    // d is 0 modulo φ(n), and 1 modulo n^s.
    let totient = &(p - &one) * &(q - &one);
    let Residue(inverse) = key.plaintext_inverse(&totient)?;
    let delta = quorum.delta_times(1);
    let mut coefficients = vec![&delta * &(&totient * &inverse)];
    let bits = quorum.coefficient_bits(key);
    coefficients.resize_with(quorum.threshold(), || Integer::random_bits(bits, rng));

    let value_at = |party: Party| {
        let horner = |upper: Integer, next| &(&upper * &party.0.get().into()) + next;
        let value = coefficients.iter().rev().fold(Integer::from(0u8), horner);
        value.with_width(quorum.share_bits(key))
    };
    let exponents = quorum.members().map(value_at);
    let exponents = exponents.collect::<paillier_engine::Result<Vec<_>>>()?;

    // A number that is no unit is as likely as guessing a factor of n.
    let root = Integer::random_below(&(key.modulus() * key.plaintext_modulus()), rng)?;
    let base = key.ciphertext_from_integer(&root)?.pow(&delta)?;
    let copies = CiphertextVector::new(key, &vec![base.clone(); quorum.parties()])?;
    let powers = [vec![base], copies.pow_each(&exponents)?.to_vec()].concat();

    let shared = SharedKey::new(key, quorum, powers);
    let share = |(party, exponent)| Share::new(&shared, party, exponent);
    let shares = quorum.members().zip(exponents).map(share).collect();
    Ok((shared, shares))
}
