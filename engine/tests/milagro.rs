//! Apache Milagro's known answers, on every backend. `PAILLIER_VECTORS` names the directory that
//! holds `milagro/`; without it these tests are reported as ignored.

use std::collections::HashMap;
use std::path::PathBuf;

use libtest_mimic::{Arguments, Trial};
use num_bigint::BigUint;
use paillier_engine::{Backend, Ciphertext, Integer, KeySizes, PublicKey, Residue, SecretKey};

/// The `NAME = hex,` lines of one test.
struct Case(HashMap<String, String>);

impl Case {
    fn number(&self, name: &str) -> Integer {
        let value = BigUint::parse_bytes(self.0[name].as_bytes(), 16).unwrap();
        Integer::from_be_bytes(&value.to_bytes_be())
    }

    fn key(&self, backend: Backend) -> PublicKey {
        let key = PublicKey::from_modulus(&self.number("N"), KeySizes::Secure).unwrap();
        key.with_backend(backend).unwrap()
    }

    fn ciphertext(&self, name: &str, key: &PublicKey) -> Ciphertext {
        key.ciphertext_from_integer(&self.number(name)).unwrap()
    }

    fn expect(&self, found: &Ciphertext) {
        assert_eq!(found.to_integer(), self.number("CIPHERTEXT"));
    }
}

fn encrypt(case: &Case, backend: Backend) {
    let (value, r) = (Residue(case.number("PLAINTEXT")), case.number("R"));
    case.expect(
        &case
            .key(backend)
            .encrypt_with_randomness(value, &r)
            .unwrap(),
    );
}

fn decrypt(case: &Case, backend: Backend) {
    let key = SecretKey::from_primes(&case.number("P"), &case.number("Q"), KeySizes::Secure);
    let key = key.unwrap().with_backend(backend).unwrap();
    let found = key.decrypt(&case.ciphertext("CIPHERTEXT", key.public_key()));
    assert_eq!(found, Ok(Residue(case.number("PLAINTEXT"))));
}

fn add(case: &Case, backend: Backend) {
    let key = case.key(backend);
    let terms = ["CIPHERTEXT1", "CIPHERTEXT2"].map(|name| case.ciphertext(name, &key));
    case.expect(&terms[0].add(&terms[1]).unwrap());
    case.expect(
        &paillier_engine::CiphertextVector::new(&key, &terms)
            .unwrap()
            .sum(),
    );
}

fn mult(case: &Case, backend: Backend) {
    let ciphertext = case.ciphertext("CIPHERTEXT1", &case.key(backend));
    case.expect(&ciphertext.mul(Residue(case.number("PLAINTEXT2"))).unwrap());
}

fn cases(text: &str) -> Vec<Case> {
    let field = |line: &str| {
        let (name, value) = line.split_once(" = ")?;
        Some((
            name.to_owned(),
            value.trim_end_matches([',', ' ']).to_owned(),
        ))
    };
    let tests = text.split("TEST = ").skip(1);
    tests
        .map(|test| Case(test.lines().filter_map(field).collect()))
        .collect()
}

fn main() {
    type Check = fn(&Case, Backend);
    let files: [(&str, Check, usize); 4] = [
        ("encrypt", encrypt, 11),
        ("decrypt", decrypt, 10),
        ("add", add, 100),
        ("mult", mult, 11),
    ];
    let directory = std::env::var_os("PAILLIER_VECTORS").map(PathBuf::from);
    let mut trials = Vec::new();
    for backend in Backend::available() {
        for (name, check, count) in files {
            let path = directory
                .clone()
                .unwrap_or_default()
                .join(format!("milagro/{name}.txt"));
            let trial = Trial::test(format!("{name}::{backend}"), move || {
                let cases = cases(&std::fs::read_to_string(path)?);
                assert_eq!(cases.len(), count);
                cases.iter().for_each(|case| check(case, backend));
                Ok(())
            });
            trials.push(trial.with_ignored_flag(directory.is_none()));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
