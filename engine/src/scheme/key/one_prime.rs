//! Decryption by one prime, without a check, of plaintexts that the caller knows to be short.

use crypto_bigint::Choice;

use super::SecretKey;
use super::factors::{Exponent, Prime, are_ones, raise};
use super::halves::first_exponent;
use crate::arith::algorithm::Worker;
use crate::arith::number::Digits;
use crate::arith::secrecy::reveal;
use crate::{Ciphertext, Error, Integer, Result};

/// Bits of p that a short result must leave unused. A plaintext past p then passes for a short
/// one only if its maker knows or guesses about this many of the top bits of p.
const SHORT_MARGIN: u32 = 128;

/// [`crate::hazmat`] says what the caller must see to.
pub(crate) fn decrypt_by_one_prime(
    key: &SecretKey,
    ciphertexts: &[Ciphertext],
    bits: u32,
) -> Result<Vec<Integer>> {
    key.public_key().check_all(ciphertexts)?;
    let prime = &key.factors().primes[1];
    let max = prime.plaintext_bits() - SHORT_MARGIN;
    if !(1..=max).contains(&bits) {
        return Err(Error::UnsupportedShortBits { bits, max });
    }
    let per_fold = prime.per_fold(ciphertexts.len(), (max / bits) as usize);
    decrypt_folds(key, ciphertexts, bits, per_fold)
}

/// For `per_fold`·`bits` at least `SHORT_MARGIN` below the larger prime's `plaintext_bits`.
fn decrypt_folds(
    key: &SecretKey,
    ciphertexts: &[Ciphertext],
    bits: u32,
    per_fold: usize,
) -> Result<Vec<Integer>> {
    let prime = &key.factors().primes[1];
    let folds: Vec<&[Ciphertext]> = ciphertexts.chunks(per_fold).collect();
    let (smaller, (mut exponent, _)) = (&key.factors().primes[0], first_exponent(key));
    let mut powers = prime.rings().map_groups(folds.len(), &|worker, items| {
        raise_folds(
            worker,
            prime,
            &|c| prime.reduce(c),
            &folds[items],
            bits,
            exponent,
        )
    });
    if exponent == Exponent::Order {
        // Whether the folds lie in the subgroup may show only for both primes together.
        let low = |c: &Ciphertext| smaller.modulus().split(c.digits().low(), 1);
        let others = smaller.rings().map_groups(folds.len(), &|worker, items| {
            raise_folds(
                &mut worker.for_low_digit(),
                smaller,
                &low,
                &folds[items],
                bits,
                exponent,
            )
        });
        if !reveal(are_ones(powers.iter().chain(&others))) {
            (powers, exponent) = (prime.raise_all(&powers, Exponent::Rest), Exponent::Whole);
        }
    }

    // One verdict for the whole batch says the least about any one plaintext.
    let (mut valid, mut short) = (Choice::TRUE, Choice::TRUE);
    let mut values = Vec::with_capacity(ciphertexts.len());
    for (power, fold) in powers.into_iter().zip(&folds) {
        let (plaintext, coprime) = prime.plaintext(power, exponent);
        let (count, plaintext) = (fold.len() as u32, prime.modulus().join(&plaintext));
        valid &= coprime;
        short &= plaintext.fits(count * bits);
        let parts = (0..count).map(|index| plaintext.extract(index * bits, bits));
        values.extend(parts.map(|part| Integer::unsigned(part, bits)));
    }
    // The powers to p - 1 show only multiples of the larger prime.
    for unknown in ciphertexts
        .iter()
        .filter(|c| exponent == Exponent::Whole && !c.is_known_unit())
    {
        valid &= !smaller.modulus().reduce(unknown.digits().low()).is_zero();
    }
    if !reveal(valid) {
        return Err(Error::NotACiphertext);
    }
    reveal(short)
        .then_some(values)
        .ok_or(Error::NotShort { bits })
}

/// Folds each lane's ciphertexts, `reduce`d for `prime`, into slots of `bits`, and raises the result.
fn raise_folds(
    worker: &mut Worker,
    prime: &Prime,
    reduce: &dyn Fn(&Ciphertext) -> Digits,
    folds: &[&[Ciphertext]],
    bits: u32,
    exponent: Exponent,
) -> Vec<Digits> {
    let folded = worker.fold(folds[0].len(), bits, |worker, term| {
        // Only the last fold can be short, and lanes left out hold 1.
        worker.load(folds.iter().filter_map(|fold| fold.get(term)).map(reduce))
    });
    raise(worker, &folded, &vec![prime; folds.len()], exponent)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Encrypt;
    use crate::arith::testing::seeded;

    #[test]
    fn every_fold_size_agrees_with_full_decryption_and_refuses_overflow() {
        let mut rng = seeded(1);
        let key = SecretKey::generate(2048, &mut rng).unwrap();
        for bits in [31, 128] {
            let too_large = &Integer::from(1) << bits;
            let mut values: Vec<_> = (0..30)
                .map(|_| Integer::random_bits(bits, &mut rng))
                .collect();
            values.extend([0.into(), &too_large - &1.into()]);
            let ciphertexts = key.encrypt_batch(&values, &mut rng).unwrap();
            assert_eq!(key.decrypt_batch::<Integer>(&ciphertexts).unwrap(), values);
            let oversized = key.encrypt(&too_large, &mut rng).unwrap();
            for per_fold in 1..=(1024 - 128) / bits as usize {
                assert_eq!(
                    decrypt_folds(&key, &ciphertexts, bits, per_fold).unwrap(),
                    values
                );
                // At the top of a full fold, and of the last, which may be partial.
                for position in [per_fold - 1, values.len() - 1] {
                    let mut spoiled = ciphertexts.clone();
                    spoiled[position] = oversized.clone();
                    let refusal = decrypt_folds(&key, &spoiled, bits, per_fold);
                    assert_eq!(refusal, Err(Error::NotShort { bits }));
                }
            }
        }
    }
}
