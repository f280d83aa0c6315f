//! One ciphertext and its homomorphic operations.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use crypto_bigint::Choice;

use crate::arith::modular::exponent_width;
use crate::arith::number::{Digits, Nat};
use crate::arith::oblivious::Swap;
use crate::arith::secrecy::reveal;
use crate::{Error, Integer, Plaintext, PublicKey, Result};

/// An encrypted integer modulo n, which knows its key.
///
/// The operations here add no noise: a result is a function of its inputs, and `c.mul(0)` is the
/// number 1. [Re-randomize](crate::UniformNoise::rerandomize) it before others see it. They also
/// wrap modulo n; the fixed-point types track sizes so that nothing does.
///
/// A loaded number may share a factor with n. All operations but [`add`](Self::add) and
/// [`add_plain`](Self::add_plain) [refuse that](PublicKey::check_ciphertexts); `sub` checks only
/// what it subtracts.
///
/// ```
/// use paillier_engine::{Encrypt, SecretKey, SystemRng, UniformNoise};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let key = secret.public_key();
/// let x = key.encrypt(20, &mut SystemRng)?;
/// let y = key.rerandomize(&x.mul(2)?.add_plain(2)?, &mut SystemRng)?;
///
/// let received = key.ciphertext_from_bytes(&y.to_bytes())?;
/// assert_eq!(secret.decrypt::<i32>(&received)?, 42);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub struct Ciphertext {
    key: PublicKey,
    digits: Digits,
    /// Whether it is known to be prime to n. This follows from the calls made, never from a secret.
    known_unit: AtomicBool,
}

impl Ciphertext {
    /// For a unit: noise, or what was computed from units.
    pub(crate) fn new(key: &PublicKey, digits: Digits) -> Self {
        Self::with_history(key, digits, true)
    }

    /// For a number from outside.
    pub(crate) fn loaded(key: &PublicKey, digits: Digits) -> Self {
        Self::with_history(key, digits, false)
    }

    fn with_history(key: &PublicKey, digits: Digits, known_unit: bool) -> Self {
        Self {
            key: key.clone(),
            digits,
            known_unit: known_unit.into(),
        }
    }

    pub(crate) fn is_known_unit(&self) -> bool {
        self.known_unit.load(Ordering::Relaxed)
    }

    pub(crate) fn note_unit(&self) {
        self.known_unit.store(true, Ordering::Relaxed);
    }

    pub(crate) fn check_unit(&self) -> Result<()> {
        let unit = self.is_known_unit() || self.key.are_units_by(self.digits.low(), [self]);
        unit.then_some(()).ok_or(Error::NotACiphertext)
    }

    pub(crate) fn digits(&self) -> &Digits {
        &self.digits
    }

    /// The key under which this is encrypted.
    pub fn public_key(&self) -> &PublicKey {
        &self.key
    }

    /// E(a + b), which is E(a)·E(b) mod n².
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.key.check_same(&other.key)?;
        let product = self.key.rings().mul(&self.digits, &other.digits);
        let known_unit = self.is_known_unit() && other.is_known_unit();
        Ok(Self::with_history(&self.key, product, known_unit))
    }

    /// E(a - b). It costs a modular inversion, which a vector shares among its entries.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.add(&other.neg()?)
    }

    /// E(-a), which is 1/E(a) mod n².
    pub fn neg(&self) -> Result<Self> {
        self.inverse_from(self.key.n().invert(self.digits.low()))
    }

    /// As [`sub`](Self::sub), and faster. **Leaks the ciphertext `other`** through timing, which
    /// is harmless once it has been sent or received. Its plaintext stays hidden.
    pub fn sub_vartime(&self, other: &Self) -> Result<Self> {
        self.add(&other.neg_vartime()?)
    }

    /// As [`neg`](Self::neg), and faster. **Leaks this ciphertext** through timing, which is
    /// harmless once it has been sent or received. Its plaintext stays hidden.
    pub fn neg_vartime(&self) -> Result<Self> {
        self.inverse_from(self.key.n().invert_vartime(self.digits.low()))
    }

    /// The inverse, from the one modulo n.
    fn inverse_from(&self, low: Option<Nat>) -> Result<Self> {
        let low = low.ok_or(Error::NotACiphertext)?;
        self.note_unit();
        let inverse = self.key.n().lift_inverse(&self.digits, &low);
        Ok(Self::new(&self.key, inverse))
    }

    /// E(a + `value`), which is E(a)·(1 + n)^`value` mod n².
    pub fn add_plain(&self, value: impl Plaintext) -> Result<Self> {
        let mut sum = self.clone();
        sum.add_checked(&*value.checked(&self.key)?);
        Ok(sum)
    }

    pub(crate) fn add_checked(&mut self, value: &Integer) {
        self.key.add_plaintext(&mut self.digits, value);
    }

    /// E(a·`scalar`), which is E(a)^`scalar` mod n².
    ///
    /// The time depends on the scalar's type or width, not on its value or sign.
    /// A signed type adds the cost of [`neg`](Self::neg).
    pub fn mul<T: Plaintext>(&self, scalar: T) -> Result<Self> {
        let scalar = scalar.checked(&self.key)?;
        self.power(
            &scalar,
            scalar.width().min(self.key.plain().bits()),
            T::SIGNED,
        )
    }

    /// This number to a secret `exponent` of either sign, with a [width](Integer::width) of up to
    /// 65,536 bits. The time depends on that width.
    ///
    /// It is [`mul`](Self::mul) for exponents outside the range of plaintexts. They cannot be
    /// reduced beforehand, since the order of the group is secret.
    pub fn pow(&self, exponent: &Integer) -> Result<Self> {
        self.power(exponent, exponent_width(exponent)?, true)
    }

    /// For a `scalar` below 2^`bits` in size, which may be negative only if it is `signed`.
    pub(crate) fn power(&self, scalar: &Integer, bits: u32, signed: bool) -> Result<Self> {
        let mut base = self.digits.clone();
        if signed && scalar.is_signed() {
            base.assign_if(&self.neg()?.digits, scalar.sign());
        }
        self.check_unit()?;
        Ok(Self::new(
            &self.key,
            self.key
                .ciphertext_modulus()
                .power(&base, scalar.magnitude(), bits),
        ))
    }

    /// Becomes `other` if `choice` is true, in constant time.
    pub fn assign_if(&mut self, other: &Self, choice: Choice) -> Result<()> {
        self.check_choice(other)?;
        self.digits.assign_if(&other.digits, choice);
        Ok(())
    }

    /// Changes places with `other` if `choice` is true, in constant time.
    pub fn swap_if(&mut self, other: &mut Self, choice: Choice) -> Result<()> {
        self.check_choice(other)?;
        self.digits.swap_if(&mut other.digits, choice);
        Ok(())
    }

    /// Afterwards both are known units, so that flag cannot show a choice between them.
    fn check_choice(&self, other: &Self) -> Result<()> {
        self.key.check_same(&other.key)?;
        self.check_unit()?;
        other.check_unit()
    }

    /// The number modulo n², as [`PublicKey::ciphertext_len`] big-endian bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.published().to_be_bytes(self.key.ciphertext_len())
    }

    /// The number modulo n².
    pub fn to_integer(&self) -> Integer {
        Integer::unsigned(self.published(), self.key.ciphertext_bits())
    }

    fn published(&self) -> Nat {
        self.key.n().join(&self.digits).published()
    }
}

impl Swap for Ciphertext {
    fn swap_if(&mut self, other: &mut Self, choice: Choice) -> Result<()> {
        Ciphertext::swap_if(self, other, choice)
    }

    fn check_all(items: &[Self]) -> Result<()> {
        let Some(key) = items.first().map(Self::public_key) else {
            return Ok(());
        };
        key.check_all(items).map_err(|_| Error::WrongKey)?;
        key.check_ciphertexts(items)
    }
}

impl Clone for Ciphertext {
    fn clone(&self) -> Self {
        Self::with_history(&self.key, self.digits.clone(), self.is_known_unit())
    }
}

/// Whether the two are the same number under the same key, not whether their plaintexts agree.
impl PartialEq for Ciphertext {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && reveal(self.digits.equals(&other.digits))
    }
}

impl Eq for Ciphertext {}

impl fmt::Debug for Ciphertext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Ciphertext");
        fields.field("key", &self.key.fingerprint());
        fields.finish_non_exhaustive()
    }
}
