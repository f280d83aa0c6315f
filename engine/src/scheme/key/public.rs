//! The public key.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::{KeySizes, TableSlot, validity};
use crate::arith::algorithm::Rings;
use crate::arith::choice::Driver;
use crate::arith::modular::Factor;
use crate::arith::number::{Divisor, Nat};
use crate::{Backend, Error, Integer, Result, TablePolicy};

/// Encrypts, through [`Encrypt`](crate::Encrypt) and [`UniformNoise`](crate::UniformNoise).
///
/// The generator g is always n + 1.
///
/// Cheap to clone; clones share one noise table. Two keys are equal if their moduli and degrees
/// are, whatever their backends and their kinds of noise.
///
/// ```
/// use paillier_engine::{Encrypt, KeySizes, PublicKey, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let published = secret.public_key().to_bytes();
///
/// // Load a key once and keep it, so that it builds its table only once.
/// let key = PublicKey::from_bytes(&published, KeySizes::Secure)?;
/// let ciphertext = key.encrypt(-7, &mut SystemRng)?;
/// assert_eq!(secret.decrypt::<i64>(&ciphertext)?, -7);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct PublicKey {
    shared: Arc<Shared>,
    table: Arc<TableSlot>,
}

struct Shared {
    /// n^(s+1).
    ciphertexts: Factor,
    degree: u32,
    /// n^s.
    plain: Divisor,
    modulus: Integer,
    plaintext_modulus: Integer,
    max_signed: Integer,
    fingerprint: Fingerprint,
    backend: Backend,
    /// The x of a subgroup key, whose h is x^n.
    subgroup_root: Option<Box<Integer>>,
}

/// Names a public key: SHA-256 of its modulus, big-endian without leading zeros. Displays as hex.
///
/// Above degree 1, a zero byte and a byte for the degree come before the modulus.
///
/// ```
/// use paillier_engine::{SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let fingerprint = secret.public_key().fingerprint();
/// assert_eq!(fingerprint.to_string().len(), 64);
/// assert_ne!(secret.public_key().with_degree(2)?.fingerprint(), fingerprint);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fingerprint([u8; 32]);

impl PublicKey {
    /// The highest degree that [`with_degree`](Self::with_degree) takes.
    pub const MAX_DEGREE: u32 = validity::MAX_DEGREE;

    /// The key with modulus `n`, unless `n` has a size outside `sizes`, is even, prime or a
    /// square, has a factor below 2^16, or has two factors that agree in their upper half.
    ///
    /// No check on `n` alone shows that it is a product of two large primes.
    pub fn from_modulus(n: &Integer, sizes: KeySizes) -> Result<Self> {
        Ok(Self::new(
            &validity::modulus(n, sizes)?,
            1,
            Driver::auto()?,
            TablePolicy::Auto,
        ))
    }

    /// As [`from_modulus`](Self::from_modulus) without the checks that take time. It is for a modulus
    /// that has passed them before: under a bad one, encryption hides nothing.
    pub fn from_modulus_unchecked(n: &Integer, sizes: KeySizes) -> Result<Self> {
        let n = validity::trusted_modulus(n, sizes)?;
        Ok(Self::new(&n, 1, Driver::auto()?, TablePolicy::Auto))
    }

    pub(crate) fn new(n: &Nat, degree: u32, driver: Driver, policy: TablePolicy) -> Self {
        let n = Divisor::new(n);
        let plain = (1..degree).fold(n.clone(), |x, _| Divisor::new(&x.value().mul(n.value())));
        let (third, _) = Divisor::new(&Nat::from(3)).div_rem(plain.value());
        let shared = Shared {
            degree,
            modulus: Integer::unsigned(n.value().clone(), n.bits()),
            plaintext_modulus: Integer::unsigned(plain.value().clone(), plain.bits()),
            max_signed: Integer::unsigned(third.wrapping_sub(&Nat::from(1)), plain.bits() - 1),
            fingerprint: Fingerprint::of(&n, degree),
            backend: driver.backend,
            ciphertexts: Factor::new(driver, &n, degree as usize + 1),
            plain,
            subgroup_root: None,
        };
        Self {
            shared: Arc::new(shared),
            table: TableSlot::new(policy, None),
        }
    }

    /// For a key that is being made, and has no clone yet.
    pub(super) fn with_root(mut self, root: Option<&Integer>) -> Self {
        let shared = Arc::get_mut(&mut self.shared).expect("it has no clone");
        shared.subgroup_root = root.cloned().map(Box::new);
        self
    }

    /// Whether it comes from [`generate_with_subgroup`](crate::SecretKey::generate_with_subgroup).
    pub fn has_subgroup(&self) -> bool {
        self.subgroup_root().is_some()
    }

    pub(crate) fn subgroup_root(&self) -> Option<&Integer> {
        self.shared.subgroup_root.as_deref()
    }

    pub(crate) fn with_slot(&self, table: Arc<TableSlot>) -> Self {
        let shared = self.shared.clone();
        Self { shared, table }
    }

    /// The modulus n.
    pub fn modulus(&self) -> &Integer {
        &self.shared.modulus
    }

    /// The length of n in bits.
    pub fn bits(&self) -> u32 {
        self.n().bits()
    }

    /// The degree s: 1 for Paillier, and more for Damgård–Jurik.
    pub fn degree(&self) -> u32 {
        self.shared.degree
    }

    /// The key of the same modulus at `degree` s, from 1 to 3: plaintexts are below n^s, and a
    /// ciphertext is (1 + n)^m·r^(n^s) modulo n^(s+1). It has a fingerprint and a table of its own.
    ///
    /// Whoever can decrypt at one degree can do so at all. A subgroup key has only degree 1.
    ///
    /// ```
    /// use paillier_engine::{Encrypt, Integer, SecretKey, SystemRng};
    ///
    /// let secret = SecretKey::generate(2048, &mut SystemRng)?.with_degree(3)?;
    /// let long = &Integer::from(1) << 6000;
    /// let ciphertext = secret.public_key().encrypt(&long, &mut SystemRng)?;
    /// assert_eq!(secret.decrypt::<Integer>(&ciphertext)?, long);
    /// # Ok::<(), paillier_engine::Error>(())
    /// ```
    pub fn with_degree(&self, degree: u32) -> Result<Self> {
        if validity::degree(degree, self.has_subgroup())? == self.degree() {
            return Ok(self.clone());
        }
        let (driver, policy) = (self.backend().driver()?, self.table.policy());
        Ok(Self::new(self.n().value(), degree, driver, policy))
    }

    /// n^s, modulo which plaintexts wrap.
    pub fn plaintext_modulus(&self) -> &Integer {
        &self.shared.plaintext_modulus
    }

    /// The bits that n^s has for every n of this length: s·([`bits`](Self::bits) - 1) + 1.
    pub fn plaintext_bits(&self) -> u32 {
        self.degree() * (self.bits() - 1) + 1
    }

    /// ⌊n^s/3⌋ - 1, the largest size of a signed plaintext.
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
        let policy = self.table.policy();
        let key = Self::new(self.n().value(), self.degree(), backend.driver()?, policy);
        Ok(key
            .with_root(self.subgroup_root())
            .with_slot(self.table.renewed(policy)))
    }

    /// The same key with a table of its own, not yet built, under `policy`.
    pub fn with_table_policy(&self, policy: TablePolicy) -> Self {
        self.with_slot(self.table.renewed(policy))
    }

    /// The length of [`Ciphertext::to_bytes`](crate::Ciphertext::to_bytes):
    /// s + 1 times the bytes of n.
    pub fn ciphertext_len(&self) -> usize {
        self.digits() * self.bits().div_ceil(8) as usize
    }

    pub(crate) fn n(&self) -> &Divisor {
        &self.ciphertext_modulus().base
    }

    /// n^s, to reduce by. It is too long to invert by.
    pub(crate) fn plain(&self) -> &Divisor {
        &self.shared.plain
    }

    /// The digits of a ciphertext.
    pub(crate) fn digits(&self) -> usize {
        self.degree() as usize + 1
    }

    pub(crate) fn ciphertext_bits(&self) -> u32 {
        (self.degree() + 1) * self.bits()
    }

    pub(crate) fn rings(&self) -> &Rings {
        &self.ciphertext_modulus().rings
    }

    /// The modulus of the ciphertexts.
    pub(crate) fn ciphertext_modulus(&self) -> &Factor {
        &self.shared.ciphertexts
    }

    pub(crate) fn table(&self) -> &TableSlot {
        &self.table
    }

    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        self.check_fingerprint(other.fingerprint().as_bytes())
    }

    /// An error, which tells another degree from another modulus, unless this key is `named`.
    pub(crate) fn check_fingerprint(&self, named: &[u8; 32]) -> Result<()> {
        if self.fingerprint().as_bytes() == named {
            return Ok(());
        }
        let is_named = |&degree: &u32| Fingerprint::of(self.n(), degree).as_bytes() == named;
        let (expected, found) = (self.degree(), (1..=Self::MAX_DEGREE).find(is_named));
        Err(found.map_or(Error::WrongKey, |found| Error::MixedDegrees {
            expected,
            found,
        }))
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
        let mut fields = f.debug_struct("PublicKey");
        fields.field("bits", &self.bits());
        if self.degree() > 1 {
            fields.field("degree", &self.degree());
        }
        if self.has_subgroup() {
            fields.field("subgroup_noise", &self.uses_subgroup_noise());
        }
        fields
            .field("fingerprint", &self.fingerprint())
            .field("backend", &self.backend())
            .finish()
    }
}

impl Fingerprint {
    fn of(n: &Divisor, degree: u32) -> Self {
        let mut hash = Sha256::new();
        if degree > 1 {
            hash.update([0, degree as u8]);
        }
        hash.update(n.value().to_be_bytes(n.bits().div_ceil(8) as usize));
        Self(hash.finalize().into())
    }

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
