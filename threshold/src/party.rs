//! Who holds a share, and how many parties there can be.

use std::fmt;
use std::num::NonZeroU8;

pub(crate) const MAX_PARTIES: usize = 100;

/// Of two authors, each could subtract its own term from the total and read the other's.
pub(crate) const MIN_AUTHORS: usize = 3;

/// The holder of one share, numbered from 1.
///
/// ```
#[doc = crate::doc_setup::team!()]
/// assert_eq!(shares[0].party().number(), 1);
/// assert_eq!(shares[2].party().to_string(), "party 3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Party(pub(crate) NonZeroU8);

impl Party {
    /// From 1 up.
    pub fn number(self) -> usize {
        self.0.get().into()
    }
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "party {}", self.0)
    }
}
