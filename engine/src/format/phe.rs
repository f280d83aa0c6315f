//! python-paillier's encrypted numbers.

use std::collections::BTreeMap;

use rand_core::CryptoRng;
use serde::Deserialize;

use super::fields::Kind;
use super::json::{self, Member};
use crate::encoding::{check_digits, power};
use crate::error::indexed;
use crate::{
    Ciphertext, CiphertextVector, Decimal, Error, Integer, PublicKey, Residue, Result, SecretKey,
    UniformNoise,
};

/// Bits that aligning exponents leaves free for the carries of a sum, the sign and the guard band.
const SUM_MARGIN_BITS: u32 = 64;

/// An encrypted number as python-paillier writes it, `{"v":"<ciphertext>","e":<exponent>}`.
/// It stands for `mantissa × 16^exponent`, where the mantissa is the signed plaintext.
///
/// This is for exchange with python-paillier. The line names no key and carries no bound, so
/// neither a wrong key nor every overflow can be detected; [`EncryptedFixed`](crate::EncryptedFixed)
/// detects both.
///
/// ```
/// use paillier_engine::{Encrypt, PheCiphertext, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// // 40 × 16^-1
/// let line = PheCiphertext::new(secret.encrypt(40, &mut SystemRng)?, -1)?.to_json();
/// let number = PheCiphertext::from_json(secret.public_key(), &line)?;
/// assert_eq!(number.decrypt(&secret, 0)?.normalized().to_string(), "2.5");
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PheCiphertext {
    ciphertext: Ciphertext,
    exponent: i32,
    /// The highest exponent among the terms that were summed into this number.
    highest: i32,
}

#[derive(Deserialize)]
struct Members<'a> {
    #[serde(borrow)]
    v: Member<'a>,
    #[serde(borrow)]
    e: Member<'a>,
}

impl PheCiphertext {
    /// The largest magnitude of an exponent. An `f64` needs at most 282.
    pub const MAX_EXPONENT: i32 = 2048;

    /// The number `plaintext × 16^exponent`.
    ///
    /// # Errors
    /// If the exponent's magnitude exceeds [`MAX_EXPONENT`](Self::MAX_EXPONENT).
    pub fn new(ciphertext: Ciphertext, exponent: i32) -> Result<Self> {
        if !(-Self::MAX_EXPONENT..=Self::MAX_EXPONENT).contains(&exponent) {
            return Err(bad_exponent());
        }
        Ok(Self {
            ciphertext,
            exponent,
            highest: exponent,
        })
    }

    /// Reads one JSON object, in any layout, as a number under `key`. `v` may lack its quotes.
    ///
    /// # Errors
    /// If the text is malformed, or the ciphertext or the exponent is out of range.
    pub fn from_json(key: &PublicKey, text: &str) -> Result<Self> {
        let kind = Kind::Ciphertext;
        json::check_len(kind.name(), text.len())?;
        let members: Members<'_> = json::object(kind.name(), text)?;
        let digits = json::digits(members.v)
            .ok_or(kind.malformed("\"v\" is missing or not a number or string of digits"))?;
        // A byte is worth less than three digits.
        if digits.len() > 3 * key.ciphertext_len() {
            return Err(kind.malformed("\"v\" is too long for this key"));
        }
        let exponent = members.e.and_then(|e| e.get().parse().ok());
        let exponent = exponent.ok_or_else(bad_exponent)?;
        Self::new(key.ciphertext_from_integer(&digits.parse()?)?, exponent)
    }

    /// The number as one line of JSON, with no line end.
    pub fn to_json(&self) -> String {
        let value = self.ciphertext.to_integer();
        format!(r#"{{"v":"{value}","e":{}}}"#, self.exponent)
    }

    /// The encrypted mantissa.
    pub fn ciphertext(&self) -> &Ciphertext {
        &self.ciphertext
    }

    /// The key under which this is encrypted.
    pub fn public_key(&self) -> &PublicKey {
        self.ciphertext.public_key()
    }

    /// The power of 16 that scales the mantissa.
    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// The sum, at the lowest exponent among the terms; zero if there are none. It is linkable to
    /// the terms until it is re-randomized.
    ///
    /// Lowering an exponent lengthens a mantissa by four bits a step. The exponents may differ
    /// only so much that the sum is exact whenever every mantissa has at most half the bits of the
    /// modulus: by 240 under a 2048-bit key. A sum that is summed again counts with all its terms.
    ///
    /// # Errors
    /// [`Error::ExponentGap`] if they differ by more, and those of
    /// [`PublicKey::check_ciphertexts`].
    pub fn sum(key: &PublicKey, terms: &[Self]) -> Result<Self> {
        let exponent = terms.iter().map(|term| term.exponent).min().unwrap_or(0);
        let highest = terms.iter().map(|term| term.highest).max().unwrap_or(0);
        let gap = highest.abs_diff(exponent);
        let max = (key.plaintext_bits().div_ceil(2) - SUM_MARGIN_BITS) / 4;
        if gap > max {
            return Err(Error::ExponentGap { gap, max });
        }

        let mut groups: BTreeMap<u32, Vec<Ciphertext>> = BTreeMap::new();
        for term in terms {
            let steps = term.exponent.abs_diff(exponent);
            groups
                .entry(steps)
                .or_default()
                .push(term.ciphertext.clone());
        }
        // A group's error has the index in that group.
        let among_all = |error| {
            let all = terms.iter().map(Self::ciphertext);
            key.check_ciphertexts(all).err().unwrap_or(error)
        };
        let mut sums = Vec::new();
        let mut factors = Vec::new();
        for (steps, group) in groups {
            sums.push(CiphertextVector::new(key, &group).map_err(among_all)?.sum());
            factors.push(power(16, steps));
        }
        let ciphertext = match sums.len() {
            1 => sums.remove(0),
            _ => CiphertextVector::new(key, &sums)?.dot_vartime(&factors)?,
        };
        Ok(Self {
            ciphertext,
            exponent,
            highest,
        })
    }

    /// The same number under fresh noise.
    ///
    /// # Errors
    /// If `noise` belongs to another key, or the ciphertext shares a factor with n.
    pub fn rerandomize<R: CryptoRng + ?Sized>(
        &self,
        noise: &impl UniformNoise,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(Self {
            ciphertext: noise.rerandomize(&self.ciphertext, rng)?,
            ..*self
        })
    }

    /// Decrypts to exactly `mantissa × 16^exponent / 10^decimals`. For python-paillier's own
    /// numbers `decimals` is 0.
    ///
    /// Each step of a negative exponent adds four places; [`Decimal::normalized`] drops those
    /// that are zero.
    ///
    /// # Errors
    /// [`Error::Overflow`] if the plaintext lies between the positive and the negative range. Also
    /// for another key, or more than [`Decimal::MAX_DIGITS`] places.
    pub fn decrypt(&self, key: &SecretKey, decimals: u32) -> Result<Decimal> {
        self.scaled(&key.decrypt(&self.ciphertext)?, decimals)
    }

    /// As [`decrypt`](Self::decrypt), from the ciphertext's plaintext, however that was found.
    pub fn decode(&self, plaintext: &Residue, decimals: u32) -> Result<Decimal> {
        self.scaled(&self.ciphertext.public_key().decode(plaintext)?, decimals)
    }

    /// [`decrypt`](Self::decrypt) for many numbers, and much faster.
    ///
    /// # Errors
    /// [`Error::InBatch`], with the index of a number that failed.
    pub fn decrypt_batch(key: &SecretKey, numbers: &[Self], decimals: u32) -> Result<Vec<Decimal>> {
        Self::decode_batch(numbers, decimals, |all| key.decrypt_batch(all))
    }

    /// As [`decrypt_batch`](Self::decrypt_batch), and about ten times as fast if the mantissas are
    /// all small. **Leaks their sizes** through timing, as printing them would.
    ///
    /// # Errors
    /// Those of [`decrypt_batch`](Self::decrypt_batch).
    pub fn decrypt_batch_vartime(
        key: &SecretKey,
        numbers: &[Self],
        decimals: u32,
    ) -> Result<Vec<Decimal>> {
        Self::decode_batch(numbers, decimals, |all| key.decrypt_batch_vartime(all))
    }

    fn decode_batch(
        numbers: &[Self],
        decimals: u32,
        decrypt: impl FnOnce(&[Ciphertext]) -> Result<Vec<Integer>>,
    ) -> Result<Vec<Decimal>> {
        let ciphertexts: Vec<_> = numbers.iter().map(|n| n.ciphertext.clone()).collect();
        let mantissas = decrypt(&ciphertexts)?;
        let pairs = numbers.iter().zip(&mantissas);
        indexed(pairs.map(|(number, mantissa)| number.scaled(mantissa, decimals)))
    }

    fn scaled(&self, mantissa: &Integer, decimals: u32) -> Result<Decimal> {
        let bits = 4 * self.exponent.unsigned_abs();
        // 2^-k = 5^k / 10^k
        let (base, places) = if self.exponent < 0 { (5, bits) } else { (2, 0) };
        let decimals = check_digits(u64::from(decimals) + u64::from(places))?;
        Ok(Decimal::new(mantissa * &power(base, bits), decimals))
    }
}

fn bad_exponent() -> Error {
    Kind::Ciphertext.malformed("\"e\" is not an integer from -2048 to 2048")
}

/// An integer plaintext: the exponent is 0.
impl From<Ciphertext> for PheCiphertext {
    fn from(ciphertext: Ciphertext) -> Self {
        Self {
            ciphertext,
            exponent: 0,
            highest: 0,
        }
    }
}

/// Compares ciphertexts and exponents, not the numbers that they stand for.
impl PartialEq for PheCiphertext {
    fn eq(&self, other: &Self) -> bool {
        self.exponent == other.exponent && self.ciphertext == other.ciphertext
    }
}

impl Eq for PheCiphertext {}
