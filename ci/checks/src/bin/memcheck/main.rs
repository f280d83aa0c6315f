//! The constant-time check under valgrind; `ci/constant-time` builds and runs it.
//!
//! Secrets are marked as undefined, so memcheck reports each branch and address that depends on
//! one. A secret key marks itself; everything else is marked here.

mod case;
mod engine;
mod heap;
mod modular;
mod shuffle;
mod subgroup;
mod threshold;
mod valgrind;

use std::hint::black_box;
use std::process::ExitCode;

use paillier_checks::{Result, key, seeded, use_one_thread};
use paillier_engine::modular::Modulus;
use paillier_engine::{Backend, CiphertextVector, Encrypt, SecretKey};
use paillier_shuffle::Variant;

use case::Cases;

const USAGE: &str = "usage: memcheck BACKEND KERNELS BITS (engine|modular|subgroup|degrees|threshold|shuffle|tables|controls)...";

fn main() -> Result<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [backend, kernel, bits, parts @ ..] = arguments.as_slice() else {
        return Err(USAGE.into());
    };
    use_one_thread()?;
    let (backend, bits): (Backend, u32) = (backend.parse()?, bits.parse()?);
    let keys = [key(bits, 1, backend)?, key(bits, 2, backend)?];
    let running = Vec::from_iter(backend.trials(bits, 2)?.iter().map(|trial| trial.name));
    assert_eq!(&running.join(","), kernel, "other kernels may run");
    println!("{backend} on {kernel}, {bits} bits: {}", parts.join(", "));

    let cases = &mut Cases::default();
    for part in parts {
        match part.as_str() {
            "engine" => engine::check(cases, &keys[0])?,
            "modular" => modular::check(cases, &keys[0])?,
            "subgroup" => subgroup::check(cases, backend)?,
            "degrees" => engine::check_degrees(cases, &keys[0])?,
            "threshold" => threshold::check(cases, backend)?,
            "tables" => engine::check_tables(cases, &keys[0])?,
            "shuffle" => {
                shuffle::check(cases, Variant::Paper, &keys)?;
                shuffle::check(cases, Variant::Keyed, &keys)?;
                shuffle::check_checked(cases, &keys)?;
            }
            "controls" => controls(cases, &keys[0])?,
            _ => return Err(USAGE.into()),
        }
    }
    println!("memcheck: {} passed, {} failed", cases.passed, cases.failed);
    Ok(u8::from(cases.failed > 0 || cases.passed == 0).into())
}

/// Operations that leak, and pass only if they are caught.
fn controls(cases: &mut Cases, key: &SecretKey) -> Result {
    let caught = |leaks, _| leaks > 0;
    let ciphertext = key.encrypt(5, &mut seeded(1))?;
    let ciphertext = (key.public_key()).ciphertext_from_bytes(&ciphertext.to_bytes())?;
    let index = || key.decrypt::<u8>(&ciphertext).map(usize::from);
    let look_up = || {
        index()
            .map(|index| black_box([0_u8; 256])[index])
            .map(black_box)
    };
    cases.judge("control: index by a decrypted value", look_up, caught)?;

    let negate = || {
        ciphertext
            .add(&key.encrypt(1, &mut seeded(2))?)?
            .neg_vartime()
    };
    cases.judge("control: neg_vartime of a secret", negate, caught)?;
    let sizes = || key.decrypt_batch_vartime(std::slice::from_ref(&ciphertext));
    cases.judge("control: decrypt_batch_vartime", sizes, caught)?;

    let power = || Modulus::new(&15.into())?.pow_vartime(&2.into(), &valgrind::secret(5_u8).into());
    cases.judge("control: pow_vartime with a secret exponent", power, caught)?;

    let vector = CiphertextVector::new(key.public_key(), &[ciphertext])?;
    let dot = || vector.dot_vartime(&valgrind::secret([5_u8]));
    cases.judge("control: dot_vartime with a secret weight", dot, caught)?;
    Ok(())
}
