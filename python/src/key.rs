//! A key of either kind, and what needs its noise or its primes.

use std::path::PathBuf;

use paillier_engine::{
    CiphertextVector, Error, FixedVector, Integer, KeySizes, PackedVector, PublicKey, SecretKey,
    SystemRng,
};
use paillier_files::keyfile;
use paillier_files::output::{self, Access, Existing};
use pyo3::prelude::*;
use pyo3::types::PyString;
use zeroize::Zeroizing;

use crate::error::Result;
use crate::numbers::{Decrypted, Numbers, Positions};
use crate::packed::Packed;
use crate::vector::Vector;

/// Evaluates `$body` with `$key` as whichever kind `$either` is.
macro_rules! either {
    ($either:expr, $key:ident => $body:expr) => {
        match &$either.0 {
            keyfile::Key::Public($key) => $body,
            keyfile::Key::Secret($key) => $body,
        }
    };
}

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

    fn encrypt(&self, py: Python, numbers: &Numbers, positions: Positions) -> Result<Vector> {
        let values = numbers.at(&positions)?;
        Vector::compute(py, || {
            // No value is there to give an empty vector its format.
            if values.is_empty() {
                let empty = CiphertextVector::new(self.public(), &[])?;
                return FixedVector::from_ciphertexts(empty, numbers.format.clone());
            }
            either!(self, key => FixedVector::encrypt(key, &values, &mut SystemRng))
        })
    }

    fn encrypt_packed(
        &self,
        py: Python,
        numbers: &Numbers,
        positions: Positions,
        headroom: u64,
    ) -> Result<Packed> {
        let values = numbers.at(&positions)?;
        if values.is_empty() {
            let empty = self.encrypt(py, numbers, positions)?;
            return Ok(Packed(PackedVector::pack(&empty.0, headroom)?));
        }
        Packed::compute(
            py,
            || either!(self, key => PackedVector::encrypt(key, &values, headroom, &mut SystemRng)),
        )
    }

    fn decrypt(&self, py: Python, vector: &Vector) -> Result<Decrypted> {
        let key = self.secret()?;
        Ok(Decrypted(py.detach(|| vector.0.decrypt(key))?))
    }

    fn decrypt_packed(&self, py: Python, packed: &Packed) -> Result<Decrypted> {
        let key = self.secret()?;
        Ok(Decrypted(py.detach(|| packed.0.decrypt(key))?))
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
