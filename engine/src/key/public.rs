//! The public key.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rand_core::CryptoRng;
use sha2::{Digest, Sha256};

use super::{KeySizes, check};
use crate::algorithm::Rings;
use crate::backend::Driver;
use crate::error::{indexed, same_length};
use crate::noise::{self, Source, TableSlot};
use crate::number::{Digits, Modulus, Nat};
use crate::oblivious::reveal;
use crate::{Backend, Ciphertext, Error, Integer, Noise, Plaintext, Result, TablePolicy};

/// Encrypts, through [`Encrypt`](crate::Encrypt) and [`UniformNoise`](crate::UniformNoise).
///
/// The generator g is always n + 1.
///
/// Cheap to clone; clones share one noise table. Two keys are equal if their moduli are, whatever
/// their backends.
#[derive(Clone)]
pub struct PublicKey {
    shared: Arc<Shared>,
    table: Arc<TableSlot>,
}

struct Shared {
    n: Modulus,
    modulus: Integer,
    max_signed: Integer,
    fingerprint: Fingerprint,
    backend: Backend,
    rings: Rings,
}

/// Names a public key: SHA-256 of its modulus, big-endian without leading zeros. Displays as hex.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fingerprint([u8; 32]);

impl PublicKey {
    /// The key with modulus `n`, unless `n` has a size outside `sizes`, is even, prime or a
    /// square, has a factor below 2^16, or has two factors that agree in their upper half.
    ///
    /// No check on `n` alone shows that it is a product of two large primes.
    pub fn from_modulus(n: &Integer, sizes: KeySizes) -> Result<Self> {
        Ok(Self::new(
            &check::modulus(n, sizes)?,
            Driver::auto()?,
            TablePolicy::Auto,
        ))
    }

    pub(crate) fn new(n: &Nat, driver: Driver, policy: TablePolicy) -> Self {
        let n = Modulus::new(n);
        let (third, _) = Modulus::new(&Nat::from(3)).div_rem(n.value());
        let bytes = n.value().to_be_bytes(n.bits().div_ceil(8) as usize);
        let shared = Shared {
            modulus: Integer::unsigned(n.value().clone(), n.bits()),
            max_signed: Integer::unsigned(third.wrapping_sub(&Nat::from(1)), n.bits() - 1),
            fingerprint: Fingerprint(Sha256::digest(bytes).into()),
            backend: driver.backend,
            rings: Rings::new(driver, std::slice::from_ref(&n)),
            n,
        };
        Self {
            shared: Arc::new(shared),
            table: Arc::new(TableSlot::new(policy)),
        }
    }

    /// The modulus n.
    pub fn modulus(&self) -> &Integer {
        &self.shared.modulus
    }

    /// The length of n in bits.
    pub fn bits(&self) -> u32 {
        self.n().bits()
    }

    /// ⌊n/3⌋ - 1, the largest size of a signed plaintext.
    pub fn max_signed(&self) -> &Integer {
        &self.shared.max_signed
    }

    /// What names this key in files and messages.
    pub fn fingerprint(&self) -> Fingerprint {
        self.shared.fingerprint
    }

    /// The backend that does this key's arithmetic.
    pub fn backend(&self) -> Backend {
        self.shared.backend
    }

    /// The same key on `backend`, with no table yet.
    pub fn with_backend(&self, backend: Backend) -> Result<Self> {
        Ok(Self::new(
            self.n().value(),
            backend.driver()?,
            self.table.policy(),
        ))
    }

    /// The same key with a table of its own, not yet built, under `policy`.
    pub fn with_table_policy(&self, policy: TablePolicy) -> Self {
        Self {
            shared: self.shared.clone(),
            table: Arc::new(TableSlot::new(policy)),
        }
    }

    /// Builds the noise table now, whatever the policy, unless there is one.
    pub fn build_table<R: CryptoRng + ?Sized>(&self, mut rng: &mut R) {
        Source::build_table(self, &mut rng);
    }

    /// The length of [`Ciphertext::to_bytes`]: twice the bytes of n.
    pub fn ciphertext_len(&self) -> usize {
        2 * self.bits().div_ceil(8) as usize
    }

    /// Reads what [`Ciphertext::to_bytes`] wrote. The bytes do not name their key.
    pub fn ciphertext_from_bytes(&self, bytes: &[u8]) -> Result<Ciphertext> {
        let (expected, found) = (self.ciphertext_len(), bytes.len());
        if found != expected {
            return Err(Error::CiphertextLength { expected, found });
        }
        self.load(&Nat::from_be_bytes(bytes))
    }

    /// Takes a number in (0, n²) as a ciphertext. A multiple of n is refused here; one of p or q
    /// alone by [the first operation that it could mark](Self::check_ciphertexts).
    pub fn ciphertext_from_integer(&self, number: &Integer) -> Result<Ciphertext> {
        let (n, magnitude) = (self.n(), number.magnitude());
        if !reveal(magnitude.fits(2 * n.bits()) & !number.sign()) {
            return Err(Error::CiphertextOutOfRange);
        }
        self.load(&magnitude.resized(2 * n.len()))
    }

    fn load(&self, number: &Nat) -> Result<Ciphertext> {
        let n = self.n();
        let (high, low) = n.div_rem(number);
        if !reveal(high.less_than(n.value()) & !number.is_zero()) {
            return Err(Error::CiphertextOutOfRange);
        }
        if reveal(low.is_zero()) {
            return Err(Error::NotACiphertext);
        }
        let high = high.resized(n.len());
        Ok(Ciphertext::loaded(self, Digits { low, high }))
    }

    /// (1 + `value`·n)·`r`^n mod n², for proofs and known-answer tests.
    ///
    /// The result hides `value` only if `r` is secret, uniform and used once.
    pub fn encrypt_with_randomness(
        &self,
        value: impl Plaintext,
        r: &Integer,
    ) -> Result<Ciphertext> {
        let mut noise = noise::powers_of(self, &[self.check_randomness(r)?]);
        Noise::new(self, noise.remove(0)).encrypt(value)
    }

    /// [`encrypt_with_randomness`](Self::encrypt_with_randomness) for each pair.
    pub fn encrypt_batch_with_randomness(
        &self,
        values: &[impl Plaintext],
        r: &[Integer],
    ) -> Result<Vec<Ciphertext>> {
        same_length(values.len(), r.len())?;
        let bases = match self.all_randomness(r) {
            Some(bases) => bases,
            None => indexed(r.iter().map(|r| self.check_randomness(r)))?,
        };
        let pairs = noise::powers_of(self, &bases).into_iter().zip(values);
        indexed(pairs.map(|(noise, value)| Noise::new(self, noise).encrypt(value)))
    }

    fn check_randomness(&self, r: &Integer) -> Result<Nat> {
        let unit = self.residue_of(r).filter(|r| self.n().invert(r).is_some());
        unit.ok_or(Error::InvalidRandomness)
    }

    /// As `check_randomness` for each, by one inversion.
    fn all_randomness(&self, r: &[Integer]) -> Option<Vec<Nat>> {
        let bases: Vec<_> = r
            .iter()
            .map(|r| self.residue_of(r))
            .collect::<Option<_>>()?;
        let witness = self.rings().unit_witness(&bases.iter().collect::<Vec<_>>());
        self.n().invert(&witness).map(|_| bases)
    }

    /// `None` unless 0 ≤ `r` < n.
    fn residue_of(&self, r: &Integer) -> Option<Nat> {
        let (n, magnitude) = (self.n(), r.magnitude());
        reveal(magnitude.less_than(n.value()) & !r.sign()).then(|| magnitude.resized(n.len()))
    }

    /// 1 + `value`·n, for a `value` below n in size.
    pub(crate) fn without_noise(&self, value: &Integer) -> Digits {
        let mut digits = self.n().lift(&Nat::from(1));
        digits.high = value.magnitude().resized(self.n().len());
        let negated = self.n().value().wrapping_sub(&digits.high);
        digits.high.assign_if(&negated, value.sign());
        digits
    }

    pub(crate) fn n(&self) -> &Modulus {
        &self.shared.n
    }

    pub(crate) fn rings(&self) -> &Rings {
        &self.shared.rings
    }

    pub(crate) fn table(&self) -> &TableSlot {
        &self.table
    }

    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        (self == other).then_some(()).ok_or(Error::WrongKey)
    }

    /// Names the first of `ciphertexts` that belongs to another key.
    pub(crate) fn check_all<'a>(
        &self,
        ciphertexts: impl IntoIterator<Item = &'a Ciphertext>,
    ) -> Result<()> {
        match ciphertexts.into_iter().position(|c| c.public_key() != self) {
            Some(index) => Err(Error::WrongKey.at(index)),
            None => Ok(()),
        }
    }
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint() == other.fingerprint()
    }
}

impl Eq for PublicKey {}

impl Hash for PublicKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint().hash(state);
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PublicKey")
            .field("bits", &self.bits())
            .field("fingerprint", &self.fingerprint())
            .field("backend", &self.backend())
            .finish()
    }
}

impl Fingerprint {
    /// The hash itself.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl fmt::Debug for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
