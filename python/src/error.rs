//! Errors as Python's exceptions.

use std::io;

use paillier_engine::Error;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(paillier_engine._errors, RangeError);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

pub(crate) enum Failure {
    Engine(Error),
    File(anyhow::Error),
    Python(PyErr),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl From<paillier_threshold::Error> for Failure {
    fn from(error: paillier_threshold::Error) -> Self {
        match error {
            paillier_threshold::Error::Engine(error) => Self::Engine(error),
            error => Self::File(error.into()),
        }
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        error.downcast().map_or_else(Self::File, Self::Python)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Engine(error) => from_engine(&error),
            Failure::File(error) => {
                let message = format!("{error:#}");
                match error.downcast_ref::<io::Error>() {
                    Some(cause) => io::Error::new(cause.kind(), message).into(),
                    None => PyValueError::new_err(message),
                }
            }
            Failure::Python(error) => error,
        }
    }
}

/// An index in a batch becomes the attribute `index`, for the caller to name in its own shape.
fn from_engine(error: &Error) -> PyErr {
    let raised = exception(error.root_cause());
    let note = |index| Python::attach(|py| raised.value(py).setattr("index", index).err());
    error.index().and_then(note).unwrap_or(raised)
}

fn exception(error: &Error) -> PyErr {
    match error {
        Error::BoundOverflow { .. } => RangeError::new_err(format!(
            "{error}. A plain number counts as the largest of its type, so write each factor as \
             Plain(value, decimals=..., max=...), or as Plain(value, public=True) if it is no \
             secret. Or encrypt with fewer decimals= and a lower max=. A result that was stored has a \
             rounded max, unless it was written with rerandomize=False"
        )),
        Error::HeadroomExhausted => {
            RangeError::new_err("overflow: the values may not fit their packed slots")
        }
        Error::OutOfBound
        | Error::Inexact { .. }
        | Error::Overflow
        | Error::NumberTooLong { .. } => RangeError::new_err(error.to_string()),
        Error::PositionOutOfRange { .. } => PyIndexError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}
