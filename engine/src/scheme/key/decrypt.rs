//! Decryption, by the Chinese remainder theorem or by a checked fold, with the same results.

use super::SecretKey;
use super::fold::{fold_checked, folding_pays};
use super::halves::{Decrypted, decrypt_halves};
use crate::arith::secrecy::reveal;
use crate::{Ciphertext, Error, FromPlaintext, Integer, Result};

/// Ciphertexts whose intermediate results are held at once, and that share one check.
const BLOCK: usize = 4096;

/// Full decryptions from which the size of a block's plaintexts is guessed.
const SAMPLES: usize = 4;

/// Bits by which a guess exceeds the samples.
const GUESS_MARGIN: u32 = 40;

impl SecretKey {
    /// The plaintext, as a primitive integer, an [`Integer`] or a [`Residue`](crate::Residue).
    ///
    /// Whether this succeeds tells whoever chose the ciphertext if its plaintext fits `T`.
    pub fn decrypt<T: FromPlaintext>(&self, ciphertext: &Ciphertext) -> Result<T> {
        let key = self.public_key();
        key.check_same(ciphertext.public_key())?;
        let residue = self.residues(std::slice::from_ref(ciphertext)).remove(0);
        T::from_residue(residue?, key)
    }

    /// [`decrypt`](Self::decrypt) for each, on all lanes and cores.
    ///
    /// For a primitive `T`, many values share each power, which is about ten times as fast. The
    /// results and errors are the same, but a batch with a value that does not fit takes longer.
    pub fn decrypt_batch<T: FromPlaintext>(&self, ciphertexts: &[Ciphertext]) -> Result<Vec<T>> {
        self.decrypt_expecting(ciphertexts, |_| T::FOLD_BITS, Ok)
    }

    /// [`decrypt_batch`](Self::decrypt_batch) to integers of [width](Integer::width) `bits`, at
    /// the speed of a primitive type. The gain shrinks as `bits` grows, and ends at a quarter of
    /// a plaintext's length. No width exceeds that of [`max_signed`](crate::PublicKey::max_signed).
    ///
    /// # Errors
    /// Also [`Error::TooWide`] at the first value with |x| ≥ 2^`bits`, which tells whoever chose
    /// that ciphertext something about its plaintext.
    pub fn decrypt_batch_bounded(
        &self,
        ciphertexts: &[Ciphertext],
        bits: u32,
    ) -> Result<Vec<Integer>> {
        let width = bits.min(self.public_key().max_signed().width());
        self.decrypt_expecting(
            ciphertexts,
            |_| Some(bits),
            |x: Integer| x.with_width(width),
        )
    }

    /// [`decrypt_batch`](Self::decrypt_batch) to integers of any size, and as fast as for a
    /// primitive type if they are all small. **Leaks the sizes of the plaintexts** through timing,
    /// and each result has the width of its value.
    pub fn decrypt_batch_vartime(&self, ciphertexts: &[Ciphertext]) -> Result<Vec<Integer>> {
        let guess = |block: &[Ciphertext]| self.guess_bits_vartime(block);
        self.decrypt_expecting(ciphertexts, guess, |x: Integer| {
            x.with_width(x.bits_vartime())
        })
    }

    /// `None` if the block is too short to repay the samples, or one of them fails.
    fn guess_bits_vartime(&self, block: &[Ciphertext]) -> Option<u32> {
        let stride = Some(block.len() / SAMPLES).filter(|&stride| stride >= 8)?;
        // The samples must be repaid even by values of a word.
        folding_pays(self, block.len() - 2 * SAMPLES, u64::BITS + GUESS_MARGIN).then_some(())?;
        let samples = block.iter().rev().step_by(stride).take(SAMPLES).cloned();
        let samples: Vec<Integer> = self.decrypt_batch(&samples.collect::<Vec<_>>()).ok()?;
        Some(samples.iter().map(Integer::bits_vartime).max()? + GUESS_MARGIN)
    }

    /// Decrypts to `T` and applies `finish`. `expected` may say that a block's plaintexts are below
    /// 2^bits in size. That decides the time, which shows whether they were, and nothing else.
    pub(crate) fn decrypt_expecting<T: FromPlaintext>(
        &self,
        ciphertexts: &[Ciphertext],
        expected: impl Fn(&[Ciphertext]) -> Option<u32>,
        finish: impl Fn(T) -> Result<T>,
    ) -> Result<Vec<T>> {
        let key = self.public_key();
        key.check_all(ciphertexts)?;
        let mut values = Vec::with_capacity(ciphertexts.len());
        for block in ciphertexts.chunks(BLOCK) {
            let bits = expected(block).filter(|&bits| folding_pays(self, block.len(), bits));
            let residues = match bits.and_then(|bits| fold_checked(self, block, bits)) {
                Some(residues) => residues.into_iter().map(Ok).collect(),
                None => self.residues(block),
            };
            for residue in residues {
                let value = residue.and_then(|residue| finish(T::from_residue(residue, key)?));
                match value {
                    Ok(value) => values.push(value),
                    Err(error) => {
                        T::wipe(&mut values);
                        return Err(error.at(values.len()));
                    }
                }
            }
        }
        Ok(values)
    }

    fn residues(&self, ciphertexts: &[Ciphertext]) -> Vec<Result<Integer>> {
        let (factors, bits) = (self.factors(), self.public_key().plain().bits());
        let half = |item: usize| factors.prime_of(item).reduce(&ciphertexts[item / 2]);
        let checked = |Decrypted {
                           residue, is_unit, ..
                       }| match reveal(is_unit) {
            true => Ok(Integer::unsigned(residue, bits)),
            false => Err(Error::NotACiphertext),
        };
        let residues = decrypt_halves(self, ciphertexts.len(), &half);
        residues.into_iter().map(checked).collect()
    }
}
