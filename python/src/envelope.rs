//! What Python stores around the engine's frames. `docs/formats.md` has the layouts.

use numpy::PyReadonlyArray1;
use paillier_engine::frame::{Flaw, Framing, Reader, Writer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Any buffer, which NumPy lends without a copy.
type Bytes<'py> = PyReadonlyArray1<'py, u8>;

/// Where a frame starts and ends.
type Span = (usize, usize);

#[pyclass(frozen, module = "paillier_engine._native")]
#[derive(Clone, Copy)]
pub(crate) struct Envelope {
    name: &'static str,
    magic: &'static str,
    latest_version: u8,
}

impl Framing for Envelope {
    type Error = PyErr;

    fn magic(self) -> [u8; 4] {
        self.magic
            .as_bytes()
            .try_into()
            .expect("it has four letters")
    }

    fn error(self, flaw: Flaw) -> PyErr {
        self.malformed(flaw.reason(&format!("it does not start with {:?}", self.magic)))
    }
}

impl Envelope {
    const TERM: Self = Self {
        name: "term",
        magic: "PTRM",
        latest_version: 1,
    };

    /// Checks the version, and stands after it.
    fn reader(self, bytes: &[u8]) -> PyResult<Reader<'_, Self>> {
        let (mut reader, latest) = (Reader::new(self, bytes)?, self.latest_version);
        let [version] = reader.array()?;
        if !(1..=latest).contains(&version) {
            return Err(PyValueError::new_err(format!(
                "the {} has format version {version}, but this release reads only up to {latest}",
                self.name
            )));
        }
        Ok(reader)
    }
}

#[pymethods]
impl Envelope {
    #[classattr]
    const ARRAY: Self = Self {
        name: "encrypted array",
        magic: "PARR",
        latest_version: 2,
    };

    #[classattr]
    const MASK: Self = Self {
        name: "mask",
        magic: "PMSK",
        latest_version: 1,
    };

    fn head(&self, version: u8, flags: u8, shape: Vec<u64>) -> PyResult<Vec<u8>> {
        let axes: Vec<u8> = shape.iter().flat_map(|len| len.to_be_bytes()).collect();
        Ok(Writer::of(
            *self,
            &[&[version, flags, shape.len().try_into()?], &axes],
        ))
    }

    #[staticmethod]
    fn before_frame(len: u64) -> Vec<u8> {
        len.to_be_bytes().into()
    }

    fn split(&self, body: Bytes, is_intact: bool) -> PyResult<(u8, Vec<usize>, Vec<Span>)> {
        let mut reader = self.reader(body.as_slice()?)?;
        let [flags, axes] = reader.array()?;
        if !is_intact {
            return Err(self.malformed("its checksum is wrong, so it is damaged or truncated"));
        }
        let shape = (0..axes)
            .map(|_| reader.length())
            .collect::<PyResult<_>>()?;
        let mut spans = Vec::new();
        while spans.is_empty() || !reader.rest().is_empty() {
            let len = reader.length()?;
            reader.bytes(len)?;
            spans.push((reader.offset() - len, reader.offset()));
        }
        Ok((flags, shape, spans))
    }

    fn malformed(&self, reason: &str) -> PyErr {
        PyValueError::new_err(format!("not a valid {}: {reason}", self.name))
    }
}

#[pyfunction]
pub(crate) fn term_head(author: &str, proof: &[u8]) -> PyResult<Vec<u8>> {
    let numbers = [Envelope::TERM.latest_version, author.len().try_into()?];
    let proof_len = u16::try_from(proof.len())?.to_be_bytes();
    Ok(Writer::of(
        Envelope::TERM,
        &[&numbers, &proof_len, author.as_bytes(), proof],
    ))
}

#[pyfunction]
pub(crate) fn split_term(term: Bytes) -> PyResult<(String, Vec<u8>, usize)> {
    let mut reader = Envelope::TERM.reader(term.as_slice()?)?;
    let ([author_len], proof_len) = (reader.array()?, u16::from_be_bytes(reader.array()?));
    let author = str::from_utf8(reader.bytes(author_len.into())?);
    let author = author.map_err(|_| Envelope::TERM.malformed("its author is not UTF-8"))?;
    let proof = reader.bytes(proof_len.into())?;
    Ok((author.into(), proof.into(), reader.offset()))
}
