//! Powers modulo a product whose two factors, and their totients, are known.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::backend::Integer;
use crate::bridge::{is_between_zero_and, negated_if};
use paillier_engine::modular::AnyModulus;

/// A modulus n1·n2, for powers by the Chinese remainder theorem.
// Stored key shares hold one, so the names and the order of these fields are fixed.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CrtExp {
    #[cfg(feature = "serde")]
    n: Integer,
    n1: Integer,
    phi_n1: Integer,
    n2: Integer,
    phi_n2: Integer,
    /// 1/n1 modulo n2.
    beta: Integer,
    #[cfg_attr(feature = "serde", serde(skip))]
    ready: Arc<OnceLock<[AnyModulus; 2]>>,
}

/// What [`CrtExp::prepare_exponent`] makes of an exponent.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Exponent {
    e_mod_phi_pp: Integer,
    e_mod_phi_qq: Integer,
    is_negative: bool,
}

impl CrtExp {
    /// `None` unless the factors are coprime, and each totient lies between 0 and its factor.
    pub fn build(n1: Integer, phi_n1: Integer, n2: Integer, phi_n2: Integer) -> Option<Self> {
        let fits = |phi: &Integer, n: &Integer| is_between_zero_and(&n.padded(), &phi.padded());
        let beta = (fits(&phi_n1, &n1) && fits(&phi_n2, &n2)).then(|| n1.invert_ref(&n2))??;
        Some(Self {
            #[cfg(feature = "serde")]
            n: &n1 * &n2,
            n1,
            phi_n1,
            n2,
            phi_n2,
            beta,
            ready: Arc::default(),
        })
    }

    /// For p·q, of two primes.
    pub fn build_n(p: &Integer, q: &Integer) -> Option<Self> {
        Self::build(p.clone(), p - 1_u8, q.clone(), q - 1_u8)
    }

    /// For (p·q)², of two primes.
    pub fn build_nn(p: &Integer, q: &Integer) -> Option<Self> {
        Self::build(p * p, p * (p - 1_u8), q * q, q * (q - 1_u8))
    }

    /// Reduces `e` for each factor.
    pub fn prepare_exponent(&self, e: &Integer) -> Exponent {
        let e = e.padded();
        let [e_mod_phi_pp, e_mod_phi_qq] = [&self.phi_n1, &self.phi_n2].map(|phi| {
            let rest = e.abs() % phi.padded();
            let narrow = rest.with_width(rest.width().min(e.width()));
            Integer::new(narrow.expect("a remainder is at most its dividend"))
        });
        Exponent {
            e_mod_phi_pp,
            e_mod_phi_qq,
            is_negative: e.is_negative(),
        }
    }

    /// x^e modulo n1·n2. `None` if e is negative and there is no inverse.
    pub fn exp(&self, x: &Integer, e: &Exponent) -> Option<Integer> {
        let factors = || [ring(&self.n1, &self.phi_n1), ring(&self.n2, &self.phi_n2)];
        let ([first, second], x) = (self.ready.get_or_init(factors), x.padded());
        let power = |ring: &AnyModulus, size: &Integer| {
            ring.pow(&x, &negated_if(&size.padded(), e.is_negative))
        };
        let (r1, r2) = (
            power(first, &e.e_mod_phi_pp)?,
            power(second, &e.e_mod_phi_qq)?,
        );
        // u2 is 0 modulo n1 and 1 modulo n2, and u1 is the reverse.
        let u2 = self.n1.padded() * self.beta.padded();
        let u1 = -&u2 + 1_u8;
        let n = self.n1.padded() * self.n2.padded();
        let (_, whole) = (r1 * u1 + r2 * u2).div_rem_euclid(&n).ok()?;
        Some(Integer::new(whole))
    }
}

/// The square of a prime exceeds its totient by that prime.
fn ring(n: &Integer, phi: &Integer) -> AnyModulus {
    let n = n.padded();
    let root = &n - phi.padded();
    match &root * &root == n {
        true => AnyModulus::square(&root),
        false => AnyModulus::new(&n),
    }
}

impl fmt::Debug for CrtExp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrtExp").finish()
    }
}

impl fmt::Debug for Exponent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrtExponent").finish()
    }
}
