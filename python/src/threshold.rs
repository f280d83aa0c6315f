//! Shared keys, shares and parts. A part is the text of the command's file.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use paillier_engine::{Ciphertext, KeySizes, Residue, SecretKey, SystemRng};
use paillier_files::output::{self, Access, Existing};
use paillier_files::{keyfile, text, threshold as files};
use paillier_threshold::{Combined, Error, Fault, Quorum, deal};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyString;

use crate::error::Result;
use crate::key::Key;
use crate::numbers::Decrypted;
use crate::packed::Packed;
use crate::vector::Vector;

/// Work done so far, which another thread reads.
#[derive(Default)]
#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Tally(AtomicUsize);

#[pymethods]
impl Tally {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    #[getter]
    fn done(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

impl Tally {
    fn setter(&self) -> impl FnMut(usize) {
        |done| self.0.store(done, Ordering::Relaxed)
    }
}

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

fn ciphertexts(pieces: &[Piece]) -> Vec<Ciphertext> {
    let each = pieces.iter().map(Piece::ciphertexts);
    each.flat_map(|vector| vector.to_vec()).collect()
}

fn purpose(pieces: &[Piece], context: &[u8]) -> files::Purpose {
    let mut purpose = files::Purpose::new(context);
    for piece in pieces {
        match piece {
            Piece::Vector(vector) => {
                let (decimals, len) = (vector.get().0.format().decimals(), vector.get().0.len());
                (0..len).for_each(|_| purpose.add_number(decimals, 0));
            }
            Piece::Packed(packed) => purpose.add_packed(&packed.get().0),
        }
    }
    purpose
}

fn save(path: &Path, access: Access, line: &str) -> Result<()> {
    Ok(output::write_bytes(
        path,
        access,
        Existing::Refuse,
        line.as_bytes(),
    )?)
}

/// The position of each part that did not count, why, and whether it is for other ciphertexts.
type Complaints = Vec<(usize, String, bool)>;

#[pyclass(frozen, eq, module = "paillier_engine._native")]
#[derive(PartialEq)]
pub(crate) struct SharedKey(paillier_threshold::SharedKey);

#[pymethods]
impl SharedKey {
    #[staticmethod]
    fn deal(
        py: Python,
        key: (u32, u32, bool),
        quorum: (usize, usize),
        tally: &Tally,
    ) -> Result<Vec<Share>> {
        let ((bits, degree, insecure), (threshold, shares)) = (key, quorum);
        let (quorum, rng) = (Quorum::new(threshold, shares)?, &mut SystemRng);
        let sizes = if insecure {
            KeySizes::AllowInsecure
        } else {
            KeySizes::Secure
        };
        py.detach(|| {
            let key = SecretKey::generate_from_safe_primes(bits, sizes, rng, tally.setter())?;
            let (_, shares) = deal(key.with_degree(degree)?, quorum, rng)?;
            Ok(shares.into_iter().map(Share).collect())
        })
    }

    #[staticmethod]
    fn from_json(py: Python, text: &[u8]) -> Result<Self> {
        Ok(Self(
            py.detach(|| files::parse_key(&text::decode_small(text)?))?,
        ))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> Result<Self> {
        Ok(Self(py.detach(|| files::read_key(&path))?))
    }

    fn to_json(&self) -> String {
        files::key_to_json(&self.0)
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        py.detach(|| save(&path, Access::Shared, &self.to_json()))
    }

    fn public(&self) -> Key {
        Key(keyfile::Key::Public(self.0.public_key().clone()))
    }

    #[getter]
    fn quorum(&self) -> (usize, usize) {
        (self.0.quorum().threshold(), self.0.quorum().parties())
    }

    fn combine(
        &self,
        py: Python,
        pieces: Vec<Piece>,
        context: &[u8],
        texts: Vec<PyBackedBytes>,
    ) -> Result<(Option<Plaintexts>, Complaints)> {
        py.detach(|| {
            let (mut places, mut parts, mut complaints) = (Vec::new(), Vec::new(), Vec::new());
            for (index, bytes) in texts.iter().enumerate() {
                match text::decode_small(bytes).and_then(|json| files::parse_part(&json)) {
                    Ok(part) => {
                        places.push(index);
                        parts.push(part);
                    }
                    Err(error) => complaints.push((index, format!("{error:#}"), false)),
                }
            }
            let (all, purpose) = (ciphertexts(&pieces), purpose(&pieces, context));
            let (plaintexts, rejected) = match self.0.combine(&all, purpose.as_bytes(), &parts) {
                Ok(Combined {
                    plain, rejected, ..
                }) => (Some(Plaintexts(plain)), rejected),
                Err(Error::TooFewParts { rejected, .. }) => (None, rejected),
                Err(error) => return Err(error.into()),
            };
            complaints.extend(rejected.iter().map(|part| {
                let is_for_others = part.fault == Fault::OtherCiphertexts;
                (places[part.index], files::complaint(part), is_for_others)
            }));
            Ok((plaintexts, complaints))
        })
    }
}

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Share(paillier_threshold::Share);

#[pymethods]
impl Share {
    #[staticmethod]
    fn from_json(py: Python, text: &[u8]) -> Result<Self> {
        Ok(Self(py.detach(|| {
            files::parse_share(&text::decode_small(text)?)
        })?))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> Result<Self> {
        Ok(Self(py.detach(|| files::read_share(&path))?))
    }

    fn to_json<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        PyString::new(py, &files::share_to_json(&self.0))
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        py.detach(|| save(&path, Access::Owner, &files::share_to_json(&self.0)))
    }

    fn shared_key(&self) -> SharedKey {
        SharedKey(self.0.shared_key().clone())
    }

    #[getter]
    fn party(&self) -> usize {
        self.0.party().number()
    }

    fn open(
        &self,
        py: Python,
        pieces: Vec<Piece>,
        context: &[u8],
        tally: &Tally,
    ) -> Result<Vec<u8>> {
        py.detach(|| {
            let (all, purpose) = (ciphertexts(&pieces), purpose(&pieces, context));
            let (context, rng) = (purpose.as_bytes(), &mut SystemRng);
            let part = self
                .0
                .open_with_progress(&all, context, rng, tally.setter())?;
            Ok(files::part_to_json(&part).into_bytes())
        })
    }
}

/// One for each ciphertext that was opened.
#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Plaintexts(Vec<Residue>);

#[pymethods]
impl Plaintexts {
    fn decode(&self, py: Python, piece: Piece, start: usize) -> Result<Decrypted> {
        let own = self.0.get(start..start + piece.ciphertexts().len());
        let values = py.detach(|| match &piece {
            Piece::Vector(vector) => vector.get().0.decode(own.unwrap_or_default()),
            Piece::Packed(packed) => packed.get().0.decode(own.unwrap_or_default()),
        });
        Ok(Decrypted(values?))
    }
}
