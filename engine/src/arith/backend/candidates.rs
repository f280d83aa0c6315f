//! The kernels that this build and CPU offer, before any has been tried.

use super::{Backend, Candidate};

impl Backend {
    /// The newest instructions first, or else what to do to get one. The order settles near ties.
    pub(crate) fn candidates(self) -> Result<Vec<Candidate>, &'static str> {
        match self {
            #[cfg(feature = "simd")]
            Self::Simd => Some(super::simd::native())
                .filter(|found| !found.is_empty())
                .ok_or("this CPU has neither AVX2 with FMA nor NEON; use the `ct` backend"),
            #[cfg(feature = "ct")]
            Self::Ct => Ok(vec![super::PORTABLE]),
            #[cfg(feature = "gmp")]
            Self::Gmp => Ok(vec![super::words::gmp::CANDIDATE]),
            #[cfg(not(feature = "simd"))]
            Self::Simd => Err("rebuild with `--features simd`"),
            #[cfg(not(feature = "ct"))]
            Self::Ct => Err("rebuild with `--features ct`"),
            #[cfg(not(feature = "gmp"))]
            Self::Gmp => Err("install m4 and rebuild with `--features gmp`"),
        }
    }
}

#[cfg(test)]
impl Candidate {
    /// Everything that can run here, emulated lanes included.
    pub(crate) fn all() -> Vec<Self> {
        let backends = [Backend::Ct, Backend::Gmp, Backend::Simd].map(Backend::candidates);
        let all = backends.into_iter().flatten().flatten();
        // Arm is tested under an emulator, where emulated lanes would be slow twice over.
        #[cfg(all(feature = "simd", target_arch = "x86_64"))]
        let all = all.chain(super::simd::EMULATED);
        all.collect()
    }
}
