//! The one place that decides which kernel runs.

use std::str::FromStr;
use std::sync::OnceLock;

use crate::arith::backend::{Driver, named_kernel};
use crate::{Backend, Error, Result};

/// In the order of preference.
const BACKENDS: [Backend; 3] = [Backend::Simd, Backend::Ct, Backend::Gmp];

type Chosen = std::result::Result<Driver, &'static str>;

impl Backend {
    /// `simd` if this build and CPU can run it, otherwise `ct`, otherwise `gmp`.
    ///
    /// # Errors
    /// If none can run, or `PAILLIER_KERNEL` names a kernel that cannot.
    pub fn auto() -> Result<Self> {
        Driver::auto().map(|driver| driver.backend)
    }

    /// The backends that this build and CPU can run.
    pub fn available() -> Vec<Self> {
        let usable = |backend: &Self| backend.driver().is_ok();
        BACKENDS.into_iter().filter(usable).collect()
    }

    /// The name of the code that would run, or an error that says how to get this backend.
    pub fn kernel(self) -> Result<&'static str> {
        self.driver().map(|driver| driver.name)
    }

    pub(crate) fn driver(self) -> Result<Driver> {
        static CHOSEN: [OnceLock<Chosen>; BACKENDS.len()] = [const { OnceLock::new() }; _];
        let chosen = CHOSEN[self as usize].get_or_init(|| first_sound(&self.candidates()?));
        chosen.map_err(|remedy| Error::BackendUnavailable {
            backend: self,
            remedy,
        })
    }
}

fn first_sound(candidates: &[Driver]) -> Chosen {
    let sound = candidates
        .iter()
        .find(|driver| driver.gives_known_answers());
    sound.copied().ok_or(
        "its kernel computed a known answer wrongly on this CPU; choose another backend or \
         kernel, and please report this",
    )
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let named = |backend: &Self| backend.name() == name;
        BACKENDS
            .into_iter()
            .find(named)
            .ok_or(Error::UnknownBackend)
    }
}

impl Driver {
    pub(crate) fn auto() -> Result<Self> {
        if named_kernel().is_some() {
            return Backend::Simd.driver();
        }
        let usable = BACKENDS.into_iter().find_map(|b| b.driver().ok());
        usable.map_or_else(|| Backend::Simd.driver(), Ok)
    }
}

#[cfg(test)]
mod tests;
