//! A flat vector with many numbers in each ciphertext.

use paillier_engine::{Error, PackedVector, SystemRng};
use pyo3::prelude::*;

use crate::error::Result;
use crate::key::{Key, Recorder, either};
use crate::numbers::{Decrypted, Format, Numbers, Positions};
use crate::vector::Vector;

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Packed(pub(crate) PackedVector);

impl Packed {
    pub(crate) fn compute(
        py: Python,
        work: impl FnOnce() -> paillier_engine::Result<PackedVector> + Send,
    ) -> Result<Self> {
        Ok(Self(py.detach(work)?))
    }
}

#[pymethods]
impl Packed {
    #[staticmethod]
    fn encrypt(
        py: Python,
        key: &Key,
        numbers: &Numbers,
        positions: Positions,
        headroom: u64,
        recorder: Option<&Recorder>,
    ) -> Result<Self> {
        let values = numbers.at(&positions)?;
        if values.is_empty() {
            let empty = Vector::encrypt(py, key, numbers, positions, None)?;
            return Ok(Self(PackedVector::pack(&empty.0, headroom)?));
        }
        Self::compute(
            py,
            || either!(recorder, key, key => PackedVector::encrypt(key, &values, headroom, &mut SystemRng)),
        )
    }

    fn decrypt(&self, py: Python, key: &Key) -> Result<Decrypted> {
        let key = key.secret()?;
        Ok(Decrypted(py.detach(|| self.0.decrypt(key))?))
    }

    #[staticmethod]
    fn from_frame(py: Python, key: &Key, frame: &[u8]) -> Result<Self> {
        Self::compute(py, || PackedVector::from_bytes(key.public(), frame))
    }

    fn to_frame(&self, py: Python) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[getter]
    fn format(&self) -> Format {
        Format(self.0.format().clone())
    }

    #[getter]
    fn headroom(&self) -> u64 {
        self.0.headroom()
    }

    #[getter]
    fn ciphertexts(&self) -> usize {
        self.0.ciphertexts().len()
    }

    fn add(&self, py: Python, other: &Self) -> Result<Self> {
        Self::compute(py, || self.0.add(&other.0))
    }

    fn neg(&self, py: Python) -> Result<Self> {
        Self::compute(py, || self.0.neg())
    }

    fn mul(&self, py: Python, scalar: &Numbers) -> Result<Self> {
        let scalar = scalar.only().ok_or(Error::PackingMismatch)?;
        Self::compute(py, || self.0.mul(scalar))
    }

    fn rerandomize(&self, py: Python, key: &Key) -> Result<Self> {
        Self::compute(py, || self.0.rerandomize(key.public(), &mut SystemRng))
    }
}
