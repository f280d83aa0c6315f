//! The secret key: its primes and parameters, and its owner's faster powers.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Factors, KeySizes, ORDER_BITS, TableSlot, validity};
use crate::arith::choice::Driver;
use crate::arith::number::{Divisor, Nat};
use crate::arith::primes::is_own_prime;
use crate::arith::secrecy::reveal;
use crate::{Backend, Ciphertext, Error, Integer, Plaintext, PublicKey, Result, TablePolicy};

/// Decrypts, and through [`Encrypt`](crate::Encrypt) encrypts about four times as fast as its
/// public key, with the same distribution of ciphertexts.
///
/// Cheap to clone; clones share one noise table. Wiped when the last clone is dropped. Comparing
/// and hashing go by the public key, which decides the primes.
///
/// ```
/// use paillier_engine::{Encrypt, KeySizes, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let ciphertexts = secret.encrypt_batch(&[1, -2, 3], &mut SystemRng)?;
///
/// // These bytes hold the primes, and are not encrypted.
/// let loaded = SecretKey::from_bytes(&secret.to_bytes(), KeySizes::Secure)?;
/// assert_eq!(loaded.decrypt_batch::<i64>(&ciphertexts)?, [1, -2, 3]);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct SecretKey {
    public: PublicKey,
    factors: Arc<Factors>,
    table: Arc<TableSlot>,
}

impl SecretKey {
    /// Whether the primes have one length, and are as
    /// [`generate_from_safe_primes`](Self::generate_from_safe_primes) makes them. The time shows
    /// what that of [`from_primes`](Self::from_primes) does, of (p - 1)/2 and (q - 1)/2.
    pub fn has_safe_primes(&self) -> bool {
        let ([p, q], bits) = (self.published_primes(), self.factors.bits());
        let driver = self.backend().driver().expect("it runs this key");
        let is_safe = |p: &Nat| is_own_prime(&p.extract(1, bits - 1), driver);
        p.bits_vartime() == bits && is_safe(&p) && is_safe(&q)
    }

    /// The key with these primes, in either order. The time depends on their lengths, and on the
    /// powers of two in p - 1 and q - 1. The primality test draws from [`SystemRng`](crate::SystemRng).
    ///
    /// Refuses factors that are composite, equal, nearly equal or more than 64 bits apart in
    /// length, a size outside `sizes`, and gcd(n, φ(n)) ≠ 1.
    pub fn from_primes(p: &Integer, q: &Integer, sizes: KeySizes) -> Result<Self> {
        let driver = Driver::auto()?;
        let [p, q] = validity::primes(p, q, sizes, driver)?;
        Ok(Self::new(&p, &q, 1, driver, TablePolicy::Auto))
    }

    /// As [`from_primes`](Self::from_primes) without the test for primality, which is most of its
    /// time. It is for primes that have passed that test before, and were kept safe since.
    ///
    /// A composite makes wrong results, and ciphertexts that may give the factors away.
    pub fn from_primes_unchecked(p: &Integer, q: &Integer, sizes: KeySizes) -> Result<Self> {
        let [p, q] = validity::trusted_primes(p, q, sizes)?;
        Ok(Self::new(&p, &q, 1, Driver::auto()?, TablePolicy::Auto))
    }

    /// The key of the modulus `n` whose `lambda` is (p - 1)(q - 1), or a divisor of that such as
    /// lcm(p - 1, q - 1). It is checked as in [`from_primes`](Self::from_primes).
    #[cfg(feature = "json")]
    #[doc(hidden)]
    pub fn from_totient(n: &Integer, lambda: &Integer, sizes: KeySizes) -> Result<Self> {
        validity::trusted_modulus(n, sizes)?;
        let [p, q] = super::factors_from_totient(n, lambda)?;
        Self::from_primes(&p, &q, sizes)
    }

    pub(crate) fn new(p: &Nat, q: &Nat, degree: u32, driver: Driver, policy: TablePolicy) -> Self {
        Self {
            public: PublicKey::new(&p.mul(q), degree, driver, policy),
            factors: Arc::new(Factors::new(p, q, degree as usize, driver)),
            table: TableSlot::new(policy, None),
        }
    }

    /// For a key that is being made, and has no clone yet. Its noise stays uniform.
    pub(super) fn with_orders(mut self, root: &Integer, orders: [&Nat; 2]) -> Self {
        let factors = Arc::get_mut(&mut self.factors).expect("it has no clone");
        factors.set_subgroup(orders);
        let public = self.public.with_root(Some(root));
        Self { public, ..self }
    }

    pub(crate) fn with_slots(&self, public: Arc<TableSlot>, table: Arc<TableSlot>) -> Self {
        Self {
            public: self.public.with_slot(public),
            factors: self.factors.clone(),
            table,
        }
    }

    /// The matching public key, on the same backend.
    pub fn public_key(&self) -> &PublicKey {
        &self.public
    }

    /// The secret primes, the smaller first.
    pub fn primes(&self) -> (&Integer, &Integer) {
        let [p, q] = &self.factors.primes;
        (&p.integer, &q.integer)
    }

    /// The backend that does this key's arithmetic.
    pub fn backend(&self) -> Backend {
        self.public.backend()
    }

    /// The same key on `backend`, with no table yet.
    pub fn with_backend(&self, backend: Backend) -> Result<Self> {
        self.rebuilt(self.public.degree(), backend)
    }

    /// The key of the same primes at another [degree](PublicKey::with_degree), from 1 to 3.
    pub fn with_degree(&self, degree: u32) -> Result<Self> {
        if validity::degree(degree, self.public.has_subgroup())? == self.public.degree() {
            return Ok(self.clone());
        }
        self.rebuilt(degree, self.backend())
    }

    fn rebuilt(&self, degree: u32, backend: Backend) -> Result<Self> {
        let ([p, q], policy) = (self.published_primes(), self.table.policy());
        let mut key = Self::new(&p, &q, degree, backend.driver()?, policy);
        if let Some((root, orders)) = self.public.subgroup_root().zip(self.factors.orders()) {
            key = key.with_orders(root, orders.map(|p| p.value().published()).each_ref());
        }
        Ok(key.with_slots(
            self.public.table().renewed(policy),
            self.table.renewed(policy),
        ))
    }

    /// Copies whose lengths may be read.
    pub(super) fn published_primes(&self) -> [Nat; 2] {
        let primes = self.factors.primes.each_ref();
        primes.map(|p| p.integer.magnitude().published())
    }

    /// The same key with tables of its own, not yet built, under `policy`.
    pub fn with_table_policy(&self, policy: TablePolicy) -> Self {
        self.with_slots(
            self.public.table().renewed(policy),
            self.table.renewed(policy),
        )
    }

    /// What [`Ciphertext::mul`] gives, about twice as fast.
    pub fn mul(&self, ciphertext: &Ciphertext, scalar: impl Plaintext) -> Result<Ciphertext> {
        let key = self.public_key();
        let scalar = scalar.checked(key)?;
        self.pow(
            ciphertext,
            &scalar.with_width(scalar.width().min(key.plain().bits()))?,
        )
    }

    /// What [`Ciphertext::pow`] gives, about twice as fast.
    pub fn pow(&self, ciphertext: &Ciphertext, exponent: &Integer) -> Result<Ciphertext> {
        let (key, whole) = (self.public_key(), &self.factors().whole);
        key.check_same(ciphertext.public_key())?;
        if !reveal(self.factors().is_unit(ciphertext.digits().low())) {
            return Err(Error::NotACiphertext);
        }
        let base = Integer::unsigned(key.n().join(ciphertext.digits()), whole.bits());
        let power = whole.pow(&base, exponent)?;
        Ok(Ciphertext::new(
            key,
            key.n().split(power.magnitude(), key.digits()),
        ))
    }

    /// For a subgroup key, the orders modulo the smaller prime and the larger.
    pub(crate) fn subgroup_orders(&self) -> Option<[Integer; 2]> {
        let whole = |order: &Divisor| Integer::unsigned(order.value().clone(), ORDER_BITS);
        Some(self.factors().orders()?.map(whole))
    }

    pub(crate) fn factors(&self) -> &Factors {
        &self.factors
    }

    pub(crate) fn table(&self) -> &TableSlot {
        &self.table
    }
}

impl PartialEq for SecretKey {
    fn eq(&self, other: &Self) -> bool {
        self.public == other.public
    }
}

impl Eq for SecretKey {}

impl Hash for SecretKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.public.hash(state);
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SecretKey");
        fields.field("public", &self.public).finish_non_exhaustive()
    }
}
