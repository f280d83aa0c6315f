//! How kernels are chosen, seen and pinned.

use std::sync::Barrier;
use std::thread;

use paillier_engine::*;
use sha2::{Digest, Sha256};

use crate::{isolated, seeded};

/// Values of `PAILLIER_KERNEL` that between them give every kernel of this CPU a role.
pub(crate) fn pins() -> Vec<String> {
    let all = Backend::Simd.trials(1024, 1).unwrap_or_default();
    let (wide, mut narrow): (Vec<_>, Vec<_>) = all.into_iter().partition(|k| k.takes_batches);
    let pin = |wide: KernelTrial| {
        let mut names = vec![wide.name];
        for lanes in 1..wide.lanes {
            let next = narrow.iter().position(|kernel| kernel.lanes == lanes);
            names.extend(next.map(|index| narrow.remove(index).name));
        }
        names.join(",")
    };
    let pins = wide.into_iter().map(pin).collect();
    assert_eq!(narrow, []);
    pins
}

/// In a process of its own with no pin, and with each of `pins`.
pub(crate) fn on_every_kernel(test: impl FnOnce()) {
    let pins = pins();
    let values = Vec::from_iter(pins.iter().map(String::as_str).chain([""]));
    isolated::with_each("PAILLIER_KERNEL", &values, test);
}

pub(crate) fn asked_for() -> String {
    std::env::var("PAILLIER_KERNEL").unwrap_or_default()
}

#[test]
fn a_kernel_that_cannot_run_is_an_error() {
    let (foreign, own, lone) = if cfg!(target_arch = "aarch64") {
        ("avx2", "neon-2,avx2-1", "neon-1")
    } else {
        ("neon", "avx2-4,neon-1", "avx2-1")
    };
    let asked = [
        "avx3",
        foreign,
        own,
        lone,
        "avx2-4,",
        "avx2-4,avx2-1,mulx-1",
    ];
    isolated::with_each("PAILLIER_KERNEL", &asked, || {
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

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
#[test]
fn a_family_leaves_out_the_newer_ones() {
    isolated::with_each("PAILLIER_KERNEL", &["avx2"], || {
        let trials = Backend::Simd.trials(2048, 2).unwrap();
        let names = Vec::from_iter(trials.iter().map(|trial| trial.name));
        assert_eq!(Backend::Simd.kernel(), Ok("avx2"));
        assert_eq!(names[..3], ["avx2-4", "avx2-2", "avx2-1"]);
        assert!(names.len() <= 4 && trials.iter().all(|trial| trial.time.is_some()));
    });
}

#[test]
fn trials_need_a_size_that_the_engine_has() {
    let trials = |bits, power| Backend::auto().unwrap().trials(bits, power).map(drop);
    assert_eq!([trials(2, 1), trials(4096, 4)], [Ok(()), Ok(())]);
    for bits in [0, 1, 4097, u32::MAX] {
        assert_eq!(trials(bits, 1), Err(Error::ModulusOutOfRange));
    }
    for exponent in [0, 5] {
        assert_eq!(
            trials(64, exponent),
            Err(Error::UnsupportedPower { exponent })
        );
    }
}

/// The digest is that of version 0.2.0.
#[test]
fn pinned_kernels_run_and_all_give_the_same_bytes() {
    on_every_kernel(|| {
        if !asked_for().is_empty() {
            let trials = Backend::Simd.trials(2048, 2).unwrap();
            assert_eq!(trials.len(), asked_for().split(',').count());
            assert!(
                trials
                    .iter()
                    .all(|trial| trial.is_chosen && trial.time.is_none())
            );
        }
        let (rng, mut digest) = (&mut seeded(5), Sha256::new());
        let key = SecretKey::generate(2048, rng).unwrap();
        let short = ShortExponent::new(key.public_key(), rng);
        for count in [1, 2, 3, 9] {
            let values = vec![-7; count];
            let batches = [
                key.public_key().encrypt_batch(&values, rng).unwrap(),
                key.encrypt_batch(&values, rng).unwrap(),
                short.encrypt_batch(&values, rng).unwrap(),
            ];
            for batch in batches {
                assert_eq!(key.decrypt_batch(&batch), Ok(values.clone()));
                digest.update(batch[0].add(&batch[count - 1]).unwrap().to_bytes());
            }
        }
        assert_eq!(
            format!("{:x}", digest.finalize()),
            "bbed2cbe2d85a088eb34e3b6c8d7216e607dde9c785e8123dfaca0fe594f4a39"
        );
    });
}

/// No two timings come out the same to the nanosecond, so equal trials are one choice.
#[cfg(unix)]
#[test]
#[allow(unsafe_code)]
fn threads_and_a_forked_child_share_one_choice() {
    isolated::with_each("PAILLIER_KERNEL", &[""], || {
        let (start, trials) = (Barrier::new(16), || Backend::auto()?.trials(2048, 2));
        let found: Vec<_> = thread::scope(|scope| {
            let spawn = |_| scope.spawn(|| (start.wait(), trials().unwrap()).1);
            let threads = [(); 16].map(spawn);
            threads.map(|thread| thread.join().unwrap()).into()
        });
        assert!(found.iter().all(|other| *other == found[0]));
        let mut status = -1;
        // SAFETY: no other thread holds a lock, and the child leaves without unwinding.
        unsafe {
            match libc::fork() {
                0 => libc::_exit((trials().as_ref() != Ok(&found[0])).into()),
                child => libc::waitpid(child, &raw mut status, 0),
            }
        };
        assert_eq!(status, 0);
    });
}
