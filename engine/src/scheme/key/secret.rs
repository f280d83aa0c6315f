//! The secret key: generation and import.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rand_core::CryptoRng;

use super::{Factors, KeySizes, MAX_BITS, TableSlot, validity};
use crate::arith::backend::Driver;
use crate::arith::number::{Divisor, Nat};
use crate::arith::primes::{Kind, Search, is_own_prime};
use crate::{Backend, Error, Integer, PublicKey, Result, TablePolicy};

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
    /// A new key whose modulus has exactly `bits` bits: a multiple of 128 from 2048 to 4096.
    ///
    /// The search for primes takes variable time.
    pub fn generate<R: CryptoRng + ?Sized>(bits: u32, mut rng: &mut R) -> Result<Self> {
        Self::generate_sized(bits, KeySizes::Secure, any_primes, &mut rng)
    }

    /// As [`generate`](Self::generate), but from 1024 bits. Keys under 2048 bits protect nothing.
    pub fn generate_insecure<R: CryptoRng + ?Sized>(bits: u32, mut rng: &mut R) -> Result<Self> {
        Self::generate_sized(bits, KeySizes::AllowInsecure, any_primes, &mut rng)
    }

    /// As [`generate`](Self::generate), with p ≡ q ≡ 3 mod 4 and gcd(p - 1, q - 1) = 2, which the
    /// argument for [`ShortExponent`](crate::ShortExponent) needs. The key serves all other uses too.
    pub fn generate_for_short_exponent<R: CryptoRng + ?Sized>(
        bits: u32,
        mut rng: &mut R,
    ) -> Result<Self> {
        Self::generate_sized(bits, KeySizes::Secure, primes_for_short_exponent, &mut rng)
    }

    /// As [`generate`](Self::generate), with primes p and q for which (p - 1)/2 and (q - 1)/2 are
    /// prime too, as many proofs need. The key serves all other uses as well.
    ///
    /// The search takes under a second at 2048 bits, on all lanes and cores, but varies widely. Every few
    /// milliseconds it tells `progress` how many candidates it has tested in all.
    pub fn generate_from_safe_primes<R: CryptoRng + ?Sized>(
        bits: u32,
        sizes: KeySizes,
        mut rng: &mut R,
        mut progress: impl FnMut(usize),
    ) -> Result<Self> {
        let mut total = 0;
        let mut tested = |count| {
            total += count;
            progress(total);
        };
        let primes = |bits, driver, rng: &mut dyn CryptoRng| {
            let search = Search::new(bits, Kind::Safe, driver);
            [(); 2].map(|()| search.find(rng, &|_| true, &mut tested))
        };
        Self::generate_sized(bits, sizes, primes, &mut rng)
    }

    /// Whether the primes have one length, and are as
    /// [`generate_from_safe_primes`](Self::generate_from_safe_primes) makes them. The time shows
    /// what that of [`from_primes`](Self::from_primes) does, of (p - 1)/2 and (q - 1)/2.
    pub fn has_safe_primes(&self) -> bool {
        let ([p, q], bits) = (self.published_primes(), self.factors.bits());
        let driver = self.backend().driver().expect("it runs this key");
        let is_safe = |p: &Nat| is_own_prime(&p.extract(1, bits - 1), driver);
        p.bits_vartime() == bits && is_safe(&p) && is_safe(&q)
    }

    pub(super) fn generate_sized(
        bits: u32,
        sizes: KeySizes,
        primes: impl FnOnce(u32, Driver, &mut dyn CryptoRng) -> [Nat; 2],
        rng: &mut dyn CryptoRng,
    ) -> Result<Self> {
        let min = sizes.nominal_minimum();
        if !(min..=MAX_BITS).contains(&bits) || !bits.is_multiple_of(128) {
            return Err(Error::UnsupportedKeySize { bits, min });
        }
        let driver = Driver::auto()?;
        let [mut p, mut q] = primes(bits / 2, driver, rng);
        let swapped = q.less_than(&p);
        p.swap_if(&mut q, swapped);
        // Fails with probability 2^-97, or for a generator that repeats itself.
        validity::pair(&p, &q)?;
        Ok(Self::new(&p, &q, 1, driver, TablePolicy::Auto))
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

    pub(crate) fn factors(&self) -> &Factors {
        &self.factors
    }

    pub(crate) fn table(&self) -> &TableSlot {
        &self.table
    }
}

fn any_primes(bits: u32, driver: Driver, rng: &mut dyn CryptoRng) -> [Nat; 2] {
    let search = Search::new(bits, Kind::Any, driver);
    [(); 2].map(|()| search.find(rng, &|_| true, &mut drop))
}

/// Blum primes whose halves, rounded down, are coprime.
fn primes_for_short_exponent(bits: u32, driver: Driver, rng: &mut dyn CryptoRng) -> [Nat; 2] {
    let search = Search::new(bits, Kind::Blum, driver);
    with_coprime_halves([&search; 2], rng)
}

pub(super) fn with_coprime_halves(
    [first, second]: [&Search; 2],
    rng: &mut dyn CryptoRng,
) -> [Nat; 2] {
    let half = |x: &Nat| x.extract(1, x.bits_vartime() - 1);
    let p = first.find(rng, &|_| true, &mut drop);
    let half_p = Divisor::new(&half(&p));
    [
        p,
        second.find(rng, &|q| half_p.is_unit_vartime(&half(q)), &mut drop),
    ]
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
