//! The backends by name.

use std::fmt;

/// An implementation of the arithmetic. All give the same keys, ciphertexts and results.
///
/// The Cargo feature of the same name compiles one in. Keys use [`Backend::auto`] until
/// `with_backend` says otherwise. When a process first uses a kernel, the kernel must reproduce
/// a known answer. If it does not, the next one runs in its place.
///
/// ```
/// use paillier_engine::{Backend, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// for backend in Backend::available() {
///     println!("{backend} runs the kernel {}", backend.kernel()?);
///     assert_eq!(secret.with_backend(backend)?.backend(), backend);
/// }
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// SIMD vectors: the fastest. Needs AVX2 with FMA, or NEON.
    ///
    /// It runs the best kernel that the CPU has, unless the environment variable
    /// `PAILLIER_KERNEL` names one: `avx512ifma`, `avx512`, `avx2` or `neon`. If it names anything
    /// that cannot run, no key can be made or loaded.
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
