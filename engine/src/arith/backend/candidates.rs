//! The kernels that this build and CPU offer, before any has been tried.

use std::ffi::{OsStr, OsString};
use std::sync::LazyLock;

use super::{Backend, Driver};

impl Backend {
    /// The fastest first, or else what to do to get one.
    pub(crate) fn candidates(self) -> Result<Vec<Driver>, &'static str> {
        match self {
            #[cfg(feature = "simd")]
            Self::Simd => super::simd::drivers(named_kernel()),
            #[cfg(feature = "ct")]
            Self::Ct => Ok(vec![super::words::ct::DRIVER]),
            #[cfg(feature = "gmp")]
            Self::Gmp => Ok(vec![super::words::gmp::DRIVER]),
            #[cfg(not(feature = "simd"))]
            Self::Simd => Err(match named_kernel() {
                Some(_) => "unset PAILLIER_KERNEL, or rebuild with `--features simd`",
                None => "rebuild with `--features simd`",
            }),
            #[cfg(not(feature = "ct"))]
            Self::Ct => Err("rebuild with `--features ct`"),
            #[cfg(not(feature = "gmp"))]
            Self::Gmp => Err("install m4 and rebuild with `--features gmp`"),
        }
    }
}

/// The kernel that the environment asks for, as it did at the first call.
pub(crate) fn named_kernel() -> Option<&'static OsStr> {
    static NAME: LazyLock<OsString> =
        LazyLock::new(|| std::env::var_os("PAILLIER_KERNEL").unwrap_or_default());
    (!NAME.is_empty()).then_some(&NAME)
}

#[cfg(test)]
impl Driver {
    /// Everything that can run here, emulated lanes included.
    pub(crate) fn all() -> Vec<Self> {
        let one_lane = [Backend::Ct, Backend::Gmp].map(|backend| backend.candidates());
        let drivers = one_lane.into_iter().flatten().flatten();
        #[cfg(feature = "simd")]
        let drivers = drivers.chain(super::simd::native());
        // Arm is tested under an emulator, where emulated lanes would be slow twice over.
        #[cfg(all(feature = "simd", not(target_arch = "aarch64")))]
        let drivers = drivers.chain(super::simd::EMULATED);
        drivers.collect()
    }
}
