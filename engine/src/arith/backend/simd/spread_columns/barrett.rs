//! One product outside Montgomery form, which would otherwise take two.
//!
//! The quotient is off by under 1/15 for the limbs left out of t, 1/4 for the rounding of the
//! reciprocal, and little over 1/2 for its own rounding. So the remainder is below m in size, and
//! its lower half is all of it.

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Limbs, Pair, Reciprocal, SpreadColumns, TILE, Vector};

impl<L: Limbs, const N: usize> SpreadColumns<L, N> {
    /// A digit with several pairs is not the first, and takes off the q of the one below.
    #[inline(always)]
    pub(super) fn divide<const PAIRS: usize>(
        &self,
        z: &mut [Vector<L>],
        mut pairs: [Pair<L>; PAIRS],
        by: &Reciprocal,
        work: &mut [Vector<L>],
    ) {
        let (limbs, len) = (self.limbs, z.len());
        for (a, b) in &mut pairs {
            (*a, *b) = (&a[..len], &b[..len + 2]);
        }
        let (q, rest) = work.split_at_mut(len);
        let (t, modulus) = (&mut rest[..2 * len], &cast_slice(&self.modulus)[..len + 2]);
        let reciprocal = &cast_slice(&by.negated)[..len + 2];

        let mut carries = self.lower_half(&mut t[..len], pairs, &[], (PAIRS > 1).then_some(q));
        tiles_of_4_1!(len, |at, T| single_if at + TILE > len, {
            let mut tile = [limbs.empty(); T];
            for index in 0..PAIRS {
                self.add_high(&mut tile, pairs[index], at);
            }
            self.settle(tile, &mut t[len + at..], &mut carries);
        });

        // z holds the upper limbs of t until the last pass.
        let upper = &cast_slice::<_, u64>(t)[by.skipped..][..len * Self::WORDS];
        cast_slice_mut(z).copy_from_slice(upper);
        // Of the lower half of the quotient's product, only the top vector carries anything that counts.
        let (mut carries, mut below) = (self.no_carries(), [limbs.empty()]);
        self.add_low(&mut below, (z, reciprocal), len - 1);
        self.settle(below, q, &mut carries);
        tiles_of_4_1!(len, |at, T| single_if at + TILE > len, {
            let mut tile = [limbs.empty(); T];
            self.add_high(&mut tile, (z, reciprocal), at);
            self.settle(tile, &mut q[at..], &mut carries);
        });

        let mut carries = self.no_carries();
        tiles_of_4_1!(len, |at, T| single_if at < len % TILE, {
            let mut tile = [limbs.empty(); T];
            for (column, &limb) in tile.iter_mut().zip(&t[at..][..T]) {
                column.low = limb;
            }
            self.add_low(&mut tile, (q, modulus), at);
            self.settle(tile, &mut z[at..], &mut carries);
        });
    }
}
