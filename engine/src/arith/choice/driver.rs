//! What a backend offers to the keys: rings of any size, on the kernels chosen for that size.

use super::Remedied;
use super::once::Once;
use super::plan::Plan;
use crate::Backend;
use crate::arith::algorithm::{KnownAnswers, Lineup, Ring, Rings};
use crate::arith::backend::Candidate;
use crate::arith::number::{Divisor, MAX_DIGITS, MAX_MODULUS_BITS, words_for};

const MAX_WORDS: usize = MAX_MODULUS_BITS.div_ceil(64) as usize;

/// The kernels that may run. It lasts as long as the process.
#[derive(Clone, Copy)]
pub(crate) struct Driver {
    pub(crate) backend: Backend,
    field: &'static Field,
}

struct Field {
    candidates: Vec<Candidate>,
    /// If so, the candidates differ in their lanes, and the most come first.
    is_pinned: bool,
    /// By the words of m, and by digits.
    plans: Vec<[Once<Plan>; MAX_DIGITS]>,
}

impl Driver {
    pub(super) fn new(
        backend: Backend,
        candidates: Vec<Candidate>,
        is_pinned: bool,
    ) -> Remedied<Self> {
        let answers = KnownAnswers::new(4, 2);
        let is_sound = |kernel: &Candidate| answers.are_given_by(kernel);
        let works = match is_pinned {
            true => candidates.iter().all(is_sound),
            false => (candidates.iter()).any(|kernel| kernel.takes_batches && is_sound(kernel)),
        };
        if !works {
            return Err(
                "its kernel computed a known answer wrongly on this CPU; choose another \
                        backend or kernel, and please report this",
            );
        }
        let field = Box::leak(Box::new(Field {
            candidates,
            is_pinned,
            plans: (0..MAX_WORDS).map(|_| [const { Once::new() }; _]).collect(),
        }));
        Ok(Self { backend, field })
    }

    pub(crate) fn family(self) -> &'static str {
        self.field.candidates[0].family
    }

    pub(super) fn plan(self, bits: u32, digits: usize) -> &'static Plan {
        let (field, words) = (self.field, words_for(bits));
        let plan = || Plan::new(&field.candidates, field.is_pinned, words, digits);
        field.plans[words - 1][digits - 1].get_or_init(plan)
    }

    fn lineup(self, moduli: &[Divisor], digits: usize) -> &'static Lineup {
        let bits = moduli.iter().map(Divisor::bits).fold(0, u32::max);
        &self.plan(bits, digits).lineup
    }

    pub(crate) fn rings(self, moduli: &[Divisor], digits: usize) -> Rings {
        Rings::new(self.lineup(moduli, digits), moduli, digits)
    }

    /// The ring for batches alone, with one digit.
    pub(crate) fn wide_ring(self, moduli: &[Divisor]) -> Ring {
        Ring::new(self.lineup(moduli, 1).wide, moduli, 1)
    }
}

#[cfg(test)]
impl Driver {
    /// Pinned lineups in which every kernel that can run here has a place, and the timed one.
    pub(crate) fn all() -> Vec<Self> {
        static ALL: Once<Vec<Driver>> = Once::new();
        let lineups = || {
            let (wide, mut narrow): (Vec<_>, Vec<_>) =
                (Candidate::all().into_iter()).partition(|kernel| kernel.takes_batches);
            let lineup = |wide: Candidate| {
                let mut kernels = vec![wide];
                for lanes in (1..wide.lanes).rev() {
                    let next = narrow.iter().position(|kernel| kernel.lanes == lanes);
                    kernels.extend(next.map(|index| narrow.remove(index)));
                }
                Self::new(Backend::Simd, kernels, true).expect(wide.name)
            };
            let mut drivers: Vec<_> = wide.into_iter().map(lineup).collect();
            drivers.extend(Self::auto());
            assert!(narrow.is_empty());
            drivers
        };
        ALL.get_or_init(lineups).clone()
    }

    pub(crate) fn name(self) -> &'static str {
        self.field.candidates[0].name
    }
}
