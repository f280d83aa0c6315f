//! A thread that keeps a pool stocked.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError};
use std::thread::{self, JoinHandle};

use rand_core::CryptoRng;

use super::NoisePool;
use super::pool::LOT;
use crate::arith::process::Process;
use crate::arith::threads;
use crate::{Error, Result};

/// A running [background refill](NoisePool::refill_in_background). Dropping it stops the thread,
/// and waits for the few values, or the table, that it is making.
///
/// ```
/// use paillier_engine::{Encrypt, NoisePool, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let pool = NoisePool::new(secret.public_key());
/// let refill = pool.refill_in_background(32, SystemRng)?;
/// assert_eq!(secret.decrypt::<i32>(&pool.encrypt(42, &mut SystemRng)?)?, 42);
/// drop(refill);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[must_use = "the refill stops when this is dropped"]
pub struct Refill {
    pool: NoisePool,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    owner: Process,
}

impl NoisePool {
    /// Starts a thread that tops the stock up to `level` whenever it falls below. It does all
    /// its work itself, and none in a rayon pool.
    pub fn refill_in_background(
        &self,
        level: usize,
        mut rng: impl CryptoRng + Send + 'static,
    ) -> Result<Refill> {
        let stop = Arc::new(AtomicBool::new(false));
        let (pool, stopped) = (self.clone(), stop.clone());
        let work = move || {
            threads::work_alone();
            while pool.wait_for_shortage(level, &stopped) {
                pool.fill(LOT, &mut rng);
            }
        };
        let thread = thread::Builder::new()
            .name("noise-refill".into())
            .spawn(work);
        Ok(Refill {
            pool: self.clone(),
            stop,
            thread: Some(thread.map_err(|error| Error::ThreadUnavailable(error.kind()))?),
            owner: Process::current(),
        })
    }

    /// False once `stop` is set.
    fn wait_for_shortage(&self, level: usize, stop: &AtomicBool) -> bool {
        let shelf = self.shelf();
        let running = || !stop.load(Ordering::Relaxed);
        let waited = shelf
            .changed
            .wait_while(shelf.lock(), |stock| running() && stock.len() >= level);
        drop(waited.unwrap_or_else(PoisonError::into_inner));
        running()
    }
}

impl Drop for Refill {
    fn drop(&mut self) {
        let thread = self.thread.take();
        if !self.owner.is_current() {
            // The thread lives in the parent, and its handle means nothing here.
            return std::mem::forget(thread);
        }
        let shelf = self.pool.shelf();
        // Under the lock, so that the thread cannot miss the signal between its test and its wait.
        let stock = shelf.lock();
        self.stop.store(true, Ordering::Relaxed);
        drop(stock);
        shelf.changed.notify_all();
        // A panic there came from the caller's generator and has been reported already.
        drop(thread.map(JoinHandle::join));
    }
}

impl fmt::Debug for Refill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Refill").finish_non_exhaustive()
    }
}
