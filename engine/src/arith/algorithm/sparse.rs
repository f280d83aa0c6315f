//! Products of powers of a few listed elements each.

use super::Vector;
use super::power::Power;
use crate::arith::backend::LaneIndices;
use crate::arith::buffer::Buffer;
use crate::arith::number::{Integer, Nat};

/// The most terms that share their squarings in a lane. Each needs a table of powers in the cache.
const RUN: usize = 16;

/// A public position, and a secret, signed exponent.
pub(crate) type Term = (usize, Integer);

impl Vector {
    /// For each row, the product of the elements at its positions, each to its exponent below
    /// 2^`bits` in size. Fails with an element that has no inverse, if it needs one.
    pub(crate) fn sparse_multi_power(&self, rows: &[Vec<Term>], bits: u32) -> Result<Self, usize> {
        let (lanes, terms) = (self.ring.lanes(), || rows.iter().flatten());
        // Short runs when there are too few terms to fill the lanes with long ones.
        let longest =
            (terms().count() / (lanes * crate::arith::threads::available())).clamp(1, RUN);
        let mut runs: Vec<(usize, &[Term])> = Vec::new();
        for (owner, row) in rows.iter().enumerate().filter(|(_, row)| !row.is_empty()) {
            let len = row.len().div_ceil(row.len().div_ceil(longest));
            runs.extend(row.chunks(len).map(|run| (owner, run)));
        }
        // Lanes of one group then have about the same work.
        runs.sort_by_key(|(_, run)| std::cmp::Reverse(run.len()));

        // Each step of each group of runs gets a group of bases. A lane that has ended holds 1.
        let (mut steps, mut starts) = (Vec::<Option<&Term>>::new(), Vec::new());
        for group in runs.chunks(lanes) {
            starts.push(steps.len());
            for step in 0..group[0].1.len() {
                steps.extend((0..lanes).map(|lane| group.get(lane)?.1.get(step)));
            }
        }
        let bases = self.pick(steps.len(), &|index| Some(steps[index]?.0));
        let is_signed = terms().any(|(_, exponent)| exponent.is_signed());
        let inverses = is_signed.then(|| bases.invert()).transpose();
        let inverses = inverses.map_err(|_| self.first_singular())?;

        let zero = Nat::from(0);
        let partial = Self::build(&self.ring, runs.len(), 1, &|worker, items| {
            let factor = |step: usize| -> (Buffer, Vec<&Nat>) {
                let at = starts[items.start / lanes] + step * lanes;
                let exponents = || {
                    steps[at..at + lanes]
                        .iter()
                        .map(|term| term.map(|(_, e)| e))
                };
                let mut signs = LaneIndices::default();
                for (sign, exponent) in signs.iter_mut().zip(exponents()) {
                    *sign = exponent.map_or(0, |e| e.sign().to_u8().into());
                }
                let base = bases.or_inverse(inverses.as_ref().unwrap_or(&bases), at, signs);
                (
                    base,
                    exponents()
                        .map(|e| e.map_or(&zero, Integer::magnitude))
                        .collect(),
                )
            };
            let factors: Vec<_> = (0..runs[items.start].1.len()).map(factor).collect();
            let powers = factors.iter().map(|(base, exponents)| Power {
                base,
                exponents,
                bits,
            });
            worker.product_of_powers(&powers.collect::<Vec<_>>())
        });
        let mut members = vec![Vec::new(); rows.len()];
        for (position, &(owner, _)) in runs.iter().enumerate() {
            members[owner].push(position);
        }
        Ok(partial.list_products(members))
    }
}
