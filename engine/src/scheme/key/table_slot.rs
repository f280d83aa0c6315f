//! Where a key keeps its noise tables, and who gets to build them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use crate::arith::algorithm::Table;
use crate::arith::number::{Digits, Nat};

/// Whether a key builds a noise table by itself.
///
/// A table makes noise several times as fast, within 2^-128 of the same distribution and with no
/// further assumption. It takes up to 19 MB at 2048 bits and 70 MB at 4096, and as long to build
/// as several hundred encryptions. The table of subgroup noise takes 5 MB at 2048 bits.
///
/// ```
/// use paillier_engine::{Encrypt, SecretKey, SystemRng, TablePolicy};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// // A server with many keys saves the memory of their tables.
/// let key = secret.public_key().with_table_policy(TablePolicy::Never);
/// assert_eq!(secret.decrypt::<u8>(&key.encrypt(5, &mut SystemRng)?)?, 5);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TablePolicy {
    /// Once enough noise has been asked for that a table would have paid: see
    /// [`table_break_even`](crate::PublicKey::table_break_even). The call that passes that mark
    /// does the building.
    #[default]
    Auto,
    /// Only if `build_table` is called.
    Never,
}

pub(crate) struct Tables {
    pub(crate) parts: Vec<Table>,
    /// What the generators are powers of: for each row, one in each part.
    pub(crate) roots: Vec<Nat>,
}

/// A key's kind of noise, its tables, and the demand that decides when to build them.
pub(crate) struct TableSlot {
    /// For subgroup noise, the h of each part. Uniform noise has none.
    generators: Option<Arc<Vec<Digits>>>,
    /// For subgroup noise, the slot of the uniform noise that re-randomizes.
    uniform: Option<Arc<Self>>,
    policy: TablePolicy,
    demand: AtomicUsize,
    claimed: AtomicBool,
    tables: OnceLock<Tables>,
}

impl TableSlot {
    pub(crate) fn new(policy: TablePolicy, generators: Option<Arc<Vec<Digits>>>) -> Arc<Self> {
        Arc::new(Self {
            uniform: generators.is_some().then(|| Self::new(policy, None)),
            generators,
            policy,
            demand: AtomicUsize::new(0),
            claimed: AtomicBool::new(false),
            tables: OnceLock::new(),
        })
    }

    /// The same kind of noise, with no table yet.
    pub(crate) fn renewed(&self, policy: TablePolicy) -> Arc<Self> {
        Self::new(policy, self.generators.clone())
    }

    pub(crate) fn generators(&self) -> Option<&[Digits]> {
        self.generators.as_deref().map(Vec::as_slice)
    }

    /// The slot for uniform noise, unless this is one.
    pub(crate) fn uniform(&self) -> Option<Arc<Self>> {
        self.uniform.clone()
    }

    pub(crate) fn policy(&self) -> TablePolicy {
        self.policy
    }

    pub(crate) fn tables(&self) -> Option<&Tables> {
        self.tables.get()
    }

    /// Records a demand for `count` values. True for one caller at most; the others carry on.
    pub(crate) fn should_build(&self, count: usize, break_even: usize) -> bool {
        let before = self.demand.fetch_add(count, Ordering::Relaxed);
        self.policy == TablePolicy::Auto
            && before.saturating_add(count) >= break_even
            && !self.claimed.swap(true, Ordering::Relaxed)
    }

    /// No lock is held while building: a rayon thread that waits may steal a task that comes here.
    pub(crate) fn fill(&self, build: impl FnOnce() -> Tables) {
        if self.tables.get().is_none() {
            self.claimed.store(true, Ordering::Relaxed);
            let built = build();
            self.tables.get_or_init(|| built);
        }
    }
}
