//! How many threads a batch can use without waiting for one that will never come.
//!
//! A forked child has rayon's queues but none of its threads, and a limit on processes or memory can
//! keep them from starting at all.

use std::cell::Cell;
use std::error::Error as _;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Once, mpsc};
use std::time::Duration;
use std::{panic, thread};

use crate::arith::process::Process;

/// How long the first batch waits for a sign of life from rayon's global pool.
const PATIENCE: Duration = Duration::from_millis(250);

/// Where the engine was first used.
static HOME: LazyLock<Process> = LazyLock::new(Process::current);

/// The size of rayon's global pool, or 0 if its threads cannot be started.
static GLOBAL_THREADS: LazyLock<usize> = LazyLock::new(|| {
    // Only a failure to start threads has a source; otherwise the pool was there already.
    match rayon::ThreadPoolBuilder::new().build_global() {
        Err(error) if error.source().is_some() => 0,
        // It panics if the host program's own attempt has failed.
        _ => panic::catch_unwind(rayon::current_num_threads).unwrap_or(0),
    }
});

thread_local! {
    /// Where this thread first ran a batch. Only the thread that forks lives on elsewhere.
    static THREAD_HOME: Process = Process::current();
    static WORKS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Makes sure that a later `fork` is noticed.
pub(crate) fn note_process() {
    LazyLock::force(&HOME);
}

/// Keeps this thread's batches off rayon, whose workers may be waiting for this thread.
pub(crate) fn work_alone() {
    WORKS_ALONE.set(true);
}

/// The size of the current rayon pool, or 1 if it cannot be relied on.
pub(crate) fn available() -> usize {
    let usable = if cfg!(target_family = "wasm") || WORKS_ALONE.get() {
        false
    } else if rayon::current_thread_index().is_some() {
        THREAD_HOME.with(Process::is_current)
    } else {
        HOME.is_current() && *GLOBAL_THREADS > 1 && global_pool_has_answered()
    };
    if usable {
        rayon::current_num_threads()
    } else {
        1
    }
}

/// A fork before the engine's first use leaves no trace, so the pool is asked to run one empty job.
/// An answer that comes late counts from then on.
fn global_pool_has_answered() -> bool {
    static ASKED: Once = Once::new();
    static ANSWERED: AtomicBool = AtomicBool::new(false);
    ASKED.call_once(|| {
        let (running, ended) = mpsc::channel::<()>();
        // From a thread that can be left behind: even queueing a job can block on a dead pool.
        let asker = thread::Builder::new().name("rayon-probe".into()).spawn(|| {
            rayon::scope(|_| ANSWERED.store(true, Ordering::Relaxed));
            drop(running);
        });
        if asker.is_ok() {
            let _ = ended.recv_timeout(PATIENCE);
        }
    });
    ANSWERED.load(Ordering::Relaxed)
}
