//! The host's floating-point settings change no result, and are left as they were.
#![cfg(all(
    target_os = "linux",
    target_env = "gnu",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::hint::black_box;

use paillier_engine::*;

use crate::kernel_choice::on_every_kernel;
use crate::textbook::{Textbook, big};
use crate::{seeded, small_key};

unsafe extern "C" {
    safe fn fesetround(mode: c_int) -> c_int;
    safe fn feenableexcept(traps: c_int) -> c_int;
    safe fn fedisableexcept(traps: c_int) -> c_int;
}

#[cfg(target_arch = "x86_64")]
const DIRECTED_MODES: [c_int; 3] = [0x400, 0x800, 0xc00];
#[cfg(target_arch = "aarch64")]
const DIRECTED_MODES: [c_int; 3] = [0x40_0000, 0x80_0000, 0xc0_0000];

const ALL_TRAPS: c_int = if cfg!(target_arch = "x86_64") {
    0x3d
} else {
    0x1f
};

/// Differs between all four modes.
fn roundings() -> [u64; 3] {
    [1.0, -1.0, 7.0].map(|x: f64| black_box(black_box(x) / black_box(10.0)).to_bits())
}

/// Every width of kernel, a table and a float, from a key that is set up under the present mode.
fn compute() {
    let (key, rng) = (small_key(), &mut seeded(1));
    let key = key.with_backend(key.backend()).unwrap();
    let (public, book) = (key.public_key(), Textbook::new(&key));
    for count in [1, 2, 3, 20] {
        let (r, values) = (Integer::random_bits(1000, rng), vec![42u8; count]);
        let batch = public
            .encrypt_batch_with_randomness(&values, &vec![r.clone(); count])
            .unwrap();
        let expected = book.encrypt(&42u8.into(), &big(&r));
        assert!(batch.iter().all(|c| big(&c.to_integer()) == expected));
        assert_eq!(key.decrypt_batch(&batch), Ok(values));
        let sum = batch[0].add(&batch[0]).unwrap();
        assert_eq!(big(&sum.to_integer()), expected.pow(2) % &book.n_squared);
    }
    let tabled = ShortExponent::new(public, rng).encrypt(7, rng).unwrap();
    assert_eq!(book.decrypt(&tabled), 7u8.into());
    for (text, nearest) in [
        ("0.1", 0.1_f64),
        ("0.3", 0.3),
        ("-0.7", -0.7),
        ("5e-324", 5e-324),
    ] {
        let found = text.parse::<Decimal>().unwrap().to_f64_vartime();
        assert_eq!(found.to_bits(), nearest.to_bits());
    }
}

#[test]
fn every_rounding_mode_gives_the_textbooks_results_and_is_kept() {
    on_every_kernel(|| {
        let nearest = roundings();
        for mode in DIRECTED_MODES {
            assert_eq!(fesetround(mode), 0);
            let directed = roundings();
            assert_ne!(directed, nearest);
            // Its threads inherit the mode.
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(2)
                .build()
                .unwrap();
            compute();
            pool.install(compute);
            assert_eq!(roundings(), directed);
            assert_eq!(pool.broadcast(|_| roundings()), [directed; 2]);
        }
        fesetround(0);
    });
}

#[test]
fn no_trap_fires() {
    on_every_kernel(|| {
        feenableexcept(ALL_TRAPS);
        compute();
        fedisableexcept(ALL_TRAPS);
    });
}

#[cfg(target_arch = "x86_64")]
#[test]
fn flushing_subnormals_to_zero_changes_nothing() {
    // SAFETY: these are valid values of MXCSR, and the process is this test's own.
    let set = |mode: u32| unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &mode) };
    on_every_kernel(|| {
        set(0x9fc0);
        compute();
        assert_eq!((black_box(f64::MIN_POSITIVE) / black_box(2.0)).to_bits(), 0);
        set(0x1f80);
    });
}
