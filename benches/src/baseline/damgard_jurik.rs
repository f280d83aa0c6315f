//! Damgård–Jurik on plain GMP, by the engine's formulas: lifted noise, binomials, and decryption
//! by the Chinese remainder theorem and the logarithm's series.

use paillier_engine::{Encrypt, Residue, SecretKey, SystemRng};
use rug::Integer;
use rug::integer::Order;
use rug::ops::Pow;

use super::gmp::random_bits;
use crate::case::{Catalogue, whole};
use crate::degrees::{HIGHER, residues, secret, size};

pub(super) fn import(number: &paillier_engine::Integer) -> Integer {
    number.into()
}

struct Factor {
    prime: Integer,
    order: Integer,
    /// p^s and p^(s+1).
    plain: Integer,
    whole: Integer,
    /// (-1)^(k+1)/k, for k from 1 to s.
    series: Vec<Integer>,
    unscale: Integer,
}

impl Factor {
    fn new(prime: &Integer, n: &Integer, s: u32) -> Self {
        let whole = prime.clone().pow(s + 1);
        let term = |k: i32| Integer::from(k * (k % 2 * 2 - 1)).invert(&whole).unwrap();
        let mut factor = Self {
            prime: prime.clone(),
            order: prime.clone() - 1,
            plain: prime.clone().pow(s),
            series: (1..=s as i32).map(term).collect(),
            whole,
            unscale: 1.into(),
        };
        factor.unscale = factor
            .decrypt(&(n.clone() + 1))
            .invert(&factor.plain)
            .unwrap();
        factor
    }

    fn decrypt(&self, ciphertext: &Integer) -> Integer {
        let x = Integer::from(ciphertext.pow_mod_ref(&self.order, &self.whole).unwrap()) - 1u8;
        let horner = |sum: Integer, term| (sum + term) * &x % &self.whole;
        let log = self.series.iter().rev().fold(Integer::ZERO, horner);
        log.div_exact(&self.prime) * &self.unscale % &self.plain
    }
}

struct DamgardJurik {
    /// n to n^(s+1).
    powers: Vec<Integer>,
    factors: [Factor; 2],
    /// 1/p^s modulo q^s.
    inverse: Integer,
}

impl DamgardJurik {
    /// Once it has read the engine's ciphertext, and the engine its own.
    fn checked(key: &SecretKey) -> Self {
        let (public, primes) = (key.public_key(), <[_; 2]>::from(key.primes()));
        let (n, s) = (import(public.modulus()), public.degree());
        let factors = primes.map(|prime| Factor::new(&import(prime), &n, s));
        let scheme = Self {
            powers: (1..=s + 1).map(|k| n.clone().pow(k)).collect(),
            inverse: factors[0].plain.clone().invert(&factors[1].plain).unwrap(),
            factors,
        };
        let value = residues(public, 1).remove(0);
        let ours = key.encrypt(&value, &mut SystemRng).unwrap().to_bytes();
        assert_eq!(
            scheme.decrypt(&Integer::from_digits(&ours, Order::Msf)),
            import(&value.0)
        );
        let theirs = public.ciphertext_from_integer(&(&scheme.encrypt(&import(&value.0))).into());
        assert_eq!(key.decrypt::<Residue>(&theirs.unwrap()), Ok(value));
        scheme
    }

    fn encrypt(&self, value: &Integer) -> Integer {
        let (n, (whole, lower)) = (&self.powers[0], self.powers.split_last().unwrap());
        let r = random_bits(n.significant_bits() + 128) % n;
        let noise = self.powers[1..]
            .iter()
            .fold(r, |x, modulus| x.pow_mod(n, modulus).unwrap());
        let terms = (1..)
            .zip(lower)
            .map(|(k, power)| value.clone().binomial(k) * power);
        (terms.sum::<Integer>() + 1u8) % whole * noise % whole
    }

    fn decrypt(&self, ciphertext: &Integer) -> Integer {
        let [p, q] = &self.factors;
        let (low, high) = (p.decrypt(ciphertext), q.decrypt(ciphertext));
        ((high - &low) * &self.inverse).modulo(&q.plain) * &p.plain + low
    }
}

pub(super) fn register(cases: &mut Catalogue) {
    for degree in HIGHER {
        let set_up = move || {
            let key = secret(degree);
            (
                DamgardJurik::checked(&key),
                import(&residues(key.public_key(), 1)[0].0),
            )
        };
        cases.add(("encrypt", size(degree)), "plain-gmp", 1, move || {
            let (scheme, value) = set_up();
            whole(move || scheme.encrypt(&value))
        });
        cases.add(("decrypt", size(degree)), "plain-gmp", 1, move || {
            let (scheme, value) = set_up();
            let ciphertext = scheme.encrypt(&value);
            whole(move || scheme.decrypt(&ciphertext))
        });
    }
}
