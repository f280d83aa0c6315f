//! Arithmetic modulo any number, in constant time. A peer chooses its own modulus, so none may lead
//! to code that leaks: what [`Modulus`] does not take goes to crypto-bigint.

use super::Modulus;
use super::general::{General, boxed};
use crate::{Error, Integer};

/// The integers modulo |m|. For an m of zero, every result is `None`.
#[doc(hidden)]
#[derive(Clone)]
pub struct AnyModulus {
    m: Integer,
    engine: Option<Modulus>,
}

impl AnyModulus {
    pub fn new(m: &Integer) -> Self {
        let m = m.abs();
        let engine = Modulus::new(&m).ok();
        Self { m, engine }
    }

    /// Modulo `root`², which `Modulus` takes at twice the length, and is faster on.
    pub fn square(root: &Integer) -> Self {
        let root = root.abs();
        let (m, engine) = (&root * &root, Modulus::power(&root, 2).ok());
        Self { m, engine }
    }

    /// As `new`, but finds out whether `Modulus` would take `m` as a square.
    pub fn for_powers(m: &Integer) -> Self {
        if (Modulus::MAX_BITS + 1..=2 * Modulus::MAX_BITS).contains(&m.width()) {
            let root = Integer::from(boxed(m, 0).floor_sqrt());
            if &root * &root == m.abs() {
                return Self::square(&root);
            }
        }
        Self::new(m)
    }

    pub fn engine(&self) -> Option<&Modulus> {
        self.engine.as_ref()
    }

    pub fn reduce(&self, x: &Integer) -> Option<Integer> {
        match &self.engine {
            Some(m) => Some(m.reduce(x)),
            None => Some(x.div_rem_euclid(&self.m).ok()?.1),
        }
    }

    pub fn invert(&self, x: &Integer) -> Option<Integer> {
        match &self.engine {
            Some(m) => m.invert(x).ok(),
            None => General::new(&self.m)?.invert(&self.reduce(x)?),
        }
    }

    pub fn is_unit(&self, x: &Integer) -> bool {
        self.invert(x).is_some()
    }

    /// `None` if e is negative and x has no inverse.
    pub fn pow(&self, x: &Integer, e: &Integer) -> Option<Integer> {
        match self.engine().map(|m| m.pow(x, e)) {
            Some(Ok(power)) => Some(power),
            Some(Err(Error::NotInvertible)) => None,
            // `Modulus` limits exponents too.
            _ => General::new(&self.m)?.pow(&self.reduce(x)?, e),
        }
    }

    /// As `pow`, for an exponent that is no secret.
    pub fn pow_public(&self, x: &Integer, e: &Integer) -> Option<Integer> {
        match self.engine().map(|m| m.pow_vartime(x, e)) {
            Some(Ok(power)) => Some(power),
            _ => self.pow(x, e),
        }
    }

    /// The product of each pair's `pow`.
    pub fn multi_pow(&self, xs: &[Integer], es: &[Integer]) -> Option<Integer> {
        if let Some(Ok(product)) = self.engine().map(|m| m.multi_pow(xs, es)) {
            return Some(product);
        }
        xs.iter().zip(es).try_fold(1_u8.into(), |product, (x, e)| {
            self.reduce(&(self.pow(x, e)? * product))
        })
    }
}

impl From<Modulus> for AnyModulus {
    fn from(engine: Modulus) -> Self {
        let (m, engine) = (engine.value().clone(), Some(engine));
        Self { m, engine }
    }
}
