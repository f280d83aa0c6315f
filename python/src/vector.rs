//! A flat vector of encrypted numbers.

use paillier_engine::{Ciphertext, CiphertextVector, FixedVector, Origin, SystemRng};
use pyo3::prelude::*;
use zeroize::Zeroizing;

use crate::error::Result;
use crate::key::{Key, Recorder, either};
use crate::mask::Mask;
use crate::numbers::{Decrypted, Format, Numbers, Positions, indices};

pub(crate) fn origin(is_computed: bool) -> Origin {
    match is_computed {
        true => Origin::Computed,
        false => Origin::Given,
    }
}

/// `take` and `concat` also cut an array into pieces and join those, so they keep the origin.
#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Vector(pub(crate) FixedVector);

impl Vector {
    pub(crate) fn compute(
        py: Python,
        work: impl FnOnce() -> paillier_engine::Result<FixedVector> + Send,
    ) -> Result<Self> {
        Ok(Self(py.detach(work)?))
    }
}

#[pymethods]
impl Vector {
    #[staticmethod]
    pub(crate) fn encrypt(
        py: Python,
        key: &Key,
        numbers: &Numbers,
        positions: Positions,
        recorder: Option<&Recorder>,
    ) -> Result<Self> {
        let values = numbers.at(&positions)?;
        Self::compute(py, || {
            // No value is there to give an empty vector its format.
            if values.is_empty() {
                let empty = CiphertextVector::new(key.public(), &[])?;
                let empty = FixedVector::from_ciphertexts(empty, numbers.format.clone())?;
                return Ok(empty.with_origin(Origin::Given));
            }
            either!(recorder, key, key => FixedVector::encrypt(key, &values, &mut SystemRng))
        })
    }

    fn decrypt(&self, py: Python, key: &Key) -> Result<Decrypted> {
        let key = key.secret()?;
        Ok(Decrypted(py.detach(|| self.0.decrypt(key))?))
    }

    #[staticmethod]
    fn from_frame(py: Python, key: &Key, frame: &[u8]) -> Result<Self> {
        Self::compute(py, || FixedVector::from_bytes(key.public(), frame))
    }

    fn to_frame(&self, py: Python) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    #[staticmethod]
    fn from_bare(py: Python, key: &Key, bytes: &[u8], format: &Format) -> Result<Self> {
        let key = key.public();
        let load = |(index, bytes)| key.ciphertext_from_bytes(bytes).map_err(|e| e.at(index));
        Self::compute(py, || {
            let entries = bytes.chunks(key.ciphertext_len()).enumerate().map(load);
            let entries = entries.collect::<paillier_engine::Result<Vec<_>>>()?;
            FixedVector::from_ciphertexts(CiphertextVector::new(key, &entries)?, format.0.clone())
        })
    }

    fn to_bare(&self, py: Python) -> Vec<u8> {
        py.detach(|| {
            let entries = self.0.unlinked().ciphertexts().to_vec();
            entries
                .iter()
                .map(Ciphertext::to_bytes)
                .collect::<Vec<_>>()
                .concat()
        })
    }

    #[staticmethod]
    fn concat(py: Python, first: &Self, others: Vec<PyRef<Self>>) -> Result<Self> {
        let others = others.iter().map(|other| &other.0);
        let parts: Vec<_> = [&first.0].into_iter().chain(others).collect();
        let origin = (parts.iter().map(|part| part.origin())).fold(Origin::Given, Ord::max);
        Self::compute(py, || {
            Ok(FixedVector::concat(first.0.public_key(), &parts)?.with_origin(origin))
        })
    }

    #[getter]
    fn is_computed(&self) -> bool {
        self.0.origin() == Origin::Computed
    }

    fn marked(&self, is_computed: bool) -> Self {
        Self(self.0.clone().with_origin(origin(is_computed)))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[getter]
    fn format(&self) -> Format {
        Format(self.0.format().clone())
    }

    fn declared(&self, format: &Format) -> Result<Self> {
        Ok(Self(FixedVector::from_ciphertexts(
            self.0.ciphertexts().clone(),
            format.0.clone(),
        )?))
    }

    fn take(&self, py: Python, positions: Positions) -> Result<Self> {
        let positions = indices(&positions);
        Self::compute(py, || {
            Ok(self
                .0
                .gather_vartime(&positions)?
                .with_origin(self.0.origin()))
        })
    }

    fn add(&self, py: Python, other: &Self) -> Result<Self> {
        Self::compute(py, || self.0.add(&other.0))
    }

    fn neg(&self, py: Python) -> Result<Self> {
        Self::compute(py, || self.0.neg())
    }

    fn add_plain(&self, py: Python, numbers: &Numbers, positions: Positions) -> Result<Self> {
        if let Some(scalar) = numbers.only() {
            return Self::compute(py, || self.0.add_scalar(scalar));
        }
        let values = numbers.at(&positions)?;
        Self::compute(py, || self.0.add_plain(&values))
    }

    fn mul(&self, py: Python, numbers: &Numbers, positions: Positions) -> Result<Self> {
        if let Some(scalar) = numbers.only() {
            return Self::compute(py, || self.0.mul_scalar(scalar));
        }
        let values = numbers.at(&positions)?;
        Self::compute(py, || self.0.mul(&values))
    }

    fn sums(&self, py: Python, terms: usize) -> Result<Self> {
        Self::compute(py, || self.0.sum_in_chunks(terms))
    }

    fn running_sums(&self, py: Python, terms: usize) -> Result<Self> {
        Self::compute(py, || self.0.running_sums_in_chunks(terms))
    }

    fn matrix_product(
        &self,
        py: Python,
        terms: usize,
        numbers: &Numbers,
        positions: Positions,
        is_public: bool,
    ) -> Result<Self> {
        let weights = numbers.at(&positions)?;
        let rows: Vec<_> = weights.chunks(terms.max(1)).collect();
        Self::compute(py, || match is_public {
            true => self.0.matrix_product_in_chunks_vartime(terms, &rows),
            false => self.0.matrix_product_in_chunks(terms, &rows),
        })
    }

    fn sparse_product(
        &self,
        py: Python,
        lengths: Positions,
        entries: Positions,
        numbers: &Numbers,
        positions: Positions,
    ) -> Result<Self> {
        let mut terms = indices(&entries).into_iter().zip(numbers.at(&positions)?);
        let row = |len| terms.by_ref().take(len).collect();
        let rows: Vec<Vec<_>> = indices(&lengths).into_iter().map(row).collect();
        Self::compute(py, || self.0.sparse_product_vartime(&rows))
    }

    fn mask(&self, py: Python, key: &Key) -> Result<(Self, Mask)> {
        let (masked, mask) = py.detach(|| self.0.mask(key.public(), &mut SystemRng))?;
        Ok((Self(masked), Mask(mask)))
    }

    fn histograms(&self, py: Python, bins: Positions, buckets: usize) -> Result<Self> {
        let bins = Zeroizing::new(indices(&bins));
        let features: Vec<_> = bins.chunks(self.0.len().max(1)).collect();
        Self::compute(py, || self.0.histograms(&features, buckets))
    }

    fn sums_by_public_group(&self, py: Python, group_of: Positions, groups: usize) -> Result<Self> {
        let group_of = indices(&group_of);
        Self::compute(py, || self.0.sum_by_bucket_vartime(&group_of, groups))
    }

    fn rerandomize(&self, py: Python, key: &Key) -> Result<Self> {
        Self::compute(py, || self.0.rerandomize(key.public(), &mut SystemRng))
    }
}
