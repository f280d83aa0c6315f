//! `PAILLIER_KERNEL` is obeyed or refused.

use paillier_engine::*;

use crate::{isolated, seeded};

#[test]
fn a_kernel_that_cannot_run_is_an_error() {
    let foreign = if cfg!(target_arch = "aarch64") {
        "avx2"
    } else {
        "neon"
    };
    isolated::with_each("PAILLIER_KERNEL", &["avx3", foreign], || {
        let public = include_bytes!("../embedding/samples/public-key.bin");
        let secret = include_bytes!("../embedding/samples/secret-key.bin");
        for error in [
            Backend::auto().unwrap_err(),
            SecretKey::generate(2048, &mut seeded(1)).unwrap_err(),
            PublicKey::from_bytes(public, KeySizes::Secure).unwrap_err(),
            SecretKey::from_bytes(secret, KeySizes::Secure).unwrap_err(),
        ] {
            assert!(error.to_string().contains("PAILLIER_KERNEL"), "{error}");
        }
    });
}

#[test]
fn an_empty_name_asks_for_nothing() {
    isolated::with_each("PAILLIER_KERNEL", &[""], || {
        assert_eq!(Backend::auto(), Ok(Backend::available()[0]));
    });
}
