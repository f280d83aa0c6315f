//! The r in (1 + n)^m·r^(n^s): choosing it, keeping it and recovering it.

use rand_core::CryptoRng;

use super::source::{Source, powers_of};
use crate::arith::algorithm::Exponents;
use crate::arith::modular::exponent_width;
use crate::arith::number::{Digits, Nat};
use crate::arith::secrecy::reveal;
use crate::error::{indexed, same_length};
use crate::{Ciphertext, Error, Integer, Noise, Plaintext, PublicKey, Result, SecretKey};

impl PublicKey {
    /// Encrypts `value`, and returns the r that [`encrypt_with_randomness`](Self::encrypt_with_randomness)
    /// would need for that. **It opens the ciphertext**, so it is as secret as `value`.
    pub fn encrypt_returning_randomness<R: CryptoRng + ?Sized>(
        &self,
        value: impl Plaintext,
        mut rng: &mut R,
    ) -> Result<(Ciphertext, Integer)> {
        value.checked(self)?;
        let (noise, r) = self.noise_and_randomness(1, &mut rng).remove(0);
        Ok((noise.encrypt(value)?, r))
    }

    /// [`encrypt_returning_randomness`](Self::encrypt_returning_randomness) for each, on all lanes
    /// and cores. A table knows no r, so each takes a whole power.
    pub fn encrypt_batch_returning_randomness<R: CryptoRng + ?Sized>(
        &self,
        values: &[impl Plaintext],
        mut rng: &mut R,
    ) -> Result<(Vec<Ciphertext>, Vec<Integer>)> {
        indexed(values.iter().map(|value| value.checked(self).map(drop)))?;
        let pairs = self
            .noise_and_randomness(values.len(), &mut rng)
            .into_iter();
        let encrypt = |((noise, r), value): ((Noise, _), _)| Ok((noise.encrypt(value)?, r));
        pairs.zip(values).map(encrypt).collect()
    }

    fn noise_and_randomness(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<(Noise, Integer)> {
        let bases = Source::roots(self, count, rng);
        let pair = |(power, r)| (Noise::new(self, power), Integer::unsigned(r, self.bits()));
        let powers = powers_of(self, &bases).into_iter();
        powers.zip(bases).map(pair).collect()
    }

    /// (1 + n)^`value`·`r`^(n^s) mod n^(s+1), for proofs and known-answer tests.
    ///
    /// The result hides `value` only if `r` is secret, uniform and used once.
    pub fn encrypt_with_randomness(
        &self,
        value: impl Plaintext,
        r: &Integer,
    ) -> Result<Ciphertext> {
        let mut noise = powers_of(self, &[self.check_randomness(r)?]);
        Noise::new(self, noise.remove(0)).encrypt(value)
    }

    /// [`encrypt_with_randomness`](Self::encrypt_with_randomness) for each pair.
    pub fn encrypt_batch_with_randomness(
        &self,
        values: &[impl Plaintext],
        r: &[Integer],
    ) -> Result<Vec<Ciphertext>> {
        self.encrypt_with_noise(values, r, |bases| powers_of(self, bases))
    }

    fn encrypt_with_noise(
        &self,
        values: &[impl Plaintext],
        r: &[Integer],
        raise: impl FnOnce(&[Nat]) -> Vec<Digits>,
    ) -> Result<Vec<Ciphertext>> {
        same_length(values.len(), r.len())?;
        let bases = self.check_all_randomness(r)?;
        let pairs = raise(&bases).into_iter().zip(values);
        indexed(pairs.map(|(noise, value)| Noise::new(self, noise).encrypt(value)))
    }

    /// ∏ `r[i]`^`weights[i]` mod n: the randomness of what
    /// [`multi_pow`](crate::CiphertextVector::multi_pow) makes of ciphertexts with those `r`. The
    /// time depends on the count, and on the width of the widest weight.
    pub fn combine_randomness(&self, r: &[Integer], weights: &[Integer]) -> Result<Integer> {
        same_length(r.len(), weights.len())?;
        self.combine_roots(&self.check_all_randomness(r)?, weights)
    }

    pub(super) fn combine_roots(&self, bases: &[Nat], weights: &[Integer]) -> Result<Integer> {
        indexed(weights.iter().map(exponent_width))?;
        let mut bases: Vec<_> = bases
            .iter()
            .map(|r| self.n().lift(r, self.digits()))
            .collect();
        if weights.iter().any(Integer::is_signed) {
            let signs: Vec<_> = weights.iter().map(Integer::sign).collect();
            let inverted = self.ciphertext_modulus().invert_where(&mut bases, &signs);
            inverted.map_err(|index| Error::InvalidRandomness.at(index))?;
        }
        let product =
            self.ciphertext_modulus()
                .product_of_powers(&bases, weights, Exponents::Secret);
        Ok(Integer::unsigned(product.low().clone(), self.bits()))
    }

    fn check_randomness(&self, r: &Integer) -> Result<Nat> {
        let unit = self.residue_of(r).filter(|r| self.n().is_unit(r));
        unit.ok_or(Error::InvalidRandomness)
    }

    /// As `check_randomness` for each, by one inversion if all pass.
    fn check_all_randomness(&self, r: &[Integer]) -> Result<Vec<Nat>> {
        let are_units = |bases: &Vec<Nat>| {
            let witness = self.rings().unit_witness(&bases.iter().collect::<Vec<_>>());
            self.n().is_unit(&witness)
        };
        let in_range: Option<_> = r.iter().map(|r| self.residue_of(r)).collect();
        match in_range.filter(are_units) {
            Some(bases) => Ok(bases),
            None => indexed(r.iter().map(|r| self.check_randomness(r))),
        }
    }

    /// `None` unless 0 ≤ `r` < n.
    fn residue_of(&self, r: &Integer) -> Option<Nat> {
        let (n, magnitude) = (self.n(), r.magnitude());
        reveal(magnitude.less_than(n.value()) & !r.sign()).then(|| magnitude.resized(n.len()))
    }
}

impl SecretKey {
    /// What [`PublicKey::encrypt_with_randomness`] gives, about three times as fast.
    pub fn encrypt_with_randomness(
        &self,
        value: impl Plaintext,
        r: &Integer,
    ) -> Result<Ciphertext> {
        let key = self.public_key();
        let unit = key
            .residue_of(r)
            .filter(|r| reveal(self.factors().is_unit(r)));
        let mut noise = self.powers_of(&[unit.ok_or(Error::InvalidRandomness)?]);
        Noise::new(key, noise.remove(0)).encrypt(value)
    }

    /// [`encrypt_with_randomness`](Self::encrypt_with_randomness) for each pair.
    pub fn encrypt_batch_with_randomness(
        &self,
        values: &[impl Plaintext],
        r: &[Integer],
    ) -> Result<Vec<Ciphertext>> {
        self.public_key()
            .encrypt_with_noise(values, r, |bases| self.powers_of(bases))
    }

    /// Modulo p^(s+1), r^(n^s) is (r^(q^s) mod p)^(p^s).
    fn powers_of(&self, r: &[Nat]) -> Vec<Digits> {
        let factors = self.factors();
        let others = [1, 0].map(|other| factors.prime_of(other).modulus().value());
        let halves = self.raise_modulo_primes(r.len(), &|index| &r[index], others);
        let roots: Vec<_> = halves.iter().map(|half| half.low().clone()).collect();
        let noise = self.raise(&roots);
        noise
            .as_chunks()
            .0
            .iter()
            .map(|[p, q]| self.combine(&[p, q]))
            .collect()
    }

    /// Each number modulo each prime, raised s times to that prime's exponent.
    fn raise_modulo_primes<'a>(
        &self,
        count: usize,
        number: &(dyn Fn(usize) -> &'a Nat + Sync),
        exponents: [&Nat; 2],
    ) -> Vec<Digits> {
        let factors = self.factors();
        factors.both().map_groups(2 * count, &|worker, items| {
            let mut worker = worker.for_low_digit();
            let half = |item: usize| factors.prime_of(item).modulus().split(number(item / 2), 1);
            let mut group = worker.load(items.clone().map(half));
            let exponents: Vec<&Nat> = items.map(|item| exponents[item % 2]).collect();
            for _ in 0..self.public_key().degree() {
                group = worker.power(&group, &exponents, factors.bits());
            }
            worker.store(&group, exponents.len())
        })
    }

    /// The r below n with which [`PublicKey::encrypt_with_randomness`] makes `ciphertext` from its
    /// plaintext. The two together prove what it holds.
    ///
    /// **Showing r to whoever chose the ciphertext is as bad as decrypting for them.**
    pub fn randomness(&self, ciphertext: &Ciphertext) -> Result<Integer> {
        self.public_key().check_same(ciphertext.public_key())?;
        ciphertext.check_unit()?;
        Ok(self
            .recover_roots(std::slice::from_ref(ciphertext))
            .remove(0))
    }

    /// [`randomness`](Self::randomness) for each, on all lanes and cores.
    pub fn randomness_batch(&self, ciphertexts: &[Ciphertext]) -> Result<Vec<Integer>> {
        self.public_key().check_ciphertexts(ciphertexts)?;
        Ok(self.recover_roots(ciphertexts))
    }

    /// Modulo a prime, a ciphertext is r^(n^s), so s roots of order n give r.
    fn recover_roots(&self, ciphertexts: &[Ciphertext]) -> Vec<Integer> {
        let (key, factors) = (self.public_key(), self.factors());
        let exponents = factors.root_exponents();
        let low = |index: usize| ciphertexts[index].digits().low();
        let halves = self.raise_modulo_primes(ciphertexts.len(), &low, exponents.each_ref());
        let join = |[p, q]: &[_; 2]| Integer::unsigned(factors.combine(p, q), key.bits());
        halves.as_chunks().0.iter().map(join).collect()
    }
}
