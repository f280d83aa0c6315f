//! Powers modulo an odd number.

use paillier_engine::{Integer, modular};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::error::Result;

/// The size as big-endian bytes, and whether it is negative.
type Signed = (PyBackedBytes, bool);

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Modulus(modular::Modulus);

#[pymethods]
impl Modulus {
    #[new]
    fn new(base: &[u8], power: u32) -> Result<Self> {
        Ok(Self(modular::Modulus::power(
            &Integer::from_be_bytes(base),
            power,
        )?))
    }

    fn powers<'py>(
        &self,
        py: Python<'py>,
        bases: Vec<Signed>,
        exponents: Vec<Signed>,
    ) -> Result<Vec<Bound<'py, PyBytes>>> {
        let len = self.0.bits().div_ceil(8) as usize;
        let powers = py.detach(|| self.0.pow_batch(&integers(&bases), &integers(&exponents)))?;
        powers
            .iter()
            .map(|power| Ok(PyBytes::new(py, &power.to_be_bytes(len)?)))
            .collect()
    }
}

fn integers(numbers: &[Signed]) -> Vec<Integer> {
    let integer = |(size, is_negative): &Signed| match Integer::from_be_bytes(size) {
        size if *is_negative => -size,
        size => size,
    };
    numbers.iter().map(integer).collect()
}
