//! Keys from files and from the generator, on the chosen backend.

use std::fmt::Display;
use std::path::Path;

use anyhow::{Result, bail};
use paillier_engine::{Error, PublicKey, SecretKey, SystemRng};
use paillier_files::keyfile::Key;
use paillier_files::limits::SECURE_BITS;

use crate::{Context, UsageError, console, progress};

/// Loads either kind of key, and warns if it is too small to be secure.
pub(crate) fn load(path: &Path, context: &Context) -> Result<Key> {
    let key = Key::read(path)?;
    warn_if_insecure(key.public_key(), path.display());
    Ok(match key {
        Key::Public(key) => Key::Public(key.with_backend(context.backend)?),
        Key::Secret(key) => Key::Secret(key.with_backend(context.backend)?),
    })
}

pub(crate) fn warn_if_insecure(key: &PublicKey, name: impl Display) {
    if let bits @ ..SECURE_BITS = key.bits() {
        console::note(format_args!(
            "warning: {name} has only {bits} bits and is insecure; use it for tests alone"
        ));
    }
}

pub(crate) fn load_secret(path: &Path, context: &Context) -> Result<SecretKey> {
    match load(path, context)? {
        Key::Secret(key) => Ok(key),
        Key::Public(_) => bail!(
            "{} is a public key; this needs the secret key, whose name has no .pub",
            path.display()
        ),
    }
}

/// A new key. A size that is refused is wrong usage.
pub(crate) fn generate(bits: u32, insecure: bool, context: &Context) -> Result<SecretKey> {
    let _spinner = progress::spinner(format!("Generating a {bits}-bit key"));
    let generated = if insecure {
        SecretKey::generate_insecure(bits, &mut SystemRng)
    } else {
        SecretKey::generate(bits, &mut SystemRng)
    };
    match generated {
        Ok(key) => Ok(key.with_backend(context.backend)?),
        Err(_) if !insecure && (1024..2048).contains(&bits) => bail!(UsageError(format!(
            "a key of {bits} bits is insecure; give --bits 2048 or more, or --insecure for a test"
        ))),
        Err(error @ (Error::UnsupportedKeySize { .. } | Error::InsecureKey { .. })) => {
            bail!(UsageError(format!("--bits: {error}")))
        }
        Err(error) => Err(error.into()),
    }
}
