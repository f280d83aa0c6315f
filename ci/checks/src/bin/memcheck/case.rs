//! Running one operation, and judging what memcheck saw.

use std::time::Instant;

use paillier_checks::{Result, Watched};
use paillier_engine::rand_core::CryptoRng;

use crate::{heap, valgrind};

/// A generator whose every output is secret.
pub(crate) fn secret_rng() -> impl CryptoRng {
    Watched::new(1, valgrind::mark_secret)
}

#[derive(Default)]
pub(crate) struct Cases {
    pub(crate) passed: usize,
    pub(crate) failed: usize,
}

impl Cases {
    /// `operation` must not leak, and the heap blocks of its result must be secret. A result that
    /// is not would mean that the marks got lost on the way, and nothing was checked.
    pub(crate) fn secret<T, E: Into<Box<dyn std::error::Error>>>(
        &mut self,
        name: &str,
        operation: impl FnOnce() -> std::result::Result<T, E>,
    ) -> Result<T> {
        self.judge(name, operation, |leaks, secret| leaks == 0 && secret > 0)
    }

    /// `operation` must not leak, and publishes its result.
    pub(crate) fn published<T, E: Into<Box<dyn std::error::Error>>>(
        &mut self,
        name: &str,
        operation: impl FnOnce() -> std::result::Result<T, E>,
    ) -> Result<T> {
        self.judge(name, operation, |leaks, _| leaks == 0)
    }

    /// Passes if `expected` holds for the number of leaks and of secret words in the result.
    pub(crate) fn judge<T, E: Into<Box<dyn std::error::Error>>>(
        &mut self,
        name: &str,
        operation: impl FnOnce() -> std::result::Result<T, E>,
        expected: fn(usize, usize) -> bool,
    ) -> Result<T> {
        let (start, before) = (Instant::now(), valgrind::leaks());
        let (result, blocks) = heap::track(operation);
        let leaks = valgrind::leaks() - before;
        let words = |&(address, len)| valgrind::secret_words(address, len);
        let secret = blocks.iter().map(words).sum();
        let verdict = if expected(leaks, secret) {
            self.passed += 1;
            "ok"
        } else {
            self.failed += 1;
            "FAILED"
        };
        let seconds = start.elapsed().as_secs_f64();
        println!("{verdict:6} {name:52} {leaks} leaks, {secret} secret words, {seconds:.1} s");
        result.map_err(Into::into)
    }
}
