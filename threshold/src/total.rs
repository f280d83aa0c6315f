//! The sum of proven terms, which is what a share opens.

use std::ops::Deref;

use paillier_engine::{Ciphertext, PublicKey, Residue};

use crate::encrypted::sealed;
use crate::party::MIN_AUTHORS;
use crate::{Decode, Encrypted, Error, Result};

/// What [`Term::sum`](crate::Term::sum) gives: the sum, with its context and its authors.
///
/// It dereferences to the sum. Whatever is computed from that, or loaded from its bytes, is no
/// total, so a holder can only open what it has added up itself.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// assert_eq!(total.context(), b"payroll 2026");
/// assert_eq!(total.authors(), ["A", "B", "C"]);
/// shares[0].open(&total, context, rng)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// ```compile_fail,E0308
#[doc = crate::doc_setup::total!()]
/// shares[0].open(&total.neg()?, context, rng)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Total<T> {
    pub(crate) sum: T,
    pub(crate) context: Vec<u8>,
    pub(crate) authors: Vec<String>,
}

impl<T> Total<T> {
    /// The context that all of its terms were made for.
    pub fn context(&self) -> &[u8] {
        &self.context
    }

    /// The names in its terms, in their order.
    pub fn authors(&self) -> &[String] {
        &self.authors
    }

    pub(crate) fn check_fit_to_open(&self, context: &[u8]) -> Result<()> {
        match self.authors.len() {
            _ if context != self.context => Err(Error::OtherContext),
            authors @ ..MIN_AUTHORS => Err(Error::TooFewAuthors { authors }),
            _ => Ok(()),
        }
    }
}

impl<T> Deref for Total<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.sum
    }
}

impl<T: Encrypted> Encrypted for Total<T> {}

impl<T: Encrypted> sealed::Encrypted for Total<T> {
    fn each_ciphertext(&self) -> Vec<Ciphertext> {
        self.sum.each_ciphertext()
    }
}

impl<T: Decode<P>, P> Decode<P> for Total<T> {}

impl<T: Decode<P>, P> sealed::Decode<P> for Total<T> {
    fn values(&self, key: &PublicKey, residues: &[Residue]) -> Result<P> {
        use paillier_engine::Error::{OutOfBound, Overflow};
        self.sum.values(key, residues).map_err(|error| match error {
            Error::Engine(cause) if matches!(cause.root_cause(), OutOfBound | Overflow) => {
                Error::TotalOutOfRange { cause }
            }
            error => error,
        })
    }
}
