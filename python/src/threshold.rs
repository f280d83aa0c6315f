//! Shared keys, shares and parts. A part is the text of the command's file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use paillier_engine::{Ciphertext, KeySizes, Residue, SecretKey, SystemRng};
use paillier_files::output::{self, Access, Existing};
use paillier_files::{keyfile, record, text, threshold as files};
use paillier_threshold::{Combined, Error, Fault, Party, Quorum, Record, deal};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyString;
use zeroize::Zeroizing;

use crate::error::Result;
use crate::key::Key;
use crate::numbers::Decrypted;
use crate::term::{Checker, Piece};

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
        let sizes = match insecure {
            true => KeySizes::AllowInsecure,
            false => KeySizes::Secure,
        };
        py.detach(|| {
            let key = SecretKey::generate_from_safe_primes(bits, sizes, rng, tally.setter())?;
            let (_, shares) = deal(key.with_degree(degree)?, quorum, rng)?;
            Ok(shares.into_iter().map(Share::new).collect())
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
    fn fingerprint(&self) -> String {
        self.0.fingerprint()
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
pub(crate) struct Share {
    share: paillier_threshold::Share,
    /// Those that it was loaded from or saved to. Each has the record beside it.
    files: Mutex<Vec<PathBuf>>,
}

/// All copies of a share in this process have one record, which outlives them.
static RECORDS: Mutex<BTreeMap<(String, Party), Record>> = Mutex::new(BTreeMap::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same file after a change of directory or of a link. A pipe has no such name.
fn lasting(path: PathBuf) -> PathBuf {
    path.canonicalize().unwrap_or(path)
}

impl Share {
    fn new(share: paillier_threshold::Share) -> Self {
        Self::kept_in(share, Vec::new())
    }

    fn kept_in(share: paillier_threshold::Share, files: Vec<PathBuf>) -> Self {
        let name = (share.shared_key().fingerprint(), share.party());
        let record = lock(&RECORDS).entry(name).or_default().clone();
        let (share, files) = (share.with_record(record), Mutex::new(files));
        Self { share, files }
    }

    /// With what other processes have opened.
    fn json(&self, files: &[PathBuf]) -> Result<Zeroizing<String>> {
        (files.iter()).try_for_each(|file| record::restore(&self.share, file))?;
        Ok(files::share_to_json(&self.share))
    }
}

#[pymethods]
impl Share {
    #[staticmethod]
    fn from_json(py: Python, text: &[u8], files: Vec<PathBuf>) -> Result<Self> {
        let share = py.detach(|| files::parse_share(&text::decode_small(text)?))?;
        Ok(Self::kept_in(share, files))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> Result<Self> {
        let share = py.detach(|| files::read_share(&path))?;
        Ok(Self::kept_in(share, vec![lasting(path)]))
    }

    fn to_json<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyString>> {
        let json = py.detach(|| self.json(&lock(&self.files)))?;
        Ok(PyString::new(py, &json))
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        py.detach(|| {
            let mut files = lock(&self.files);
            save(&path, Access::Owner, &self.json(&files)?)?;
            files.push(lasting(path));
            Ok(())
        })
    }

    fn files(&self, py: Python) -> Vec<PathBuf> {
        py.detach(|| lock(&self.files).clone())
    }

    fn shared_key(&self) -> SharedKey {
        SharedKey(self.share.shared_key().clone())
    }

    #[getter]
    fn party(&self) -> usize {
        self.share.party().number()
    }

    fn reserve(
        &self,
        py: Python,
        checker: &Checker,
        pieces: Vec<Piece>,
        context: &[u8],
    ) -> Result<()> {
        py.detach(|| {
            let total = checker.0.total_unchecked(ciphertexts(&pieces));
            // Held to the end, so that a file that is saved meanwhile does not miss this total.
            let mut files = lock(&self.files);
            // A backup may have been taken away, as long as one file is left.
            if files.iter().any(|file| file.is_file()) {
                files.retain(|file| file.is_file());
            }
            if files.is_empty() {
                self.share.reserve(&total, context)?;
            }
            let reserve = |file: &PathBuf| record::reserve(&self.share, file, &total, context);
            Ok(files.iter().try_for_each(reserve)?)
        })
    }

    fn open_unchecked(
        &self,
        py: Python,
        pieces: Vec<Piece>,
        context: &[u8],
        tally: &Tally,
    ) -> Result<Vec<u8>> {
        py.detach(|| {
            let (all, purpose) = (ciphertexts(&pieces), purpose(&pieces, context));
            let (context, rng) = (purpose.as_bytes(), &mut SystemRng);
            let part =
                (self.share).open_unchecked_with_progress(&all, context, rng, tally.setter())?;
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
