//! A named piece of work that is set up on demand and then timed in rounds.

use std::fmt::Display;
use std::hint::black_box;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// What rounds took, without their preparation and checks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    pub elapsed: Duration,
    /// For a whole protocol: the time if each party had a machine of its own.
    pub critical_path: Duration,
}

impl From<Duration> for Timing {
    fn from(elapsed: Duration) -> Self {
        Self {
            elapsed,
            critical_path: elapsed,
        }
    }
}

pub(crate) type Round = Box<dyn FnMut() -> Timing + Send>;

/// A round that is timed from start to end.
pub(crate) fn whole<T>(mut work: impl FnMut() -> T + Send + 'static) -> Round {
    Box::new(move || timed(&mut work).1.into())
}

pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    let result = black_box(work());
    (result, start.elapsed())
}

pub struct Case {
    /// The work and its size, as in `decrypt/2048`. The cases of a group can be compared.
    pub group: String,
    /// Who does the work, as in `simd-batch` or `plain-gmp`.
    pub contender: String,
    /// How many values one round handles.
    pub values: usize,
    /// Whether a round is short enough to be sampled by criterion.
    pub sampled: bool,
    threads: usize,
    set_up: Box<dyn Fn() -> Round + Sync>,
}

impl Case {
    pub fn name(&self) -> String {
        format!("{}/{}", self.group, self.contender)
    }

    pub fn prepare(&self) -> Prepared {
        let pool = ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.expect("threads can be started");
        let round = pool.install(&self.set_up);
        Prepared { pool, round }
    }

    pub(crate) fn on_threads(&mut self, threads: usize) -> &mut Self {
        self.threads = threads;
        self
    }

    pub(crate) fn sampled_if(&mut self, sampled: bool) {
        self.sampled = sampled;
    }
}

pub struct Prepared {
    pool: ThreadPool,
    round: Round,
}

impl Prepared {
    /// The sum over `rounds` rounds.
    pub fn run(&mut self, rounds: u64) -> Timing {
        self.pool.install(|| {
            let mut sum = Timing::default();
            for _ in 0..rounds {
                let timing = (self.round)();
                sum.elapsed += timing.elapsed;
                sum.critical_path += timing.critical_path;
            }
            sum
        })
    }
}

#[derive(Default)]
pub(crate) struct Catalogue(Vec<Case>);

impl Catalogue {
    /// Adds the case `work/size/contender`, on one thread.
    pub(crate) fn add(
        &mut self,
        (work, size): (&str, impl Display),
        contender: impl Display,
        values: usize,
        set_up: impl Fn() -> Round + Sync + 'static,
    ) -> &mut Case {
        self.0.push_mut(Case {
            group: format!("{work}/{size}"),
            contender: contender.to_string(),
            values,
            sampled: true,
            threads: 1,
            set_up: Box::new(set_up),
        })
    }

    /// The cases of a group side by side, and the groups in the order of their first case.
    pub(crate) fn into_cases(mut self) -> Vec<Case> {
        let groups: Vec<String> = self.0.iter().map(|case| case.group.clone()).collect();
        self.0
            .sort_by_cached_key(|case| groups.iter().position(|group| *group == case.group));
        self.0
    }
}
