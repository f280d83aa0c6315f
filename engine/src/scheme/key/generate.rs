//! Making new keys.

use rand_core::CryptoRng;

use super::{KeySizes, MAX_BITS, ORDER_BITS, SecretKey, subgroup, validity};
use crate::arith::choice::Driver;
use crate::arith::modular::Modulus;
use crate::arith::number::{Divisor, Nat};
use crate::arith::primes::{Kind, Search};
use crate::{Error, Integer, Result, TablePolicy};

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

    /// As [`generate`](Self::generate), with the noise in a small secret subgroup. Encryption and
    /// decryption are several times as fast, and the ciphertexts are ordinary ones.
    ///
    /// Their secrecy needs **a further assumption**: that nobody without the primes can tell the
    /// subgroup's elements from others. The time of a decryption also shows whether a ciphertext
    /// lies in the subgroup. Read `docs/subgroup.md` before you use one.
    ///
    /// This key and its [`public_key`](Self::public_key) encrypt with that noise. A public key
    /// that was loaded does so only after [`with_subgroup_noise`](crate::PublicKey::with_subgroup_noise).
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

        let [p, q] = subgroup::prime_moduli(&key)?;
        let mut element = |p: &Modulus, order| {
            let (cofactor, _) = (p.value() - 1_u8).div_rem_euclid(order)?;
            p.pow(&p.random_unit(&mut rng), &cofactor)
        };
        let remainders = [element(&p, &orders[0])?, element(&q, &orders[1])?];
        let root = Modulus::product(&p, &q)?.combine_remainders(&remainders)?;
        subgroup::checked_secret_key(key, &root, orders.each_ref())
    }

    fn generate_sized(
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

fn with_coprime_halves([first, second]: [&Search; 2], rng: &mut dyn CryptoRng) -> [Nat; 2] {
    let half = |x: &Nat| x.extract(1, x.bits_vartime() - 1);
    let p = first.find(rng, &|_| true, &mut drop);
    let half_p = Divisor::new(&half(&p));
    [
        p,
        second.find(rng, &|q| half_p.is_unit(&half(q)), &mut drop),
    ]
}
