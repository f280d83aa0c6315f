//! The one place that decides which kernel runs.

use std::ffi::{OsStr, OsString};
use std::str::FromStr;
use std::sync::LazyLock;

use super::{Backend, Driver};
use crate::{Error, Result};

/// In the order of preference.
const BACKENDS: [Backend; 3] = [Backend::Simd, Backend::Ct, Backend::Gmp];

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
        let found = match self {
            #[cfg(feature = "simd")]
            Self::Simd => super::simd::driver(named_kernel()),
            #[cfg(feature = "ct")]
            Self::Ct => Ok(super::words::ct::DRIVER),
            #[cfg(feature = "gmp")]
            Self::Gmp => Ok(super::words::gmp::DRIVER),
            #[cfg(not(feature = "simd"))]
            Self::Simd => Err(match named_kernel() {
                Some(_) => "unset PAILLIER_KERNEL, or rebuild with `--features simd`",
                None => "rebuild with `--features simd`",
            }),
            #[cfg(not(feature = "ct"))]
            Self::Ct => Err("rebuild with `--features ct`"),
            #[cfg(not(feature = "gmp"))]
            Self::Gmp => Err("install m4 and rebuild with `--features gmp`"),
        };
        found.map_err(|remedy| Error::BackendUnavailable {
            backend: self,
            remedy,
        })
    }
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

/// The kernel that the environment asks for, as it did at the first call.
fn named_kernel() -> Option<&'static OsStr> {
    static NAME: LazyLock<OsString> =
        LazyLock::new(|| std::env::var_os("PAILLIER_KERNEL").unwrap_or_default());
    (!NAME.is_empty()).then_some(&NAME)
}

impl Driver {
    pub(crate) fn auto() -> Result<Self> {
        if named_kernel().is_some() {
            return Backend::Simd.driver();
        }
        let usable = BACKENDS.into_iter().find_map(|b| b.driver().ok());
        usable.map_or_else(|| Backend::Simd.driver(), Ok)
    }

    /// Everything that can run here, emulated lanes included.
    #[cfg(test)]
    pub(crate) fn all() -> Vec<Self> {
        let one_lane = [Backend::Ct, Backend::Gmp].map(|backend| backend.driver().ok());
        let drivers = one_lane.into_iter().flatten();
        #[cfg(feature = "simd")]
        let drivers = drivers.chain(super::simd::native());
        // Arm is tested under an emulator, where emulated lanes would be slow twice over.
        #[cfg(all(feature = "simd", not(target_arch = "aarch64")))]
        let drivers = drivers.chain(super::simd::EMULATED);
        drivers.collect()
    }
}
