//! Keys, encryption, noise and vectors through the public API, on every backend.

mod degrees;
#[cfg(not(target_family = "wasm"))]
mod float_modes;
mod folding;
mod integers;
#[cfg(not(target_family = "wasm"))]
mod isolated;
#[cfg(not(target_family = "wasm"))]
mod kernel_choice;
mod keys;
#[cfg(feature = "gmp")]
mod modular;
mod noise;
mod non_units;
mod owner;
#[cfg(feature = "gmp")]
mod primes;
mod proofs;
mod scheme;
mod short_exponent;
mod subgroup;
mod subgroup_keys;
mod textbook;
#[cfg(not(target_family = "wasm"))]
mod threads;
mod vectors;
mod widths;

use std::sync::LazyLock;

use paillier_engine::{Backend, Error, SecretKey, TablePolicy};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

/// Reports tests that this build leaves out.
macro_rules! need_gmp {
    ($($name:ident),*) => {$(
        #[cfg(not(feature = "gmp"))]
        #[test]
        #[ignore = "compares with GMP, so it needs --features gmp"]
        fn $name() {
            panic!("this build has no GMP");
        }
    )*};
}

need_gmp!(modular, primes);

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn at(index: usize, cause: Error) -> Error {
    let cause = Box::new(cause);
    Error::InBatch { index, cause }
}

fn on_every_backend(key: &SecretKey) -> Vec<SecretKey> {
    let backends = Backend::available().into_iter();
    backends
        .map(|backend| key.with_backend(backend).unwrap())
        .collect()
}

/// A 1024-bit key whose table no other test shares.
fn small_key() -> SecretKey {
    static KEY: LazyLock<SecretKey> =
        LazyLock::new(|| SecretKey::generate_insecure(1024, &mut seeded(1)).unwrap());
    KEY.with_table_policy(TablePolicy::Auto)
}

fn other_key() -> SecretKey {
    SecretKey::generate_insecure(1024, &mut seeded(2)).unwrap()
}
