//! What a local shuffle measures.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use paillier_shuffle::Operations;

/// A stretch of work that one kind of party does without waiting for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    ProviderPrecompute,
    PlayerPrecompute,
    Submit,
    Collect,
    Broadcast,
    ReadBroadcast,
    OpenTickets,
    Answer,
    Unblind,
}

/// One party's share of a run.
#[derive(Clone, Debug, Default)]
pub struct Account {
    pub(crate) time: BTreeMap<Step, Duration>,
    pub operations: Operations,
    pub bytes_sent: u64,
    pub bytes_received: u64,
}

impl Account {
    /// Zero for a step that is not this party's.
    pub fn spent_on(&self, steps: &[Step]) -> Duration {
        steps.iter().filter_map(|step| self.time.get(step)).sum()
    }

    pub(crate) fn spend<T>(&mut self, step: Step, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        *self.time.entry(step).or_default() += start.elapsed();
        result
    }
}

#[derive(Clone, Debug)]
pub struct Measurements {
    pub values: usize,
    /// The first so many of `players` answered.
    pub shufflers: usize,
    /// The provider works on all of them.
    pub threads: usize,
    pub threads_per_player: usize,
    pub provider: Account,
    pub players: Vec<Account>,
    /// On the wall clock, for all parties: the work before any input is needed.
    pub precompute: Duration,
    /// On the wall clock, for all parties: from precomputation to the encrypted output.
    pub total: Duration,
}

impl Measurements {
    /// The online time if every player had a machine of its own and messages took no time: in each
    /// round, the provider's time and the slowest player's.
    pub fn critical_path(&self) -> Duration {
        let provider = &self.provider;
        provider.spent_on(&[Step::Collect, Step::Broadcast, Step::Unblind])
            + self.slowest_player(&[Step::Submit])
            + self.slowest_player(&[Step::ReadBroadcast, Step::OpenTickets, Step::Answer])
    }

    fn slowest_player(&self, steps: &[Step]) -> Duration {
        let times = self.players.iter().map(|p| p.spent_on(steps));
        times.max().unwrap_or_default()
    }

    /// Players differ when only some shuffle, or they cannot share the values evenly.
    pub fn busiest_player(&self) -> &Account {
        let busiest = (self.players.iter()).max_by_key(|player| player.operations.encryptions);
        busiest.expect("a session has players")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn account(seconds: &[(Step, u64)]) -> Account {
        let times = seconds
            .iter()
            .map(|&(step, seconds)| (step, Duration::from_secs(seconds)));
        Account {
            time: times.collect(),
            ..Account::default()
        }
    }

    #[test]
    fn the_critical_path_takes_each_rounds_slowest_player_and_no_precomputation() {
        use Step::*;
        let run = Measurements {
            values: 2,
            shufflers: 2,
            threads: 1,
            threads_per_player: 1,
            provider: account(&[
                (ProviderPrecompute, 9000),
                (Collect, 1),
                (Broadcast, 2),
                (Unblind, 4),
            ]),
            players: vec![
                account(&[
                    (PlayerPrecompute, 9000),
                    (Submit, 20),
                    (OpenTickets, 500),
                    (Answer, 100),
                ]),
                account(&[
                    (Submit, 10),
                    (ReadBroadcast, 100),
                    (OpenTickets, 200),
                    (Answer, 400),
                ]),
            ],
            precompute: Duration::ZERO,
            total: Duration::ZERO,
        };
        assert_eq!(run.critical_path(), Duration::from_secs(7 + 20 + 700));
    }
}
