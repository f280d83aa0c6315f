//! Running players side by side, each on threads of its own.
//!
//! In one shared pool, a thread that waits for a batch steals other work, and a player's clock
//! would then run on through other players' turns.

use std::sync::{Mutex, PoisonError};
use std::thread;

use anyhow::Result;
use rayon::{ThreadPool, ThreadPoolBuilder};

pub(crate) struct Cores {
    pools: Vec<ThreadPool>,
}

impl Cores {
    /// Shares as many threads as the current pool has among `players`.
    pub(crate) fn new(players: usize) -> Result<Self> {
        let threads = rayon::current_num_threads();
        let side_by_side = threads.min(players);
        let pool = |_| {
            ThreadPoolBuilder::new()
                .num_threads(threads / side_by_side)
                .build()
        };
        Ok(Self {
            pools: (0..side_by_side).map(pool).collect::<Result<_, _>>()?,
        })
    }

    pub(crate) fn threads_per_player(&self) -> usize {
        self.pools[0].current_num_threads()
    }

    /// Maps `players` in order, with one of them in each pool at a time. Stops at an error.
    pub(crate) fn map<T: Send, U: Send>(
        &self,
        players: Vec<T>,
        turn: impl Fn(T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let mut results: Vec<_> = players.iter().map(|_| None).collect();
        let queue = Mutex::new(players.into_iter().zip(&mut results));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = || {
            while let Some((player, result)) = next() {
                if result.insert(turn(player)).is_err() {
                    while next().is_some() {}
                }
            }
        };
        thread::scope(|scope| {
            for pool in &self.pools {
                scope.spawn(|| pool.install(work));
            }
        });
        results.into_iter().flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use anyhow::ensure;
    use rayon::prelude::*;

    use super::*;

    fn cores(threads: usize, players: usize) -> Cores {
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| Cores::new(players)).unwrap()
    }

    #[test]
    fn a_players_batches_stay_on_its_own_thread() {
        thread_local!(static PLAYER: Cell<Option<u32>> = const { Cell::new(None) });
        let turn = |player| {
            ensure!(
                PLAYER.replace(Some(player)).is_none(),
                "a turn began inside another"
            );
            ensure!(
                (0..2000)
                    .into_par_iter()
                    .all(|_| PLAYER.get() == Some(player))
            );
            Ok(PLAYER.take().unwrap())
        };
        let players: Vec<u32> = (0..100).collect();
        assert_eq!(cores(3, 100).map(players.clone(), turn).unwrap(), players);
    }

    #[test]
    fn spare_threads_go_to_the_players() {
        assert_eq!(cores(7, 2).threads_per_player(), 3);
        assert_eq!(cores(2, 7).threads_per_player(), 1);
    }
}
