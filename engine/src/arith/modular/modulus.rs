//! A modulus, and what takes no power.

use std::fmt;
use std::sync::Arc;

use rand_core::CryptoRng;

use super::{Factor, Product};
use crate::arith::choice::Driver;
use crate::arith::number::{Digits, Divisor, MAX_DIGITS, MAX_MODULUS_BITS, Nat};
use crate::arith::secrecy::reveal;
use crate::error::same_length;
use crate::{Backend, Error, Integer, Result};

/// An odd number to compute modulo, which may be a secret.
///
/// It takes about 0.1 ms to make, is cheap to clone, and is wiped with its last clone.
///
/// ```
/// use paillier_engine::Integer;
/// use paillier_engine::modular::Modulus;
///
/// let m = Modulus::new(&Integer::from(101))?;
/// assert_eq!(m.pow(&Integer::from(2), &Integer::from(10))?, Integer::from(1024 % 101));
/// assert_eq!(m.invert(&Integer::from(2))?, Integer::from(51));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Modulus(Arc<Shared>);

struct Shared {
    product: Product,
    whole: Divisor,
    value: Integer,
    backend: Backend,
}

impl Modulus {
    /// The most bits in the number of [`new`](Self::new), and in the base of [`power`](Self::power).
    pub const MAX_BITS: u32 = MAX_MODULUS_BITS;

    /// Any odd number from 3 up to 4096 bits.
    ///
    /// # Errors
    /// [`Error::ModulusOutOfRange`] and [`Error::EvenModulus`].
    pub fn new(n: &Integer) -> Result<Self> {
        Self::power(n, 1)
    }

    /// `base` to the power `exponent`, from 1 to 4. A square is nearly twice as fast this way as
    /// through [`new`](Self::new), and may be twice as long. The base need not be prime.
    ///
    /// # Errors
    /// Those of `new` for the base, and [`Error::UnsupportedPower`].
    pub fn power(base: &Integer, exponent: u32) -> Result<Self> {
        if !(1..=MAX_DIGITS).contains(&(exponent as usize)) {
            return Err(Error::UnsupportedPower { exponent });
        }
        let size = base.magnitude();
        if !reveal(size.fits(Self::MAX_BITS) & !size.fits(1) & !base.sign()) {
            return Err(Error::ModulusOutOfRange);
        }
        if !reveal(size.is_odd()) {
            return Err(Error::EvenModulus);
        }
        Self::on(Driver::auto()?, [(&Divisor::new(size), exponent as usize)])
    }

    /// The product of `a` and `b`, on the backend of `a`. It computes modulo each and joins the
    /// results, which takes about half the time for factors of one size.
    ///
    /// # Errors
    /// [`Error::NotCoprime`].
    pub fn product(a: &Self, b: &Self) -> Result<Self> {
        let b = b.with_backend(a.backend())?;
        Self::of_factors(a.backend().driver()?, [a.factors(), b.factors()].concat())
    }

    pub(crate) fn on<'a>(
        driver: Driver,
        powers: impl IntoIterator<Item = (&'a Divisor, usize)>,
    ) -> Result<Self> {
        let factor = |(base, digits)| Arc::new(Factor::new(driver, base, digits));
        Self::of_factors(driver, powers.into_iter().map(factor).collect())
    }

    fn of_factors(driver: Driver, factors: Vec<Arc<Factor>>) -> Result<Self> {
        let whole = match factors.as_slice() {
            [only] if only.digits == 1 => only.base.clone(),
            _ => Divisor::new(
                &factors
                    .iter()
                    .fold(Nat::from(1), |product, factor| product.mul(&factor.value())),
            ),
        };
        Ok(Self(Arc::new(Shared {
            product: Product::new(driver, factors).ok_or(Error::NotCoprime)?,
            value: Integer::unsigned(whole.value().clone(), whole.bits()),
            whole,
            backend: driver.backend,
        })))
    }

    /// The same modulus on `backend`.
    pub fn with_backend(&self, backend: Backend) -> Result<Self> {
        if backend == self.backend() {
            return Ok(self.clone());
        }
        Self::on(
            backend.driver()?,
            self.factors()
                .iter()
                .map(|factor| (&factor.base, factor.digits)),
        )
    }

    /// The backend that does its arithmetic.
    pub fn backend(&self) -> Backend {
        self.0.backend
    }

    /// The number m.
    pub fn value(&self) -> &Integer {
        &self.0.value
    }

    /// The length of m, which is the width of every result.
    pub fn bits(&self) -> u32 {
        self.0.whole.bits()
    }

    /// x mod m.
    pub fn reduce(&self, x: &Integer) -> Integer {
        let m = &self.0.whole;
        let mut size = m.reduce(x.magnitude());
        size.assign_if(&m.sub(&Nat::zero(1), &size), x.sign());
        self.result(size)
    }

    /// x·y mod m.
    pub fn mul(&self, x: &Integer, y: &Integer) -> Integer {
        let [x, y] = [x, y].map(|factor| match factor.width() > self.bits() {
            true => self.reduce(factor),
            false => factor.clone(),
        });
        self.reduce(&(x * y))
    }

    /// 1/x mod m.
    ///
    /// # Errors
    /// [`Error::NotInvertible`] if x shares a factor with m.
    pub fn invert(&self, x: &Integer) -> Result<Integer> {
        self.invert_by(x, Divisor::invert)
    }

    /// As [`invert`](Self::invert), and faster. **Leaks x and the modulus** through timing.
    pub fn invert_vartime(&self, x: &Integer) -> Result<Integer> {
        self.invert_by(x, Divisor::invert_vartime)
    }

    fn invert_by(&self, x: &Integer, invert: fn(&Divisor, &Nat) -> Option<Nat>) -> Result<Integer> {
        self.by_factor(|_, factor| {
            let x = factor.split(x);
            let low = invert(&factor.base, x.low()).ok_or(Error::NotInvertible)?;
            Ok(factor.base.lift_inverse(&x, &low))
        })
    }

    /// A number in [1, m) that is prime to m, within 2^-192 of uniform. The time shows only how many
    /// draws were thrown away, which is none unless m has small factors.
    pub fn random_unit<R: CryptoRng + ?Sized>(&self, mut rng: &mut R) -> Integer {
        loop {
            let x = self.0.whole.random(&mut rng);
            if self.factors().iter().all(|factor| factor.base.is_unit(&x)) {
                return self.result(x);
            }
        }
    }

    /// The Jacobi symbol of x over m: 0 if they share a factor, and otherwise 1 or -1.
    /// **Leaks x and the modulus** through timing.
    pub fn jacobi_vartime(&self, x: &Integer) -> i8 {
        let symbol = |factor: &Arc<Factor>| {
            factor
                .base
                .jacobi_vartime(factor.split(x).low())
                .pow(factor.digits as u32)
        };
        self.factors().iter().map(symbol).product()
    }

    /// The Chinese remainder theorem: the number in [0, m) that has these remainders modulo the
    /// factors, in the order in which they went into [`product`](Self::product).
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless there is one remainder for each factor.
    pub fn combine_remainders(&self, remainders: &[Integer]) -> Result<Integer> {
        same_length(self.factors().len(), remainders.len())?;
        self.by_factor(|index, factor| Ok(factor.split(&remainders[index])))
    }

    pub(crate) fn factored(&self) -> &Product {
        &self.0.product
    }

    pub(crate) fn factors(&self) -> &[Arc<Factor>] {
        &self.0.product.factors
    }

    /// The number whose remainder modulo each factor is given.
    pub(super) fn by_factor(
        &self,
        remainder: impl Fn(usize, &Factor) -> Result<Digits>,
    ) -> Result<Integer> {
        let each = self.factors().iter().enumerate();
        let remainders = each
            .map(|(index, factor)| remainder(index, factor))
            .collect::<Result<Vec<_>>>()?;
        Ok(self.result(self.factored().combine(&remainders)))
    }

    pub(super) fn result(&self, x: Nat) -> Integer {
        Integer::unsigned(x, self.bits())
    }

    pub(crate) fn mark_secret(&self) {
        self.0.product.mark_secret();
        self.0.whole.mark_secret();
        crate::arith::secrecy::mark_secret(self.0.value.magnitude().words());
    }
}

/// Whether they are the same number, however they were made.
impl PartialEq for Modulus {
    fn eq(&self, other: &Self) -> bool {
        self.value() == other.value()
    }
}

impl Eq for Modulus {}

impl fmt::Debug for Modulus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Modulus");
        fields
            .field("bits", &self.bits())
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}
