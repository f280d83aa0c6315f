//! The private extension module under `paillier_engine`; `_native.pyi` describes it.
//!
//! It knows flat vectors only. Shapes, and cutting long work into pieces between which Ctrl-C is
//! heard, are left to Python. Every call that computes releases the GIL.

mod envelope;
mod error;
mod files;
mod key;
mod mask;
mod modular;
mod numbers;
mod packed;
mod raw;
mod term;
mod threshold;
mod vector;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    use paillier_engine::{CiphertextVector, KeySizes, PublicKey};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const SECURE_BITS: u32 = *KeySizes::Secure.bits().start();
    #[pymodule_export]
    const MAX_DEGREE: u32 = PublicKey::MAX_DEGREE;
    #[pymodule_export]
    const MAX_PLAINTEXT_BITS: u32 = *KeySizes::Secure.bits().end() * MAX_DEGREE;
    #[pymodule_export]
    const MAX_BUCKETS: usize = CiphertextVector::MAX_BUCKETS;

    #[pymodule_export]
    use crate::{
        envelope::{Envelope, split_term, term_head},
        files::{read_ciphertexts, write_ciphertexts, write_packed},
        key::{Key, Recorder},
        mask::Mask,
        modular::Modulus,
        numbers::{Decrypted, Format, Numbers},
        packed::{Packed, Packing},
        raw::Raw,
        term::{Checker, prove},
        threshold::{Plaintexts, Share, SharedKey, Tally},
        vector::Vector,
    };
}
