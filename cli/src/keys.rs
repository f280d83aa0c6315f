//! Keys from files and from the generator, on the chosen backend.

use std::fmt::{self, Display};
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use paillier_engine::{Error, KeySizes, PublicKey, SecretKey, SystemRng};
use paillier_files::keyfile::Key;
use paillier_files::threshold;

use crate::{Context, UsageError, progress};

/// Loads either kind of key.
pub(crate) fn load(path: &Path, context: &Context) -> Result<Key> {
    Ok(match Key::read(path)? {
        Key::Public(key) => Key::Public(key.with_backend(context.backend)?),
        Key::Secret(key) => Key::Secret(key.with_backend(context.backend)?),
    })
}

#[derive(Clone, Copy, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Noise {
    /// Encrypt faster with a public key from `keygen --subgroup`, under the further security
    /// assumption of such keys. Their secret key does so without this flag
    #[arg(long)]
    subgroup: bool,
}

impl Noise {
    /// As `load`, with the noise that was asked for.
    pub(crate) fn load(self, path: &Path, context: &Context) -> Result<Key> {
        let key = load(path, context)?;
        if !self.subgroup {
            return Ok(key);
        }
        key.with_subgroup_noise().map_err(|_| {
            anyhow!("{} has no subgroup; leave out --subgroup, or make a key with `paillier keygen --subgroup`", path.display())
        })
    }
}

#[derive(Clone, Copy, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Insecure {
    /// Allow keys of under 2048 bits, which are too weak to protect real data
    #[arg(long = "allow-insecure")]
    pub(crate) allowed: bool,
}

/// For a key that is about to be made, or to get new values.
pub(crate) fn check_strength(bits: u32, allow_insecure: bool) -> Result<()> {
    let is_weak = (KeySizes::AllowInsecure.bits()).contains(&bits)
        && !KeySizes::Secure.bits().contains(&bits);
    ensure!(
        allow_insecure || !is_weak,
        UsageError(format!(
            "a key of {bits} bits is insecure; use one made with --bits 2048 or more, or give \
             --allow-insecure for a test"
        ))
    );
    Ok(())
}

pub(crate) fn load_secret(path: &Path, context: &Context) -> Result<SecretKey> {
    match load(path, context)? {
        Key::Secret(key) => Ok(key),
        Key::Public(_) if threshold::read_key(path).is_ok() => bail!(
            "{} has shares in place of a secret key; use `paillier open` and `paillier combine`",
            path.display()
        ),
        Key::Public(_) => bail!(
            "{} is a public key; this needs the secret key, whose name has no .pub",
            path.display()
        ),
    }
}

#[derive(Clone, Copy, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Degree {
    /// The Damgård–Jurik degree: plaintexts can be S times as long as the key. Degree 1 is Paillier
    #[arg(long = "degree", value_name = "S", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(PublicKey::MAX_DEGREE)))]
    pub(crate) value: u32,
}

/// What follows the word "key" in a report: nothing, for Paillier.
impl Display for Degree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value {
            1 => Ok(()),
            degree => write!(f, " of degree {degree}"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Primes {
    Any,
    Safe,
    Subgroup,
}

/// A new key. A size that is refused is wrong usage.
pub(crate) fn generate(
    bits: u32,
    degree: Degree,
    primes: Primes,
    insecure: bool,
    context: &Context,
) -> Result<SecretKey> {
    let has_subgroup = primes == Primes::Subgroup;
    // No flag allows a short subgroup key, and the engine says so.
    check_strength(bits, insecure || has_subgroup)?;
    ensure!(
        !has_subgroup || degree.value == 1,
        UsageError(format!(
            "--subgroup and --degree: {}",
            Error::SubgroupDegree
        ))
    );
    let (rng, kind) = (&mut SystemRng, "subgroup ".repeat(has_subgroup.into()));
    let bar = match primes {
        Primes::Safe => progress::counter("Searching for two safe primes; candidates tested:"),
        _ => progress::spinner(format!("Generating a {bits}-bit {kind}key")),
    };
    let generated = match primes {
        Primes::Any if insecure => SecretKey::generate_insecure(bits, rng),
        Primes::Any => SecretKey::generate(bits, rng),
        Primes::Subgroup => SecretKey::generate_with_subgroup(bits, rng),
        Primes::Safe => {
            let sizes = match insecure {
                true => KeySizes::AllowInsecure,
                false => KeySizes::Secure,
            };
            SecretKey::generate_from_safe_primes(bits, sizes, rng, |n| bar.set_position(n as u64))
        }
    };
    match generated {
        Ok(key) => Ok(key
            .with_degree(degree.value)?
            .with_backend(context.backend)?),
        Err(error @ (Error::UnsupportedKeySize { .. } | Error::InsecureKey { .. })) => {
            bail!(UsageError(format!("--bits: {error}")))
        }
        Err(error) => Err(error.into()),
    }
}
