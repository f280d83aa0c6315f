//! Whether an encrypted value can be linked to others.

/// How a value came about. It serves our Python package too, and is no supported API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// As it was encrypted or loaded.
    Given,
    /// Computed, and re-randomized since.
    Refreshed,
    /// Computed, picked or joined.
    Computed,
}

impl Origin {
    pub(super) fn refreshed(self) -> Self {
        self.min(Self::Refreshed)
    }
}
