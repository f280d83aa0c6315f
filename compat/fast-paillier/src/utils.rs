//! Powers modulo a product whose two factors, and their totients, are known.

use std::fmt;
use std::sync::{Arc, OnceLock};

use paillier_engine::modular::Modulus;

use crate::backend::Integer;
use crate::bridge;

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
    ready: Arc<OnceLock<[Option<Modulus>; 2]>>,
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
        let fits = |phi: &Integer, n| phi.cmp0().is_gt() && phi < n;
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
        let [e_mod_phi_pp, e_mod_phi_qq] = [&self.phi_n1, &self.phi_n2].map(|phi| (e % phi).abs());
        Exponent {
            e_mod_phi_pp,
            e_mod_phi_qq,
            is_negative: e.cmp0().is_lt(),
        }
    }

    /// x^e modulo n1·n2. `None` if e is negative and there is no inverse.
    pub fn exp(&self, x: &Integer, e: &Exponent) -> Option<Integer> {
        let [m1, m2] = self.ready.get_or_init(|| {
            [
                on_engine(&self.n1, &self.phi_n1),
                on_engine(&self.n2, &self.phi_n2),
            ]
        });
        let sign = 1 - 2 * i32::from(e.is_negative);
        let first = x.pow_on(&(&e.e_mod_phi_pp * sign), m1.as_ref(), &self.n1)?;
        let second = x.pow_on(&(&e.e_mod_phi_qq * sign), m2.as_ref(), &self.n2)?;
        Some(((second - &first) * &self.beta).modulo(&self.n2) * &self.n1 + first)
    }
}

/// The square of a prime exceeds its totient by that prime.
fn on_engine(n: &Integer, phi: &Integer) -> Option<Modulus> {
    let root = n - phi;
    match root.square_ref() == *n {
        true => bridge::square(root.big()),
        false => bridge::modulus(n.big()),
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
