//! What can go wrong. Programs can tell errors apart only by their text, so that is the original's.

use crate::backend::Integer;
use crate::bridge::Padded;

/// Why a key or an operation was refused.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(#[from] Reason);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Reason {
    #[error("p,q are invalid")]
    InvalidPQ,
    #[error("could not precompute data for faster exponentiation")]
    BuildFastExp,
    #[error("encryption error")]
    Encrypt,
    #[error("decryption error")]
    Decrypt,
    #[error("homomorphic operation failed: invalid inputs")]
    Ops,
}

impl Reason {
    pub(crate) fn unless(self, condition: bool) -> Result<(), Error> {
        condition.then_some(()).ok_or(self.into())
    }

    pub(crate) fn without(self, result: Option<Padded>) -> Result<Integer, Error> {
        result.map(Integer::new).ok_or(self.into())
    }
}
