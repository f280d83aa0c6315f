//! Noise made ahead of time.

use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use rand_core::CryptoRng;

use super::encrypt::sealed::{UniformZeros, Zeros};
use crate::arith::process::Process;
use crate::{Ciphertext, Encrypt, PublicKey, SecretKey, UniformNoise};

/// A stock of noise for one key, which makes encryption a matter of microseconds.
///
/// Clones share the stock, across threads too, and each value is handed out once. An empty pool
/// makes more with the caller's `rng`, and keeps what fills the spare lanes. After `fork` the
/// child starts with an empty stock.
///
/// ```
/// use paillier_engine::{Encrypt, NoisePool, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let pool = NoisePool::new(secret.public_key());
/// pool.fill(16, &mut SystemRng);
///
/// let ciphertext = pool.encrypt(42, &mut SystemRng)?;
/// assert_eq!((secret.decrypt::<i32>(&ciphertext)?, pool.len()), (42, 15));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct NoisePool {
    maker: Arc<dyn UniformZeros + Send + Sync>,
    key: PublicKey,
    first_shelf: Arc<Shelf>,
}

/// One process's stock.
pub(super) struct Shelf {
    owner: Process,
    stock: Mutex<Vec<Ciphertext>>,
    /// Signalled when noise is taken, and when a refill should stop.
    pub(super) changed: Condvar,
    /// Used after `fork`. A child never locks its parent's stock: the holder may be gone.
    successor: OnceLock<Box<Shelf>>,
}

/// Noise is made in multiples of this. It is the same on all backends, so that their results are.
pub(super) const LOT: usize = crate::arith::backend::MAX_LANES;

impl Shelf {
    fn new() -> Self {
        Self {
            owner: Process::current(),
            stock: Mutex::default(),
            changed: Condvar::new(),
            successor: OnceLock::new(),
        }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Vec<Ciphertext>> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl NoisePool {
    /// An empty pool.
    pub fn new(key: &PublicKey) -> Self {
        Self::with_maker(key.clone())
    }

    /// An empty pool that fills faster, and holds a clone of the secret key for that.
    pub fn for_owner(key: &SecretKey) -> Self {
        Self::with_maker(key.clone())
    }

    fn with_maker(maker: impl UniformNoise + Send + Sync + 'static) -> Self {
        Self {
            key: maker.public_key().clone(),
            maker: Arc::new(maker),
            first_shelf: Arc::new(Shelf::new()),
        }
    }

    /// Adds `count` values, on all lanes and cores. Each takes a little more than a ciphertext.
    pub fn fill<R: CryptoRng + ?Sized>(&self, count: usize, mut rng: &mut R) {
        let mut made = self.maker.zeros(count, &mut rng);
        self.shelf().lock().append(&mut made);
    }

    /// The values in stock.
    pub fn len(&self) -> usize {
        self.shelf().lock().len()
    }

    /// Whether the next encryption has to wait for its noise.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn shelf(&self) -> &Shelf {
        let mut shelf = &*self.first_shelf;
        while !shelf.owner.is_current() {
            shelf = shelf.successor.get_or_init(|| Box::new(Shelf::new()));
        }
        shelf
    }
}

impl Zeros for NoisePool {
    fn zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        let shelf = self.shelf();
        let mut taken = {
            let mut stock = shelf.lock();
            let kept = stock.len().saturating_sub(count);
            stock.drain(kept..).collect::<Vec<_>>()
        };
        shelf.changed.notify_all();
        if taken.len() < count {
            let missing = count - taken.len();
            taken.append(&mut self.maker.zeros(missing.next_multiple_of(LOT), rng));
            shelf.lock().extend(taken.drain(count..));
        }
        taken
    }
}

impl Encrypt for NoisePool {
    fn public_key(&self) -> &PublicKey {
        &self.key
    }
}

impl UniformZeros for NoisePool {
    fn uniform_zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        match self.key.uses_subgroup_noise() {
            true => self.maker.uniform_zeros(count, rng),
            false => self.zeros(count, rng),
        }
    }
}

impl UniformNoise for NoisePool {}

impl fmt::Debug for NoisePool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("NoisePool");
        fields.field("key", &self.key).field("len", &self.len());
        fields.finish_non_exhaustive()
    }
}
