//! Decryption by one prime, without a check, of plaintexts that the caller knows to be short.

use crypto_bigint::Choice;

use super::{SecretKey, factors};
use crate::secrecy::reveal;
use crate::{Ciphertext, Error, Integer, Result};

/// Bits of p that a short result must leave unused. A plaintext past p then passes for a short
/// one only if its maker knows or guesses about this many of the top bits of p.
const SHORT_MARGIN: u32 = 128;

impl SecretKey {
    /// Decrypts a plaintext known to be in [0, 2^`bits`), with half the work of a full decryption.
    ///
    /// `bits` can be up to 128 less than the length of a prime: 896 for a 2048-bit key. Each
    /// further degree adds one bit less than that length.
    /// [`Error::NotShort`] tells whoever chose the ciphertext whether its plaintext was in range.
    ///
    /// **Show no result to whoever chose the ciphertext.** A plaintext just above the larger prime
    /// comes out reduced by it, which gives the prime away. Choosing one takes only the prime's
    /// bits above the lowest `bits`: its top 129 for the longest results.
    pub fn decrypt_short(&self, ciphertext: &Ciphertext, bits: u32) -> Result<Integer> {
        self.public_key().check_same(ciphertext.public_key())?;
        Ok(self
            .decrypt_folded(std::slice::from_ref(ciphertext), bits)?
            .remove(0))
    }

    /// Decrypts plaintexts known to be in [0, 2^`bits`), several with one power: seven of 128
    /// bits under a 2048-bit key.
    ///
    /// **One plaintext out of range can spoil its neighbours unnoticed**, so use this only where
    /// you can tell a wrong result. Only a fold that overflows as a whole is [`Error::NotShort`],
    /// and that refusal tells whoever chose the ciphertexts something about their plaintexts.
    /// Where folds begin depends on the backend and the length of the batch.
    /// [`decrypt_batch_bounded`](Self::decrypt_batch_bounded) is exact for every input.
    pub fn decrypt_folded(&self, ciphertexts: &[Ciphertext], bits: u32) -> Result<Vec<Integer>> {
        self.public_key().check_all(ciphertexts)?;
        let prime = &self.factors().primes[1];
        let max = prime.plaintext_bits() - SHORT_MARGIN;
        if !(1..=max).contains(&bits) {
            return Err(Error::UnsupportedShortBits { bits, max });
        }
        let per_fold = prime.per_fold(ciphertexts.len(), (max / bits) as usize);
        self.decrypt_folds(ciphertexts, bits, per_fold)
    }

    /// For `per_fold`·`bits` at least `SHORT_MARGIN` below the larger prime's `plaintext_bits`.
    fn decrypt_folds(
        &self,
        ciphertexts: &[Ciphertext],
        bits: u32,
        per_fold: usize,
    ) -> Result<Vec<Integer>> {
        let prime = &self.factors().primes[1];
        let folds: Vec<&[Ciphertext]> = ciphertexts.chunks(per_fold).collect();
        let plaintexts = prime.rings().map_groups(folds.len(), &|worker, items| {
            let folds = &folds[items];
            let folded = worker.fold(folds[0].len(), bits, |worker, term| {
                // Only the last fold can be short, and lanes left out hold 1.
                let terms = folds.iter().filter_map(|fold| fold.get(term));
                worker.load(terms.map(|c| prime.reduce(c)))
            });
            let primes = vec![prime; folds.len()];
            factors::plaintexts(worker, &folded, &primes, prime.modulus().bits())
        });

        // One verdict for the whole batch says the least about any one plaintext.
        let (mut valid, mut short) = (Choice::TRUE, Choice::TRUE);
        let mut values = Vec::with_capacity(ciphertexts.len());
        for ((plaintext, coprime), fold) in plaintexts.iter().zip(&folds) {
            let (count, plaintext) = (fold.len() as u32, prime.modulus().join(plaintext));
            valid &= *coprime;
            short &= plaintext.fits(count * bits);
            let parts = (0..count).map(|index| plaintext.extract(index * bits, bits));
            values.extend(parts.map(|part| Integer::unsigned(part, bits)));
        }
        // The powers show only multiples of the larger prime.
        let smaller = self.factors().primes[0].modulus();
        for unknown in ciphertexts.iter().filter(|c| !c.is_known_unit()) {
            valid &= !smaller.reduce(unknown.digits().low()).is_zero();
        }
        if !reveal(valid) {
            return Err(Error::NotACiphertext);
        }
        reveal(short)
            .then_some(values)
            .ok_or(Error::NotShort { bits })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Encrypt;
    use crate::testing::seeded;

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
                    key.decrypt_folds(&ciphertexts, bits, per_fold).unwrap(),
                    values
                );
                // At the top of a full fold, and of the last, which may be partial.
                for position in [per_fold - 1, values.len() - 1] {
                    let mut spoiled = ciphertexts.clone();
                    spoiled[position] = oversized.clone();
                    let refusal = key.decrypt_folds(&spoiled, bits, per_fold);
                    assert_eq!(refusal, Err(Error::NotShort { bits }));
                }
            }
        }
    }
}
