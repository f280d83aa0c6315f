//! A flat vector with many numbers in each ciphertext.

use paillier_engine::{Error, FixedVector, Origin, PackedVector, SystemRng};
use pyo3::prelude::*;

use crate::error::Result;
use crate::key::{Key, Recorder, either};
use crate::numbers::{Decrypted, Format, Numbers, Positions};
use crate::vector::{Vector, origin};

#[pyclass(frozen, eq, module = "paillier_engine._native")]
#[derive(PartialEq)]
pub(crate) struct Packing(paillier_engine::Packing);

#[pymethods]
impl Packing {
    #[new]
    fn new(key: &Key, format: &Format, headroom: u64) -> Result<Self> {
        Ok(Self(paillier_engine::Packing::new(
            key.public(),
            format.0.clone(),
            headroom,
        )?))
    }

    fn with_row_len(&self, len: usize) -> Result<Self> {
        Ok(Self(self.0.clone().with_row_len(len)?))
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
    fn row_len(&self) -> usize {
        self.0.row_len()
    }

    fn headroom_for(&self, format: &Format) -> Option<u64> {
        self.0.headroom_for(&format.0)
    }

    fn ciphertext_count(&self, len: usize) -> usize {
        self.0.ciphertext_count(len)
    }
}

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
        packing: &Packing,
        recorder: Option<&Recorder>,
    ) -> Result<Self> {
        let values = numbers.at(&positions)?;
        Self::compute(
            py,
            || either!(recorder, key, key => PackedVector::encrypt_in(key, &values, &packing.0, &mut SystemRng)),
        )
    }

    #[staticmethod]
    fn pack(py: Python, vector: &Vector, headroom: u64) -> Result<Self> {
        Self::compute(py, || PackedVector::pack(&vector.0, headroom))
    }

    #[staticmethod]
    fn from_carrier(carrier: &Vector, len: usize, packing: &Packing) -> Result<Self> {
        let (ciphertexts, format) = (carrier.0.ciphertexts().clone(), carrier.0.format().clone());
        let packed = PackedVector::from_ciphertexts(ciphertexts, len, format, packing.0.clone())?;
        Ok(Self(packed.with_origin(carrier.0.origin())))
    }

    fn carrier(&self) -> Result<Vector> {
        let (ciphertexts, format) = (self.0.ciphertexts().clone(), self.0.format().clone());
        let carrier = FixedVector::from_ciphertexts(ciphertexts, format)?;
        Ok(Vector(carrier.with_origin(self.0.origin())))
    }

    #[getter]
    fn is_computed(&self) -> bool {
        self.0.origin() == Origin::Computed
    }

    fn marked(&self, is_computed: bool) -> Self {
        Self(self.0.clone().with_origin(origin(is_computed)))
    }

    #[getter]
    fn packing(&self) -> Packing {
        Packing(self.0.packing().clone())
    }

    fn compact(&self, py: Python) -> Result<Self> {
        Self::compute(py, || self.0.compact())
    }

    fn add_plain(&self, py: Python, numbers: &Numbers, positions: Positions) -> Result<Self> {
        let values = numbers.at(&positions)?;
        Self::compute(py, || self.0.add_plain(&values))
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
        Self::compute(py, || self.0.mul_scalar(scalar))
    }

    fn rerandomize(&self, py: Python, key: &Key) -> Result<Self> {
        Self::compute(py, || self.0.rerandomize(key.public(), &mut SystemRng))
    }
}
