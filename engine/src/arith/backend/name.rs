//! The backends by name.

use std::fmt;

/// An implementation of the arithmetic. All give the same keys, ciphertexts and results.
///
/// The Cargo feature of the same name compiles one in. Keys use [`Backend::auto`] until
/// `with_backend` says otherwise. At each size, a backend's kernels are [timed](Self::trials) at
/// first use. The quickest that reproduce known answers run.
///
/// ```
/// use paillier_engine::{Backend, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// for backend in Backend::available() {
///     println!("{backend} runs kernels up to {}", backend.kernel()?);
///     assert_eq!(secret.with_backend(backend)?.backend(), backend);
/// }
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// SIMD vectors: the fastest. Needs AVX2 with FMA, or NEON.
    ///
    /// The environment variable `PAILLIER_KERNEL` can name the newest family of kernels to try:
    /// `avx512ifma`, `avx512`, `avx2` or `neon`. Or it pins kernels by their names, with commas
    /// between. If it names anything that cannot run, no key can be made or loaded.
    Simd,
    /// Portable code on crypto-bigint.
    Ct,
    /// The routines that GMP builds its own side-channel-silent power from. Links LGPL code.
    Gmp,
}

impl Backend {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Simd => "simd",
            Self::Ct => "ct",
            Self::Gmp => "gmp",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
