//! Plain GMP: Paillier by `mpz_powm`, with CRT for decryption and all constants precomputed. Under a
//! subgroup key it takes the short exponents, and trusts that a ciphertext lies in the subgroup.

use std::ffi::CStr;

use gmp_mpfr_sys::gmp::{CFLAGS, VERSION, VERSION_MINOR, VERSION_PATCHLEVEL};
use paillier_engine::rand_core::Rng;
use paillier_engine::{SecretKey, SystemRng};
use rug::Integer;
use rug::integer::Order;

use super::scheme::{self, Scheme};
use super::to_bytes;
use crate::case::{Catalogue, Round, whole};
use crate::fixture::{self, KEY_BITS, Setting, VECTOR};

pub(super) fn version() -> String {
    // SAFETY: GMP's header defines this as a string literal.
    #[allow(unsafe_code)]
    let flags = unsafe { CStr::from_ptr(CFLAGS) }.to_string_lossy();
    let has = |option| flags.split(' ').find_map(|flag| flag.strip_prefix(option));
    let build = match has("-march=").and(has("-mtune=")) {
        Some(cpu) => format!("tuned for {cpu}"),
        None => "portable, so generic on a CPU that it does not know".into(),
    };
    format!("{VERSION}.{VERSION_MINOR}.{VERSION_PATCHLEVEL} ({build})")
}

pub(crate) fn random_bits(bits: u32) -> Integer {
    let mut bytes = vec![0; bits.div_ceil(8) as usize];
    SystemRng.fill_bytes(&mut bytes);
    Integer::from_digits(&bytes, Order::Msf).keep_bits(bits)
}

struct Factor {
    prime: Integer,
    square: Integer,
    order: Integer,
    /// 1 / L(g^order) modulo p, which for g = n + 1 is 1/(order·q).
    scale: Integer,
}

impl Factor {
    fn new(prime: &Integer, other: &Integer, order: Option<&Integer>) -> Self {
        let order = order.cloned().unwrap_or(prime.clone() - 1);
        Self {
            prime: prime.clone(),
            square: prime.clone().square(),
            scale: (order.clone() * other).invert(prime).unwrap(),
            order,
        }
    }

    fn decrypt(&self, ciphertext: &Integer) -> Integer {
        let power = Integer::from(ciphertext.pow_mod_ref(&self.order, &self.square).unwrap());
        (power - 1u32).div_exact(&self.prime) * &self.scale % &self.prime
    }
}

pub(crate) struct PlainGmp {
    n: Integer,
    n_squared: Integer,
    p: Factor,
    q: Factor,
    /// 1/p modulo q.
    p_inverse: Integer,
    /// The generator of a subgroup's noise.
    h: Option<Integer>,
}

/// The numbers of the key's frame after n, p and q: a subgroup's root and orders, if it has one.
fn subgroup_of(key: &SecretKey) -> Vec<Integer> {
    let frame = key.with_degree(1).unwrap().to_bytes();
    let mut rest = &frame[6..];
    let numbers = std::iter::from_fn(|| {
        let len = u16::from_be_bytes(*rest.first_chunk()?);
        Some(PlainGmp::import(
            &rest.split_off(..2 + usize::from(len))?[2..],
        ))
    });
    numbers.skip(3).collect()
}

impl PlainGmp {
    pub(crate) fn new(key: &SecretKey) -> Self {
        let [p, q] = <[_; 2]>::from(key.primes()).map(|prime| Self::import(&to_bytes(prime)));
        let n = Integer::from(&p * &q);
        let (n_squared, subgroup) = (n.clone().square(), subgroup_of(key));
        Self {
            h: (subgroup.first()).map(|root| root.clone().pow_mod(&n, &n_squared).unwrap()),
            n_squared,
            n,
            p: Factor::new(&p, &q, subgroup.get(1)),
            q: Factor::new(&q, &p, subgroup.get(2)),
            p_inverse: p.invert(&q).unwrap(),
        }
    }

    pub(crate) fn random_residue(&self) -> Integer {
        random_bits(self.n.significant_bits() + 128) % &self.n
    }

    pub(crate) fn encrypt_integer(&self, value: &Integer) -> Integer {
        let noise = match &self.h {
            Some(h) => h.clone().pow_mod(&random_bits(640), &self.n_squared),
            None => self.random_residue().pow_mod(&self.n, &self.n_squared),
        };
        let plain = value.clone().modulo(&self.n) * &self.n + 1u32;
        plain * noise.unwrap() % &self.n_squared
    }

    pub(crate) fn decrypt_residue(&self, ciphertext: &Integer) -> Integer {
        let (low, high) = (self.p.decrypt(ciphertext), self.q.decrypt(ciphertext));
        ((high - &low) * &self.p_inverse).modulo(&self.q.prime) * &self.p.prime + low
    }

    pub(crate) fn multiply(&self, a: &Integer, b: &Integer) -> Integer {
        Integer::from(a * b) % &self.n_squared
    }

    /// A negative exponent costs an inversion.
    fn power(&self, base: &Integer, exponent: &Integer) -> Integer {
        base.pow_mod_ref(exponent, &self.n_squared).unwrap().into()
    }

    fn accumulate(&self, mut product: Integer, factor: &Integer) -> Integer {
        product *= factor;
        product % &self.n_squared
    }
}

impl Scheme for PlainGmp {
    const NAME: &str = "plain-gmp";
    type Ciphertext = Integer;

    fn from_key(key: &SecretKey) -> Self {
        Self::new(key)
    }

    fn import(bytes: &[u8]) -> Integer {
        Integer::from_digits(bytes, Order::Msf)
    }

    fn encrypt(&self, value: u64) -> Integer {
        self.encrypt_integer(&value.into())
    }

    fn decrypt(&self, ciphertext: &Integer) -> u64 {
        self.decrypt_residue(ciphertext).to_u64().unwrap()
    }

    fn add(&self, a: &Integer, b: &Integer) -> Integer {
        self.multiply(a, b)
    }
}

pub(super) fn register(cases: &mut Catalogue) {
    scheme::register::<PlainGmp>(cases);
    for bits in KEY_BITS {
        register_loops(cases, Setting::automatic(bits));
    }
}

/// The obvious loops over a vector. Those with a power for each entry cost the same per entry at
/// any length, so they take fewer entries and keep a round short.
fn register_loops(cases: &mut Catalogue, setting: Setting) {
    const POWERS: usize = 32;
    let mut add = |work, count, set_up: fn(PlainGmp, Vec<Integer>) -> Round| {
        cases.add((work, setting.bits), "plain-gmp-loop", count, move || {
            let ciphertexts = setting.ciphertexts(count);
            let entries = ciphertexts.iter().map(|c| PlainGmp::import(&c.to_bytes()));
            set_up(PlainGmp::new(&setting.secret()), entries.collect())
        });
    };
    add("add", VECTOR, |gmp, left| {
        let right: Vec<_> = left.iter().rev().cloned().collect();
        whole(move || {
            let sums = left.iter().zip(&right).map(|(a, b)| gmp.multiply(a, b));
            sums.collect::<Vec<_>>()
        })
    });
    add("sum", VECTOR, |gmp, entries| {
        whole(move || (entries.iter()).fold(1.into(), |sum, entry| gmp.accumulate(sum, entry)))
    });
    add("mul", POWERS, |gmp, entries| {
        scale_each(gmp, entries, integers(fixture::unsigned(POWERS)))
    });
    add("mul-signed", POWERS, |gmp, entries| {
        scale_each(gmp, entries, half_negative(POWERS))
    });
    add("dot", POWERS, |gmp, entries| {
        let weights = half_negative(POWERS);
        whole(move || {
            let terms = entries.iter().zip(&weights).map(|(c, k)| gmp.power(c, k));
            terms.fold(1.into(), |sum, term| gmp.accumulate(sum, &term))
        })
    });
}

fn scale_each(gmp: PlainGmp, entries: Vec<Integer>, scalars: Vec<Integer>) -> Round {
    whole(move || {
        let scaled = entries.iter().zip(&scalars).map(|(c, k)| gmp.power(c, k));
        scaled.collect::<Vec<_>>()
    })
}

fn integers(values: impl IntoIterator<Item: Into<Integer>>) -> Vec<Integer> {
    values.into_iter().map(Into::into).collect()
}

/// Signed 64-bit scalars. Signs alternate, so that a short loop has its share of inversions.
fn half_negative(count: usize) -> Vec<Integer> {
    let signs = [1, -1].into_iter().cycle();
    let values = fixture::signed(count).into_iter().zip(signs);
    integers(values.map(|(value, sign)| (value & i64::MAX) * sign))
}
