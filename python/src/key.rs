//! A key of either kind.

use std::path::PathBuf;

use paillier_engine::{Error, Integer, KeySizes, NoiseRecorder, PublicKey, SecretKey, SystemRng};
use paillier_files::keyfile;
use paillier_files::output::{self, Access, Existing};
use pyo3::prelude::*;
use pyo3::types::PyString;
use zeroize::Zeroizing;

use crate::error::Result;

/// Evaluates `$body` with `$key` as whichever kind `$either` is, or as the recorder if there is one.
macro_rules! either {
    ($recorder:expr, $either:expr, $key:ident => $body:expr) => {
        match $recorder {
            Some(Recorder($key)) => $body,
            None => either!($either, $key => $body),
        }
    };
    ($either:expr, $key:ident => $body:expr) => {
        match &$either.0 {
            paillier_files::keyfile::Key::Public($key) => $body,
            paillier_files::keyfile::Key::Secret($key) => $body,
        }
    };
}
pub(crate) use either;

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Key(pub(crate) keyfile::Key);

#[pymethods]
impl Key {
    #[staticmethod]
    fn generate(py: Python, bits: u32, insecure: bool) -> Result<Self> {
        let key = py.detach(|| match insecure {
            true => SecretKey::generate_insecure(bits, &mut SystemRng),
            false => SecretKey::generate(bits, &mut SystemRng),
        });
        Ok(Self(keyfile::Key::Secret(key?)))
    }

    #[staticmethod]
    fn generate_with_subgroup(py: Python, bits: u32) -> Result<Self> {
        let key = py.detach(|| SecretKey::generate_with_subgroup(bits, &mut SystemRng));
        Ok(Self(keyfile::Key::Secret(key?)))
    }

    #[getter]
    fn has_subgroup(&self) -> bool {
        self.public().has_subgroup()
    }

    #[getter]
    fn uses_subgroup_noise(&self) -> bool {
        self.public().uses_subgroup_noise()
    }

    fn with_subgroup_noise(&self, py: Python) -> Result<Self> {
        Ok(Self(py.detach(|| self.0.with_subgroup_noise())?))
    }

    fn with_uniform_noise(&self) -> Self {
        Self(self.0.with_uniform_noise())
    }

    #[staticmethod]
    fn from_modulus(py: Python, n: &[u8]) -> Result<Self> {
        let n = Integer::from_be_bytes(n);
        let key = py.detach(|| PublicKey::from_modulus(&n, KeySizes::AllowInsecure));
        Ok(Self(keyfile::Key::Public(key?)))
    }

    #[staticmethod]
    fn from_primes(py: Python, p: &[u8], q: &[u8]) -> Result<Self> {
        let [p, q] = [p, q].map(Integer::from_be_bytes);
        let key = py.detach(|| SecretKey::from_primes(&p, &q, KeySizes::AllowInsecure));
        Ok(Self(keyfile::Key::Secret(key?)))
    }

    #[staticmethod]
    fn from_modulus_unchecked(n: &[u8]) -> Result<Self> {
        let key =
            PublicKey::from_modulus_unchecked(&Integer::from_be_bytes(n), KeySizes::AllowInsecure);
        Ok(Self(keyfile::Key::Public(key?)))
    }

    #[staticmethod]
    fn from_primes_unchecked(p: &[u8], q: &[u8]) -> Result<Self> {
        let [p, q] = [p, q].map(Integer::from_be_bytes);
        let key = SecretKey::from_primes_unchecked(&p, &q, KeySizes::AllowInsecure);
        Ok(Self(keyfile::Key::Secret(key?)))
    }

    #[staticmethod]
    fn from_json(py: Python, text: &[u8]) -> Result<Self> {
        Ok(Self(py.detach(|| keyfile::Key::parse(text))?))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> Result<Self> {
        Ok(Self(py.detach(|| keyfile::Key::read(&path))?))
    }

    fn to_json<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        PyString::new(py, &self.json())
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        let access = if self.is_secret() {
            Access::Owner
        } else {
            Access::Shared
        };
        let line = Zeroizing::new([&self.json(), "\n"].concat());
        Ok(py.detach(|| output::write_bytes(&path, access, Existing::Refuse, line.as_bytes()))?)
    }

    #[getter]
    fn is_secret(&self) -> bool {
        self.secret().is_ok()
    }

    #[getter]
    fn bits(&self) -> u32 {
        self.public().bits()
    }

    #[getter]
    fn degree(&self) -> u32 {
        self.public().degree()
    }

    #[getter]
    fn plaintext_bits(&self) -> u32 {
        self.public().plaintext_bits()
    }

    fn with_degree(&self, py: Python, degree: u32) -> Result<Self> {
        let key = py.detach(|| match &self.0 {
            keyfile::Key::Public(key) => key.with_degree(degree).map(keyfile::Key::Public),
            keyfile::Key::Secret(key) => key.with_degree(degree).map(keyfile::Key::Secret),
        });
        Ok(Self(key?))
    }

    #[getter]
    fn ciphertext_len(&self) -> usize {
        self.public().ciphertext_len()
    }

    #[getter]
    fn fingerprint(&self) -> String {
        self.public().fingerprint().to_string()
    }

    #[getter]
    fn kernel(&self) -> Result<&'static str> {
        Ok(self.public().backend().kernel()?)
    }

    fn modulus(&self) -> String {
        self.public().modulus().to_string()
    }

    fn primes(&self) -> Result<(String, String)> {
        let (p, q) = self.secret()?.primes();
        Ok((p.to_string(), q.to_string()))
    }

    fn public_half(&self) -> Self {
        Self(keyfile::Key::Public(self.public().clone()))
    }

    #[getter]
    fn table_break_even(&self) -> usize {
        either!(self, key => key.table_break_even())
    }

    fn build_table(&self, py: Python) {
        py.detach(|| either!(self, key => key.build_table(&mut SystemRng)));
    }
}

impl Key {
    pub(crate) fn public(&self) -> &PublicKey {
        self.0.public_key()
    }

    pub(crate) fn secret(&self) -> paillier_engine::Result<&SecretKey> {
        match &self.0 {
            keyfile::Key::Secret(key) => Ok(key),
            keyfile::Key::Public(_) => Err(Error::WrongKind {
                expected: "secret key",
                found: "public key",
            }),
        }
    }

    fn json(&self) -> Zeroizing<String> {
        match &self.0 {
            keyfile::Key::Public(key) => key.to_json().into(),
            keyfile::Key::Secret(key) => key.to_json(),
        }
    }
}

#[pyclass(frozen, module = "paillier_engine._native")]
pub(crate) struct Recorder(pub(crate) NoiseRecorder);

#[pymethods]
impl Recorder {
    #[new]
    fn new(key: &Key) -> Self {
        Self(NoiseRecorder::new(key.public()))
    }
}
