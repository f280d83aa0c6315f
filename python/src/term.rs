//! The proofs of terms. Python gives the shape as bytes, and the pieces add their format.

use paillier_engine::SystemRng;
use paillier_threshold::{Error, TermChecker, TermProof, TermProver};
use pyo3::prelude::*;

use crate::error::Result;
use crate::key::{Key, Recorder};
use crate::packed::Packed;
use crate::vector::Vector;

#[derive(FromPyObject)]
pub(crate) enum Piece {
    Vector(Py<Vector>),
    Packed(Py<Packed>),
}

impl Piece {
    pub(crate) fn ciphertexts(&self) -> &paillier_engine::CiphertextVector {
        match self {
            Self::Vector(vector) => vector.get().0.ciphertexts(),
            Self::Packed(packed) => packed.get().0.ciphertexts(),
        }
    }
}

/// All pieces of an array have one format. Only packed ones are cut alike on every machine.
fn format(shape: &[u8], pieces: &[Piece]) -> Result<Vec<u8>> {
    let mut format = shape.to_vec();
    for piece in pieces {
        match piece {
            Piece::Vector(vector) => {
                format.extend(vector.get().0.gather_vartime(&[])?.to_bytes_unchecked());
                break;
            }
            Piece::Packed(packed) => {
                let (frame, all) = (packed.get().0.to_bytes_unchecked(), piece.ciphertexts());
                let body = all.len() * all.public_key().ciphertext_len();
                format.extend(&frame[..frame.len() - body]);
            }
        }
    }
    Ok(format)
}

#[pyfunction]
pub(crate) fn prove(
    py: Python,
    recorder: &Recorder,
    context: &[u8],
    author: &str,
    shape: &[u8],
    pieces: Vec<Piece>,
) -> Result<Vec<u8>> {
    py.detach(|| {
        let mut prover = TermProver::new(&recorder.0, context, author, &format(shape, &pieces)?)?;
        for piece in &pieces {
            prover.extend(&piece.ciphertexts().to_vec())?;
        }
        Ok(prover.finish(&mut SystemRng)?.to_bytes())
    })
}

#[pyclass(module = "paillier_engine._native")]
pub(crate) struct Checker(pub(crate) TermChecker);

#[pymethods]
impl Checker {
    #[new]
    fn new(key: &Key, context: &[u8]) -> Self {
        Self(TermChecker::new(key.public(), context))
    }

    fn fault(
        &mut self,
        py: Python,
        author: &str,
        shape: &[u8],
        pieces: Vec<Piece>,
        proof: &[u8],
    ) -> Result<Option<String>> {
        let format = py.detach(|| format(shape, &pieces))?;
        let verdict = py.detach(|| {
            let mut verifier = self.0.begin(author, &format)?;
            for piece in &pieces {
                verifier.extend(&piece.ciphertexts().to_vec())?;
            }
            verifier.finish(&TermProof::from_bytes(proof)?)
        });
        Ok(verdict.err().map(|error| match error {
            Error::BadTerm { fault, .. } => fault.to_string(),
            error => error.to_string(),
        }))
    }
}
