//! Products of powers by Pippenger's method: it sorts the elements by each digit of their public
//! exponents, and multiplies those that agree.

use super::Vector;
use super::costs::bucket_window;
use crate::arith::number::Nat;

impl Vector {
    /// One product for each row of exponents below 2^`bits`.
    pub(super) fn by_buckets(&self, rows: &[Vec<Nat>], bits: u32) -> Self {
        let window = bucket_window(self.len(), bits);
        if !self.ring.costs.joins_bits_first(rows.len()) {
            return self
                .products_by_bit(rows, bits, window)
                .fold(bits as usize, 1);
        }
        let steps = bits.div_ceil(window);
        let by_bit = self.products_by_bit(rows, steps * window, window);
        by_bit.fold(window as usize, 1).fold(steps as usize, window)
    }

    /// For each row and bit, the product of the elements whose exponent has that bit.
    fn products_by_bit(&self, rows: &[Vec<Nat>], bits: u32, window: u32) -> Self {
        let steps = bits.div_ceil(window) as usize;
        let bucket = |_| Vec::with_capacity((2 * self.len()) >> window);
        let mut by_digit: Vec<_> = (0..(rows.len() * steps) << window).map(bucket).collect();
        for (row, buckets) in rows.iter().zip(by_digit.chunks_mut(steps << window)) {
            for (position, exponent) in row.iter().enumerate() {
                for step in 0..steps {
                    let digit = exponent.window(step as u32 * window, window) as usize;
                    if digit != 0 {
                        buckets[(step << window) + digit].push(position);
                    }
                }
            }
        }
        // Buckets that agree in the lower part of their digit go together, and so do those that
        // agree in the upper. That takes each bucket twice, where going bit by bit would take it
        // once for every bit that it has.
        let (lower, upper) = (window / 2, window.div_ceil(2));
        let part_at = |step: usize, is_upper: bool, part: usize| {
            ((2 * step + usize::from(is_upper)) << upper) + part
        };
        let mut by_part = vec![Vec::new(); part_at(rows.len() * steps, false, 0)];
        for bucket in (0..by_digit.len()).filter(|&bucket| !by_digit[bucket].is_empty()) {
            let (step, digit) = (bucket >> window, bucket % (1 << window));
            for (is_upper, part) in [(false, digit % (1 << lower)), (true, digit >> lower)] {
                if part != 0 {
                    by_part[part_at(step, is_upper, part)].push(bucket);
                }
            }
        }
        let with_bit = |index: usize| {
            let (row, bit) = (index / bits as usize, (index % bits as usize) as u32);
            let (step, place) = (row * steps + (bit / window) as usize, bit % window);
            let shift = place.checked_sub(lower).unwrap_or(place);
            let parts = (0..1 << upper).filter(|part| part >> shift & 1 == 1);
            let parts = parts.map(|part| part_at(step, place >= lower, part));
            parts.filter(|&at| !by_part[at].is_empty()).collect()
        };
        let by_bit = (0..rows.len() * bits as usize).map(with_bit).collect();
        let parts = self.list_products(by_digit).list_products(by_part);
        parts.list_products(by_bit)
    }
}
