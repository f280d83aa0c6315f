//! The mask of a flat vector.

use paillier_engine::Decimal;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zeroize::Zeroizing;

use crate::error::Result;
use crate::numbers::{Decrypted, Format};

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Mask(pub(crate) paillier_engine::Mask);

#[pymethods]
impl Mask {
    #[staticmethod]
    fn from_frame(py: Python, frame: &[u8]) -> Result<Self> {
        Ok(Self(
            py.detach(|| paillier_engine::Mask::from_bytes(frame))?,
        ))
    }

    fn to_frame<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &py.detach(|| self.0.to_bytes()))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[getter]
    fn format(&self) -> Format {
        Format(self.0.format().clone())
    }

    fn remove(&self, py: Python, texts: Vec<String>) -> Result<Decrypted> {
        let texts = Zeroizing::new(texts);
        let parse =
            |(index, text): (usize, &String)| text.parse::<Decimal>().map_err(|e| e.at(index));
        py.detach(|| {
            let values = texts.iter().enumerate().map(parse);
            Ok(Decrypted(self.0.remove(
                &values.collect::<paillier_engine::Result<Vec<_>>>()?,
            )?))
        })
    }
}
