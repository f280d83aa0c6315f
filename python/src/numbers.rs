//! Plain numbers on their way in and out, and their formats.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use paillier_engine::{Decimal, Error, Fixed, FixedFormat, Rounding};
use pyo3::prelude::*;
use zeroize::{Zeroize, Zeroizing};

use crate::error::Result;

/// Values that are converted before signals are looked at again.
const BLOCK: usize = 1 << 16;

pub(crate) type Positions<'py> = PyReadonlyArray1<'py, i64>;

/// A copy, which no other thread can change once the GIL is released. -1 is the largest `usize`.
pub(crate) fn indices(positions: &Positions) -> Vec<usize> {
    positions.as_array().iter().map(|&at| at as usize).collect()
}

#[pyclass(frozen, eq, module = "paillier_engine._native")]
#[derive(PartialEq)]
pub(crate) struct Format(pub(crate) FixedFormat);

#[pymethods]
impl Format {
    #[new]
    fn new(decimals: u32, bound: &str) -> Result<Self> {
        let max = Decimal::new(bound.parse()?, decimals);
        Ok(Self(FixedFormat::new(decimals, max)?))
    }

    #[getter]
    fn decimals(&self) -> u32 {
        self.0.decimals()
    }

    #[getter]
    fn max(&self) -> String {
        self.0.max().normalized().to_string()
    }

    #[getter]
    fn bound(&self) -> String {
        self.0.max().mantissa().to_string()
    }

    #[getter]
    fn bits(&self) -> u32 {
        self.0.max().mantissa().bits_vartime()
    }

    fn plus(&self, other: &Self) -> Self {
        Self(self.0.plus(&other.0))
    }

    fn plus_zero(&self, zero: &Self) -> Self {
        Self(self.0.plus_zero(&zero.0))
    }

    fn times(&self, other: &Self) -> Result<Self> {
        Ok(Self(self.0.times(&other.0)?))
    }

    fn summed(&self, terms: usize) -> Self {
        Self(self.0.summed(terms))
    }

    #[staticmethod]
    fn covering(formats: Vec<PyRef<Self>>) -> Self {
        Self(FixedFormat::covering(formats.iter().map(|each| &each.0)))
    }
}

#[derive(FromPyObject)]
enum Source<'py> {
    Floats(PyReadonlyArray1<'py, f64>),
    Signed(PyReadonlyArray1<'py, i64>),
    Unsigned(PyReadonlyArray1<'py, u64>),
    Mixed(Vec<Item>),
}

#[derive(FromPyObject)]
enum Item {
    Float(f64),
    Text(String),
}

/// Plain numbers in one format.
#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Numbers {
    values: Vec<Fixed>,
    pub(crate) format: FixedFormat,
}

#[pymethods]
impl Numbers {
    #[new]
    fn new(py: Python, source: Source, format: &Format) -> Result<Self> {
        let format = format.0.clone();
        let round = |value: &f64| format.round(*value, Rounding::NearestOrZero);
        let values = match source {
            Source::Floats(array) => convert(py, &copy(&array), round),
            Source::Signed(array) => convert(py, &copy(&array), |&value| format.exact(value)),
            Source::Unsigned(array) => convert(py, &copy(&array), |&value| format.exact(value)),
            Source::Mixed(items) => convert(py, &items, |item| match item {
                Item::Float(value) => round(value),
                Item::Text(text) => format.parse(text),
            }),
        }?;
        Ok(Self { values, format })
    }

    #[staticmethod]
    fn public(text: &str) -> Result<Self> {
        let value = Fixed::public(text.parse::<Decimal>()?.normalized())?;
        Ok(Self {
            format: value.format().clone(),
            values: vec![value],
        })
    }

    fn negated(&self, py: Python) -> Result<Self> {
        let format = self.format.clone();
        let negate = |value: &Fixed| {
            let mantissa = -value.to_decimal().into_mantissa();
            format.exact(Decimal::new(mantissa, format.decimals()))
        };
        let values = convert(py, &self.values, negate)?;
        Ok(Self { values, format })
    }

    fn reciprocals(&self, py: Python, format: &Format) -> Result<Self> {
        let format = format.0.clone();
        let values = convert(py, &self.values, |value| {
            format.reciprocal(value.to_decimal())
        })?;
        Ok(Self { values, format })
    }

    fn tightened_vartime(&self, py: Python) -> Result<Self> {
        let sizes = self
            .values
            .iter()
            .map(|value| value.to_decimal().into_mantissa().abs());
        let (bound, decimals) = (
            py.detach(|| sizes.fold(1.into(), Ord::max)),
            self.format.decimals(),
        );
        let format = FixedFormat::new(decimals, Decimal::new(bound, decimals))?;
        let values = convert(py, &self.values, |value| format.exact(value.to_decimal()))?;
        Ok(Self { values, format })
    }

    #[getter]
    fn format(&self) -> Format {
        Format(self.format.clone())
    }
}

impl Numbers {
    pub(crate) fn at(&self, positions: &Positions) -> Result<Vec<&Fixed>> {
        let len = self.values.len();
        let value = |at| {
            self.values
                .get(at)
                .ok_or(Error::PositionOutOfRange { len }.into())
        };
        indices(positions).into_iter().map(value).collect()
    }

    pub(crate) fn only(&self) -> Option<&Fixed> {
        self.values.first().filter(|_| self.values.len() == 1)
    }
}

fn copy<T: Element + Copy + Zeroize>(array: &PyReadonlyArray1<T>) -> Zeroizing<Vec<T>> {
    Zeroizing::new(array.as_array().to_vec())
}

fn convert<T: Sync>(
    py: Python,
    items: &[T],
    to_fixed: impl Fn(&T) -> paillier_engine::Result<Fixed> + Sync,
) -> Result<Vec<Fixed>> {
    let mut values = Vec::with_capacity(items.len());
    for block in items.chunks(BLOCK) {
        py.check_signals()?;
        py.detach(|| {
            block.iter().try_for_each(|item| {
                values.push(to_fixed(item).map_err(|error| error.at(values.len()))?);
                Result::Ok(())
            })
        })?;
    }
    Ok(values)
}

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Decrypted(pub(crate) Vec<Decimal>);

#[pymethods]
impl Decrypted {
    fn floats<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        let floats: Vec<f64> = py.detach(|| self.0.iter().map(Decimal::to_f64).collect());
        floats.into_pyarray(py)
    }

    fn integers<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<i64>>> {
        let mut integers = Zeroizing::new(Vec::with_capacity(self.0.len()));
        for value in &self.0 {
            integers.push(i64::try_from(value).ok()?);
        }
        Some(PyArray1::from_slice(py, &integers))
    }

    fn texts(&self, py: Python) -> Vec<String> {
        py.detach(|| {
            self.0
                .iter()
                .map(|value| value.normalized().to_string())
                .collect()
        })
    }
}
