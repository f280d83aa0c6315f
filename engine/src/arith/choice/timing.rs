//! How long each kernel takes for a product, measured in well under a millisecond.
//!
//! The kernels take turns and each keeps its best time, since a disturbance only ever adds to one.

use std::slice;
use std::time::{Duration, Instant};

use crate::arith::backend::{Candidate, Kernel};
use crate::arith::buffer::Buffer;
use crate::arith::number::Divisor;

/// Rounds of squares for all kernels. The first also warms the caches and the vector units.
const HEATS: usize = 3;
/// Rounds for those that then took under 1.5 times as long as the best in one of their roles.
const FINALS: usize = 4;

/// A round repeats a kernel's work until it takes this long, so that the clock's own cost is small.
const ROUND_NANOS: u64 = 1000;

/// What a kernel competes for.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Batch,
    /// Groups of exactly its lanes.
    Lanes(usize),
    /// One product outside Montgomery form, such as the sum of two ciphertexts.
    Plain,
}

impl Role {
    /// `None` if the kernel cannot take it.
    pub(super) fn cost(self, kernel: &Candidate, nanos: u64) -> Option<u64> {
        match self {
            Self::Batch => (kernel.takes_batches).then(|| 8 * nanos / kernel.lanes as u64),
            Self::Lanes(lanes) => (kernel.lanes == lanes).then_some(nanos),
            Self::Plain => {
                (kernel.lanes == 1).then_some(if kernel.divides { nanos } else { 2 * nanos })
            }
        }
    }
}

/// The clock's step, unless it is too coarse to time a round. WebAssembly has no clock.
fn tick() -> Option<Duration> {
    if cfg!(target_family = "wasm") {
        return None;
    }
    let step = |_| {
        let start = Instant::now();
        (0..100)
            .map(|_| start.elapsed())
            .find(|step| !step.is_zero())
    };
    let least = (0..3).filter_map(step).min();
    least.filter(|step| *step <= Duration::from_nanos(4 * ROUND_NANOS))
}

/// Nanoseconds, at least one, for each candidate. `None` without a clock that is fine enough.
pub(super) fn time(candidates: &[Candidate], m: &Divisor, digits: usize) -> Option<Vec<u64>> {
    let tick = tick()?;
    let start =
        |kernel: &Candidate| Runner::new((kernel.build)(slice::from_ref(m), digits), digits);
    let mut runners: Vec<Runner> = candidates.iter().map(start).collect();
    let best = |runners: &[Runner]| Vec::from_iter(runners.iter().map(|runner| runner.best));
    for _ in 0..HEATS {
        runners
            .iter_mut()
            .for_each(|runner| runner.round(Work::Square, tick));
    }
    let heats = best(&runners);
    let is_close = |index: usize, role: Role| {
        let cost = |index: usize| role.cost(&candidates[index], heats[index]);
        let least = (0..candidates.len()).filter_map(cost).min();
        (cost(index).zip(least)).is_some_and(|(own, least)| 2 * own < 3 * least)
    };
    let mut finalists = Vec::new();
    for (index, runner) in runners.iter_mut().enumerate() {
        let roles = [
            Role::Batch,
            Role::Lanes(candidates[index].lanes),
            Role::Plain,
        ];
        if roles.into_iter().any(|role| is_close(index, role)) {
            runner.best = UNKNOWN;
            finalists.push(runner);
        }
    }
    for _ in 0..FINALS {
        finalists
            .iter_mut()
            .for_each(|runner| runner.round(Work::Mixed, tick));
    }
    Some(best(&runners))
}

const UNKNOWN: u64 = u32::MAX as u64;

/// Each is its number of products.
#[derive(Clone, Copy)]
enum Work {
    Square = 1,
    /// Five squares and a product, as in a power.
    Mixed = 6,
}

/// Its operands are zero, which takes a kernel as long as any others.
struct Runner {
    kernel: Box<dyn Kernel>,
    groups: [Buffer; 3],
    scratch: Buffer,
    best: u64,
}

impl Runner {
    fn new(kernel: Box<dyn Kernel>, digits: usize) -> Self {
        let shape = kernel.shape();
        Self {
            kernel,
            groups: [(); 3].map(|()| Buffer::zeroed(digits * shape.limbs * shape.lanes)),
            scratch: Buffer::zeroed(shape.scratch_words),
            best: UNKNOWN,
        }
    }

    /// Each product waits for the one before, as in a power.
    fn round(&mut self, work: Work, tick: Duration) {
        let (kernel, scratch) = (&self.kernel, &mut *self.scratch);
        let ([x, y, factor], count) = (&mut self.groups, work as u64);
        let (repeats, start) = (ROUND_NANOS.div_ceil(count * self.best), Instant::now());
        for _ in 0..repeats {
            kernel.square(y, x, scratch);
            match work {
                Work::Square => std::mem::swap(x, y),
                Work::Mixed => {
                    kernel.square_in_turn([y, x], 4, scratch);
                    kernel.mul(x, y, factor, scratch);
                }
            }
        }
        // A reading can be one step too short.
        let nanos = (start.elapsed() + tick).as_nanos() / u128::from(count * repeats);
        self.best = nanos.clamp(1, u128::from(self.best)) as u64;
    }
}
