//! One ciphertext at a time, as big-endian bytes, for python-paillier.

use std::sync::atomic::{AtomicUsize, Ordering};

use paillier_engine::{
    Ciphertext, Encrypt, Integer, NoisePool, Residue, SystemRng, TablePolicy, UniformNoise,
};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::Result;
use crate::key::Key;

/// The most noise that is made ahead. Larger batches are no faster on a few cores.
const LARGEST_REFILL: usize = 256;

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Raw {
    key: Py<Key>,
    /// With a table of its own, which goes when it does.
    pool: NoisePool,
    /// Noise handed out so far. A refill is no larger, so at most half of all is wasted.
    used: AtomicUsize,
}

#[pymethods]
impl Raw {
    #[new]
    fn new(key: Py<Key>) -> Self {
        Self {
            pool: NoisePool::new(&key.get().public().with_table_policy(TablePolicy::Auto)),
            key,
            used: AtomicUsize::new(0),
        }
    }

    fn encrypt(&self, py: Python, plaintext: &[u8], r: Option<&[u8]>) -> Result<Vec<u8>> {
        let (key, plaintext) = (self.key.get().public(), residue(plaintext));
        py.detach(|| {
            let ciphertext = match r {
                Some(r) => key.encrypt_with_randomness(plaintext, &Integer::from_be_bytes(r)),
                None => self.stocked().encrypt(plaintext, &mut SystemRng),
            };
            Ok(ciphertext?.to_bytes())
        })
    }

    fn rerandomize(&self, py: Python, ciphertext: &[u8]) -> Result<Vec<u8>> {
        py.detach(|| {
            let ciphertext = self.load(ciphertext)?;
            Ok(self
                .stocked()
                .rerandomize(&ciphertext, &mut SystemRng)?
                .to_bytes())
        })
    }

    fn mul_vartime(
        &self,
        py: Python,
        ciphertext: &[u8],
        magnitude: &[u8],
        negative: bool,
    ) -> Result<Vec<u8>> {
        py.detach(|| {
            let mut base = self.load(ciphertext)?;
            if negative {
                base = base.neg_vartime()?;
            }
            Ok(base.mul(residue(magnitude))?.to_bytes())
        })
    }

    fn decrypt<'py>(&self, py: Python<'py>, ciphertext: &[u8]) -> Result<Bound<'py, PyBytes>> {
        let key = self.key.get().secret()?;
        let plaintext = py.detach(|| {
            let Residue(plaintext) = key.decrypt(&self.load(ciphertext)?)?;
            plaintext.to_be_bytes(key.public_key().ciphertext_len() / 2)
        });
        Ok(PyBytes::new(py, &plaintext?))
    }
}

impl Raw {
    fn load(&self, bytes: &[u8]) -> paillier_engine::Result<Ciphertext> {
        self.key
            .get()
            .public()
            .ciphertext_from_integer(&Integer::from_be_bytes(bytes))
    }

    fn stocked(&self) -> &NoisePool {
        let used = self.used.fetch_add(1, Ordering::Relaxed);
        if self.pool.is_empty() {
            self.pool
                .fill(used.clamp(1, LARGEST_REFILL), &mut SystemRng);
        }
        &self.pool
    }
}

fn residue(bytes: &[u8]) -> Residue {
    Residue(Integer::from_be_bytes(bytes))
}
