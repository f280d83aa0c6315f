//! Subgroup keys: generating and checking them. `docs/subgroup.md` has the scheme.

use rand_core::CryptoRng;

use super::secret::with_coprime_halves;
use super::validity::require;
use super::{KeySizes, ORDER_BITS};
use crate::arith::modular::Modulus;
use crate::arith::number::{Divisor, Nat};
use crate::arith::primes::{Kind, Search, is_own_prime};
use crate::{Integer, KeyFault, PublicKey, Result, SecretKey};

impl SecretKey {
    /// As [`generate`](Self::generate), with the noise in a small secret subgroup. Encryption and
    /// decryption are several times as fast, and the ciphertexts are ordinary ones.
    ///
    /// Their secrecy needs **a further assumption**: that nobody without the primes can tell the
    /// subgroup's elements from others. Its noise also cannot hide that a ciphertext came from
    /// outside the subgroup, and the time of a decryption shows whether it did.
    /// Read `docs/subgroup.md` before you use one.
    ///
    /// This key and its [`public_key`](Self::public_key) use that noise. A public key that was
    /// loaded does so only after [`PublicKey::with_subgroup_noise`].
    ///
    /// ```
    /// use paillier_engine::{Encrypt, KeySizes, PublicKey, SecretKey, SystemRng};
    ///
    /// let secret = SecretKey::generate_with_subgroup(2048, &mut SystemRng)?;
    /// let loaded = PublicKey::from_bytes(&secret.public_key().to_bytes(), KeySizes::Secure)?;
    /// let ciphertext = loaded.with_subgroup_noise()?.encrypt(42, &mut SystemRng)?;
    /// assert_eq!(secret.decrypt::<i64>(&ciphertext)?, 42);
    /// # Ok::<(), paillier_engine::Error>(())
    /// ```
    pub fn generate_with_subgroup<R: CryptoRng + ?Sized>(
        bits: u32,
        mut rng: &mut R,
    ) -> Result<Self> {
        let mut orders = Vec::new();
        let primes = |bits, driver, rng: &mut dyn CryptoRng| {
            let short = Search::new(ORDER_BITS, Kind::Any, driver);
            orders.extend([(); 2].map(|()| short.find(rng, &|_| true, &mut drop)));
            let search = |order| Search::new(bits, Kind::Blum, driver).with_factor(order);
            let [p, q] = with_coprime_halves([&search(&orders[0]), &search(&orders[1])], rng);
            if q.less_than(&p).to_bool() {
                orders.reverse();
            }
            [p, q]
        };
        let key = Self::generate_sized(bits, KeySizes::Secure, primes, &mut rng)?;
        let orders = [0, 1].map(|own| Integer::unsigned(orders[own].clone(), ORDER_BITS));

        let [p, q] = key.prime_moduli()?;
        let mut element = |p: &Modulus, order| {
            let (cofactor, _) = (p.value() - 1_u8).div_rem_euclid(order)?;
            p.pow(&p.random_unit(&mut rng), &cofactor)
        };
        let remainders = [element(&p, &orders[0])?, element(&q, &orders[1])?];
        let root = Modulus::product(&p, &q)?.combine_remainders(&remainders)?;
        key.with_checked_subgroup(&root, orders.each_ref())
    }

    /// For a key that has no clone yet. The orders are those modulo the smaller prime and the larger.
    pub(crate) fn with_checked_subgroup(
        self,
        root: &Integer,
        orders: [&Integer; 2],
    ) -> Result<Self> {
        let fits = |condition| require(condition, KeyFault::SubgroupMismatch);
        let is_large = |condition| require(condition, KeyFault::SubgroupTooSmall);
        let (driver, root) = (self.backend().driver()?, in_range(root, self.public_key())?);
        let (primes, one) = (self.prime_moduli()?, Integer::from(1_u8));
        for (p, order) in primes.iter().zip(orders) {
            is_large(order.bits_vartime() >= ORDER_BITS)?;
            // A longer order would leave the noise far from uniform in the subgroup.
            fits(order.bits_vartime() == ORDER_BITS && p.value() % order == one)?;
            is_large(is_own_prime(order.magnitude(), driver) && p.reduce(&root) != one)?;
            fits(p.pow(&root, order)? == one)?;
        }
        // A common factor of p - 1 and q - 1 would show in n - 1.
        let halves = self
            .published_primes()
            .map(|p| p.extract(1, p.bits_vartime() - 1));
        fits(halves.iter().all(|half| half.is_odd().to_bool()))?;
        fits(Divisor::new(&halves[0]).invert(&halves[1]).is_some())?;
        let orders = orders.map(|order| order.magnitude().published());
        self.with_orders(&root, orders.each_ref())
            .with_subgroup_noise()
    }

    fn prime_moduli(&self) -> Result<[Modulus; 2]> {
        let (p, q) = self.primes();
        Ok([Modulus::new(p)?, Modulus::new(q)?])
    }

    /// For a subgroup key, the orders modulo the smaller prime and the larger.
    pub(crate) fn subgroup_orders(&self) -> Option<[Integer; 2]> {
        let whole = |order: &Divisor| Integer::unsigned(order.value().clone(), ORDER_BITS);
        Some(self.factors().orders()?.map(whole))
    }
}

impl PublicKey {
    /// Whether it comes from [`SecretKey::generate_with_subgroup`].
    pub fn has_subgroup(&self) -> bool {
        self.subgroup_root().is_some()
    }

    /// For a key that has no clone yet. Without the primes, only a blunder can be found: an order
    /// that divides 255!·(n - 1), or a Jacobi symbol that no odd order has.
    pub(crate) fn with_checked_root(self, root: &Integer) -> Result<Self> {
        let (n, root) = (Modulus::new(self.modulus())?, in_range(root, &self)?);
        let smooth: Integer = (2..=u8::MAX).map(Integer::from).product();
        let power = n.pow_vartime(&root, &(smooth * (self.modulus() - 1_u8)))?;
        require(
            n.invert_vartime(&(power - 1_u8)).is_ok(),
            KeyFault::SubgroupTooSmall,
        )?;
        require(n.jacobi_vartime(&root) == 1, KeyFault::SubgroupMismatch)?;
        Ok(self.with_root(Some(&root)))
    }
}

/// `root`, which is public, with the width of n.
fn in_range(root: &Integer, key: &PublicKey) -> Result<Integer> {
    let root = Integer::unsigned(Nat::published(root.magnitude()), root.width());
    require(&root < key.modulus(), KeyFault::SubgroupMismatch)?;
    root.with_width(key.bits())
}
