//! Refills and `fork` leave no call waiting for a thread that will never come.

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use paillier_engine::*;

use crate::textbook::Textbook;
use crate::{isolated, small_key};

fn in_new_process(body: impl FnOnce()) {
    isolated::with_each("RAYON_NUM_THREADS", &["2"], body);
}

fn encrypt_a_batch(source: &impl Encrypt) {
    let batch = source.encrypt_batch(&[7; 100], &mut SystemRng).unwrap();
    assert_eq!(Textbook::new(&small_key()).decrypt(&batch[99]), 7u8.into());
}

/// Drops the refill while it is at work.
fn refill_briefly() {
    let pool = NoisePool::for_owner(&small_key());
    let refill = pool.refill_in_background(1000, SystemRng).unwrap();
    while pool.is_empty() {
        std::thread::yield_now();
    }
    encrypt_a_batch(&pool);
    drop(refill);
}

#[test]
fn refills_inside_rayon_jobs_finish() {
    in_new_process(|| (0..16).into_par_iter().for_each(|_| refill_briefly()));
}

#[test]
fn a_refill_inside_a_pool_never_starts_the_global_one() {
    in_new_process(|| {
        let pool = ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(refill_briefly);
        assert!(ThreadPoolBuilder::new().build_global().is_ok());
    });
}

/// No thread can get a stack of this size. Unlike a limit on processes, that holds for root too.
#[test]
fn without_threads_batches_run_on_the_calling_one() {
    let body = || {
        assert!(std::thread::Builder::new().spawn(|| ()).is_err());
        encrypt_a_batch(&small_key());
        encrypt_a_batch(small_key().public_key());
    };
    isolated::with_each("RUST_MIN_STACK", &[&(1_u64 << 60).to_string()], body);
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod fork {
    use std::panic::catch_unwind;

    use super::*;

    fn in_child(body: fn()) {
        // SAFETY: the child runs `body` and exits without returning to the test harness.
        let child = unsafe { libc::fork() };
        assert!(child >= 0);
        if child == 0 {
            // SAFETY: no arguments to get wrong. The alarm ends a child that hangs.
            unsafe { libc::alarm(60) };
            let failed = catch_unwind(body).is_err();
            // SAFETY: ends the child at once.
            unsafe { libc::_exit(failed.into()) };
        }
        let mut status = -1;
        // SAFETY: `child` is ours, and `status` outlives the call.
        unsafe { libc::waitpid(child, &mut status, 0) };
        assert_eq!(status, 0);
    }

    /// The pages that this thread has touched for the first time. An idle worker touches none.
    fn page_faults() -> i64 {
        // SAFETY: zeros are a valid `rusage`, which outlives the call.
        unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
            usage.ru_minflt
        }
    }

    /// Each worker of the current pool must write a share of the tables. On a busy machine one can
    /// miss several in a row, so more are built until it has.
    fn build_a_table_on_both_threads() {
        let before = rayon::broadcast(|_| page_faults());
        let has_worked =
            |worker: rayon::BroadcastContext| page_faults() - before[worker.index()] > 50;
        let public = small_key().public_key().clone();
        let mut tables = Vec::new();
        while rayon::broadcast(has_worked).contains(&false) {
            assert!(tables.len() < 100, "a thread stayed idle");
            let key = public.with_table_policy(TablePolicy::Auto);
            key.build_table(&mut SystemRng);
            tables.push(key);
        }
        encrypt_a_batch(&tables[0]);
    }

    #[test]
    fn a_child_whose_parent_used_only_rayon_finishes() {
        in_new_process(|| {
            assert_eq!((0..100).into_par_iter().sum::<u32>(), 4950);
            in_child(|| encrypt_a_batch(&small_key()));
        });
    }

    #[test]
    fn a_child_uses_all_of_a_pool_of_its_own() {
        in_new_process(|| {
            encrypt_a_batch(&small_key());
            in_child(|| {
                let pool = ThreadPoolBuilder::new().build().unwrap();
                pool.install(build_a_table_on_both_threads);
            });
        });
    }

    #[test]
    fn a_child_of_an_untouched_parent_uses_the_global_pool() {
        in_new_process(|| in_child(build_a_table_on_both_threads));
    }

    #[test]
    fn a_child_forked_from_a_rayon_job_finishes() {
        in_new_process(|| {
            rayon::scope(|_| {
                encrypt_a_batch(&small_key());
                in_child(|| encrypt_a_batch(&small_key()));
            });
        });
    }
}
