//! Powers of a group: fixed windows for secret exponents, sliding windows for a public one.

use super::Worker;
use super::costs::secret_window;
use crate::arith::backend::{LOOKUPS_PER_SCAN, LaneIndices};
use crate::arith::buffer::Buffer;
use crate::arith::number::Nat;

/// Bits `offset..offset + window` of each lane's exponent; zero for lanes without one.
pub(super) fn windows<'a>(
    exponents: impl IntoIterator<Item = &'a Nat>,
    offset: u32,
    window: u32,
) -> LaneIndices {
    let mut indices = LaneIndices::default();
    for (index, exponent) in indices.iter_mut().zip(exponents) {
        *index = exponent.window(offset, window);
    }
    indices
}

/// A group, with a secret exponent below 2^`bits` for each lane.
pub(super) struct Power<'a> {
    pub(super) base: &'a [u64],
    pub(super) exponents: &'a [&'a Nat],
    pub(super) bits: u32,
}

impl Worker<'_> {
    /// The groups `base`^0 to `base`^(2^`window` - 1).
    pub(super) fn small_powers(&mut self, base: &[u64], window: u32) -> Buffer {
        let len = base.len();
        let mut table = self.zeroed(1 << window);
        table[..len].copy_from_slice(self.one());
        table[len..2 * len].copy_from_slice(base);
        for exponent in 2..1 << window {
            let (known, next) = table.split_at_mut(exponent * len);
            if exponent % 2 == 0 {
                self.square(&mut next[..len], &known[exponent / 2 * len..][..len]);
            } else {
                self.mul(&mut next[..len], &known[(exponent - 1) * len..], base);
            }
        }
        table
    }

    /// Each lane to its own secret exponent below 2^`bits`.
    pub(crate) fn power(&mut self, base: &[u64], exponents: &[&Nat], bits: u32) -> Buffer {
        self.product_of_powers(&[Power {
            base,
            exponents,
            bits,
        }])
    }

    /// The powers share their squarings.
    pub(super) fn product_of_powers(&mut self, powers: &[Power]) -> Buffer {
        let bits = powers.iter().map(|power| power.bits).fold(1, u32::max);
        let (ring, window, len) = (self.ring, secret_window(bits), self.one().len());
        let start = |power: &Power| {
            (
                self.small_powers(power.base, window),
                self.zeroed(LOOKUPS_PER_SCAN),
            )
        };
        let mut tables: Vec<_> = powers.iter().map(start).collect();
        let (mut result, steps) = (None::<Buffer>, bits.div_ceil(window));
        for done in (0..steps).step_by(LOOKUPS_PER_SCAN) {
            let count = LOOKUPS_PER_SCAN.min((steps - done) as usize);
            let offset = |lookup: usize| (steps - 1 - done - lookup as u32) * window;
            for (power, (table, factors)) in powers.iter().zip(&mut tables) {
                if offset(count - 1) < power.bits {
                    let mut indices = [LaneIndices::default(); LOOKUPS_PER_SCAN];
                    for (lookup, indices) in indices[..count].iter_mut().enumerate() {
                        *indices = windows(power.exponents.iter().copied(), offset(lookup), window);
                    }
                    ring.kernel
                        .select(&mut factors[..count * len], table, &indices[..count]);
                }
            }
            for lookup in 0..count {
                result
                    .iter_mut()
                    .for_each(|result| self.square_assign(result, window));
                for (power, (_, factors)) in powers.iter().zip(&tables) {
                    if offset(lookup) < power.bits {
                        self.accumulate(&mut result, &factors[lookup * len..][..len]);
                    }
                }
            }
        }
        result.unwrap_or_else(|| Buffer::copy_of(self.one()))
    }

    /// Multiplies into a product, which is `None` while it is empty.
    pub(super) fn accumulate(&mut self, product: &mut Option<Buffer>, factor: &[u64]) {
        match product {
            Some(product) => self.mul_assign(product, factor),
            None => *product = Some(Buffer::copy_of(factor)),
        }
    }

    /// Every lane to one public exponent. The base stays secret.
    pub(crate) fn power_vartime(&mut self, base: &[u64], exponent: &Nat) -> Buffer {
        let mut left = exponent.bits_vartime();
        let cost = |&window: &u32| (1 << (window - 1)) + left / (window + 1);
        let window = (1..=6).min_by_key(cost).unwrap_or(1);
        let len = base.len();
        let mut squared = self.zeroed(1);
        self.square(&mut squared, base);
        let mut odd_powers = self.zeroed(1 << (window - 1));
        odd_powers[..len].copy_from_slice(base);
        for index in 1..1 << (window - 1) {
            let (known, next) = odd_powers.split_at_mut(index * len);
            self.mul(&mut next[..len], &known[(index - 1) * len..], &squared);
        }

        let mut result = Buffer::copy_of(self.one());
        let mut started = false;
        while left > 0 {
            if exponent.window(left - 1, 1) == 0 {
                self.square_assign(&mut result, 1);
                left -= 1;
                continue;
            }
            let width = window.min(left);
            let digit = exponent.window(left - width, width);
            let used = width - digit.trailing_zeros();
            if started {
                self.square_assign(&mut result, used);
            }
            let index = (digit >> (digit.trailing_zeros() + 1)) as usize;
            self.mul_assign(&mut result, &odd_powers[index * len..][..len]);
            left -= used;
            started = true;
        }
        result
    }
}
