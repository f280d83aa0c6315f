//! Taking numbers as ciphertexts of a key, and refusing those that share a factor with n.
//!
//! No encryption does, but a key's owner can send c = p. That mark survives every operation, and
//! would show a secret scalar, bucket or order. So operations with a secret check their inputs
//! first. Their results would not do: the error itself would tell c^0 from c^k.

use crate::arith::number::{Digits, Nat};
use crate::arith::secrecy::reveal;
use crate::{Ciphertext, Error, Integer, PublicKey, Result};

impl PublicKey {
    /// Reads what [`Ciphertext::to_bytes`] wrote. The bytes do not name their key.
    pub fn ciphertext_from_bytes(&self, bytes: &[u8]) -> Result<Ciphertext> {
        let (expected, found) = (self.ciphertext_len(), bytes.len());
        if found != expected {
            return Err(Error::CiphertextLength { expected, found });
        }
        self.load(&Nat::from_be_bytes(bytes))
    }

    /// Takes a number in (0, n^(s+1)) as a ciphertext. A multiple of n is refused here; one of p or q
    /// alone by [the first operation that it could mark](Self::check_ciphertexts).
    pub fn ciphertext_from_integer(&self, number: &Integer) -> Result<Ciphertext> {
        let (n, magnitude) = (self.n(), number.magnitude());
        if !reveal(magnitude.fits(self.ciphertext_bits()) & !number.sign()) {
            return Err(Error::CiphertextOutOfRange);
        }
        self.load(&magnitude.resized(self.digits() * n.len()))
    }

    fn load(&self, number: &Nat) -> Result<Ciphertext> {
        let n = self.n();
        let (mut rest, low) = n.div_rem(number);
        if !reveal(rest.less_than(self.plain().value()) & !number.is_zero()) {
            return Err(Error::CiphertextOutOfRange);
        }
        if reveal(low.is_zero()) {
            return Err(Error::NotACiphertext);
        }
        let mut digits = Digits::from_iter([low]);
        for _ in 1..self.degree() {
            let digit;
            (rest, digit) = n.div_rem(&rest);
            digits.push(digit);
        }
        digits.push(rest.resized(n.len()));
        Ok(Ciphertext::loaded(self, digits))
    }

    /// Checks that all `ciphertexts` belong to this key and share no factor with n, by one gcd.
    ///
    /// Decryption, vectors, and every operation with a secret scalar, choice or noise check their
    /// inputs by themselves, and a ciphertext remembers that it has passed. Call this to refuse a
    /// message on arrival, or to save a gcd for each ciphertext that will be used alone.
    ///
    /// # Errors
    /// [`Error::InBatch`], with the first [`Error::WrongKey`] or else [`Error::NotACiphertext`].
    pub fn check_ciphertexts<'a>(
        &self,
        ciphertexts: impl IntoIterator<Item = &'a Ciphertext>,
    ) -> Result<()> {
        let all: Vec<&Ciphertext> = ciphertexts.into_iter().collect();
        self.check_all(all.iter().copied())?;
        if self.are_units(&all) {
            return Ok(());
        }
        // By halves, so that a hostile batch costs a few gcds and not one for each entry.
        let (mut start, mut end) = (0, all.len());
        while end - start > 1 {
            let middle = start.midpoint(end);
            if self.are_units(&all[start..middle]) {
                start = middle;
            } else {
                end = middle;
            }
        }
        Err(Error::NotACiphertext.at(start))
    }

    /// Names the first of `ciphertexts` that belongs to another key.
    pub(crate) fn check_all<'a>(
        &self,
        ciphertexts: impl IntoIterator<Item = &'a Ciphertext>,
    ) -> Result<()> {
        let mut entries = ciphertexts.into_iter().enumerate();
        entries.try_for_each(|(index, c)| self.check_same(c.public_key()).map_err(|e| e.at(index)))
    }

    /// For ciphertexts of this key, which remember a yes.
    fn are_units(&self, ciphertexts: &[&Ciphertext]) -> bool {
        let unknown = ciphertexts.iter().copied().filter(|c| !c.is_known_unit());
        let unknown: Vec<&Ciphertext> = unknown.collect();
        if unknown.is_empty() {
            return true;
        }
        let lows: Vec<&Nat> = unknown.iter().map(|c| c.digits().low()).collect();
        self.are_units_by(&self.rings().unit_witness(&lows), unknown)
    }

    /// As `are_units`, given a `product` of exactly these ciphertexts modulo n.
    pub(crate) fn are_units_by<'a>(
        &self,
        product: &Nat,
        ciphertexts: impl IntoIterator<Item = &'a Ciphertext>,
    ) -> bool {
        let units = self.n().is_unit(product);
        if units {
            ciphertexts.into_iter().for_each(Ciphertext::note_unit);
        }
        units
    }
}
