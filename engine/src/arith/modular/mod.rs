//! Powers, products and inverses modulo any odd number, on the kernels that Paillier runs on.
//!
//! ```
//! use paillier_engine::modular::Modulus;
//! use paillier_engine::primes::{self, Kind};
//! use paillier_engine::{Integer, SystemRng};
//!
//! let rng = &mut SystemRng;
//! let [p, q] = [(); 2].map(|()| primes::generate(1024, Kind::Blum, rng));
//! let m = Modulus::new(&(p? * q?))?;
//!
//! // A commitment s^x·t^y, once directly and once from tables.
//! let [s, t] = [(); 2].map(|()| m.random_unit(rng));
//! let [x, y] = [Integer::from(-42), Integer::random_bits(2300, rng)];
//! let commitment = m.multi_pow(&[s.clone(), t.clone()], &[x.clone(), y.clone()])?;
//! let (s, t) = (m.fixed_base(&s, 256)?, m.fixed_base(&t, 2304)?);
//! assert_eq!(m.mul(&s.pow(&x)?, &t.pow(&y)?), commitment);
//! # Ok::<(), paillier_engine::Error>(())
//! ```
//!
//! A base may be negative or beyond the modulus, and an exponent may have either sign. Results lie
//! in [0, m). A base without an inverse is an error only where that inverse is needed.
//!
//! Everything without `_vartime` takes constant time in the modulus, the bases and the exponents.
//! What shows is the length of the modulus and of its factors, each [`Integer`]'s width, and whether
//! the call succeeded.

mod any;
mod factor;
mod fixed_base;
mod general;
mod modulus;
mod powers;
mod product;

pub use any::AnyModulus;
pub(crate) use factor::{Factor, exponent_width};
pub use fixed_base::FixedBase;
pub use modulus::Modulus;
pub(crate) use product::{Garner, MAX_PAIR_IMBALANCE, Product};

#[cfg(doc)]
use crate::Integer;
