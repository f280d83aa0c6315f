//! The choice of kernels for one size.

use super::timing::{Role, time};
use crate::arith::algorithm::{KnownAnswers, Lineup};
use crate::arith::backend::{Candidate, PORTABLE};

/// How much quicker a kernel must be to displace one that comes before it.
const MARGIN_PERCENT: u64 = 3;

type IsSound<'a> = &'a dyn Fn(usize) -> bool;

pub(super) struct Plan {
    /// Those that hold enough digits.
    pub(super) candidates: Vec<Candidate>,
    /// The time of a product for each, or nothing if they were not timed.
    pub(super) nanos: Vec<u64>,
    /// The kernel for batches, and then those with ever fewer lanes.
    pub(super) chosen: Vec<usize>,
    pub(super) lineup: Lineup,
}

impl Plan {
    /// If no kernel for batches gives the known answers at this size, the portable one runs.
    pub(super) fn new(all: &[Candidate], is_pinned: bool, words: usize, digits: usize) -> Self {
        let candidates = Vec::from_iter(all.iter().copied().filter(|c| digits <= c.digits));
        let answers = KnownAnswers::new(words, digits);
        let is_sound = |index: usize| answers.are_given_by(&candidates[index]);
        let may_time = !is_pinned && candidates.len() > 1;
        let timed = may_time
            .then(|| time(&candidates, answers.modulus(), digits))
            .flatten();
        // Without times, kernels with equal lanes tie, and one number takes a share of a group's
        // time that is about what most CPUs show.
        let estimates = || {
            candidates
                .iter()
                .map(|kernel| kernel.lanes as u64 + 2)
                .collect()
        };
        let times = timed.clone().unwrap_or_else(estimates);
        let chosen = choose(&candidates, &times, &is_sound);
        let percent = |index: usize| 100 * times[index] / times[chosen[0]];
        let is_checked = |index| chosen.contains(&index) || is_sound(index);
        let plain = best(Role::Plain, u64::MAX, &candidates, &times, &is_checked);
        let plain = plain.filter(|index| !chosen.contains(index));
        let narrow = chosen.iter().skip(1).rev();
        let lineup = Lineup {
            wide: chosen.first().map_or(PORTABLE, |&i| candidates[i]).build,
            plain: plain.map(|index| candidates[index].build),
            narrow: narrow.map(|&i| (candidates[i].build, percent(i))).collect(),
        };
        Self {
            candidates,
            nanos: timed.unwrap_or_default(),
            chosen,
            lineup,
        }
    }
}

/// The quickest sound kernel for `role`, of those that take under `limit`.
fn best(
    role: Role,
    limit: u64,
    field: &[Candidate],
    nanos: &[u64],
    is_sound: IsSound,
) -> Option<usize> {
    let cost = |index: usize| Some((index, role.cost(&field[index], nanos[index])?));
    let quick_enough = (0..nanos.len()).filter(|&index| nanos[index] < limit);
    let mut left: Vec<(usize, u64)> = quick_enough.filter_map(cost).collect();
    loop {
        let least = left.iter().map(|&(_, cost)| cost).min()?;
        let is_near = |&(_, cost): &(usize, u64)| 100 * cost <= (100 + MARGIN_PERCENT) * least;
        let (index, _) = left.remove(left.iter().position(is_near)?);
        if is_sound(index) {
            return Some(index);
        }
    }
}

/// A narrower kernel is chosen only if it is quicker than the last.
pub(super) fn choose(field: &[Candidate], nanos: &[u64], is_sound: IsSound) -> Vec<usize> {
    let mut chosen = Vec::from_iter(best(Role::Batch, u64::MAX, field, nanos, is_sound));
    for lanes in [4, 2, 1] {
        if let Some(&last) = chosen.last().filter(|&&last| lanes < field[last].lanes) {
            chosen.extend(best(
                Role::Lanes(lanes),
                nanos[last],
                field,
                nanos,
                is_sound,
            ));
        }
    }
    chosen
}
