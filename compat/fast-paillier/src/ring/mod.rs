//! Arithmetic modulo any number, in constant time. A peer chooses its own modulus, so none may lead
//! to code that leaks: what the engine does not take goes to crypto-bigint.

mod general;

use std::slice;

use paillier_engine::Error;
use paillier_engine::modular::Modulus;

use self::general::General;
use crate::bridge::{Padded, boxed, unboxed};

/// The integers modulo |m|. For an m of zero, every result is `None`.
#[derive(Clone)]
pub(crate) struct Ring {
    m: Padded,
    engine: Option<Modulus>,
}

impl Ring {
    pub(crate) fn new(m: &Padded) -> Self {
        let m = m.abs();
        let engine = Modulus::new(&m).ok();
        Self { m, engine }
    }

    /// Modulo `root`², which the engine takes at twice the length, and is faster on.
    pub(crate) fn square(root: &Padded) -> Self {
        let root = root.abs();
        let (m, engine) = (&root * &root, Modulus::power(&root, 2).ok());
        Self { m, engine }
    }

    /// As `new`, but finds out whether the engine would take `m` as a square.
    pub(crate) fn for_powers(m: &Padded) -> Self {
        if (Modulus::MAX_BITS + 1..=2 * Modulus::MAX_BITS).contains(&m.width()) {
            let root = unboxed(&boxed(m, 0).floor_sqrt());
            if &root * &root == m.abs() {
                return Self::square(&root);
            }
        }
        Self::new(m)
    }

    pub(crate) fn engine(&self) -> Option<&Modulus> {
        self.engine.as_ref()
    }

    pub(crate) fn reduce(&self, x: &Padded) -> Option<Padded> {
        match &self.engine {
            Some(m) => Some(m.reduce(x)),
            None => Some(x.div_rem_euclid(&self.m).ok()?.1),
        }
    }

    pub(crate) fn invert(&self, x: &Padded) -> Option<Padded> {
        match &self.engine {
            Some(m) => m.invert(x).ok(),
            None => General::new(&self.m)?.invert(&self.reduce(x)?),
        }
    }

    pub(crate) fn is_unit(&self, x: &Padded) -> bool {
        self.invert(x).is_some()
    }

    /// `None` if e is negative and x has no inverse.
    pub(crate) fn pow(&self, x: &Padded, e: &Padded) -> Option<Padded> {
        self.multi_pow(slice::from_ref(x), slice::from_ref(e))
    }

    /// As `pow`, for an exponent that is no secret.
    pub(crate) fn pow_public(&self, x: &Padded, e: &Padded) -> Option<Padded> {
        match self.engine().map(|m| m.pow_vartime(x, e)) {
            Some(Ok(power)) => Some(power),
            _ => self.pow(x, e),
        }
    }

    /// The product of each pair's `pow`.
    pub(crate) fn multi_pow(&self, xs: &[Padded], es: &[Padded]) -> Option<Padded> {
        match self.engine().map(|m| m.multi_pow(xs, es)) {
            Some(Ok(product)) => return Some(product),
            Some(Err(error)) if *error.root_cause() == Error::NotInvertible => return None,
            // The engine limits exponents too.
            _ => {}
        }
        let general = General::new(&self.m)?;
        xs.iter().zip(es).try_fold(1_u8.into(), |product, (x, e)| {
            self.reduce(&(general.pow(&self.reduce(x)?, e)? * product))
        })
    }
}

impl From<Modulus> for Ring {
    fn from(engine: Modulus) -> Self {
        let (m, engine) = (engine.value().clone(), Some(engine));
        Self { m, engine }
    }
}
