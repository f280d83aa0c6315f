//! Table lookup that reads every entry, shared by every kernel.
//!
//! Word i of a vector goes by index i.

use std::array;
use std::hint::black_box;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::LaneIndices;

/// Entries merged in one pass over the result.
const STRIDE: usize = 4;

/// Lookups that can share one reading of a table, which is too large for the first cache.
pub(crate) const LOOKUPS_PER_SCAN: usize = 4;

/// Entries of a shared row that are stored side by side: what the widest permute takes.
pub(crate) const BLOCK_ENTRIES: usize = 16;

/// Bit operations on a vector of 64-bit words.
pub(super) trait Bitwise: Copy {
    type Vector: Pod + Send + Sync;

    /// The words that `permute` chooses among: a power of two, at most [`BLOCK_ENTRIES`].
    const SPAN: usize;

    fn splat(self, word: u64) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All ones in the words where `a` and `b` agree.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// What makes `permute` take the words at these positions, which are below `SPAN`.
    fn control(self, positions: Self::Vector) -> Self::Vector;
    /// Loads all of `span`, and chooses in registers.
    fn permute(self, span: &[u64], control: Self::Vector) -> Self::Vector;
}

/// Fills one group of `out` for each of `indices`.
#[inline(always)]
pub(super) fn select<B: Bitwise>(bits: B, out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
    let (out, table): (&mut [B::Vector], _) = (cast_slice_mut(out), cast_slice(table));
    let len = out.len() / indices.len();
    out.fill(Zeroable::zeroed());
    if let Ok(indices) = indices.try_into() {
        return scan::<B, LOOKUPS_PER_SCAN>(bits, out, table, indices);
    }
    for (out, &indices) in out.chunks_exact_mut(len).zip(indices) {
        scan(bits, out, table, &[indices]);
    }
}

/// `select` for a kernel of fewer `lanes`, whose vectors hold each lane's limbs in turn.
#[cfg(feature = "simd")]
#[inline(always)]
pub(super) fn select_spread<B: Bitwise>(
    bits: B,
    lanes: usize,
    out: &mut [u64],
    table: &[u64],
    indices: &[LaneIndices],
) {
    let mut by_word = [LaneIndices::default(); LOOKUPS_PER_SCAN];
    for (words, own) in by_word.iter_mut().zip(indices) {
        *words = array::from_fn(|word| own[word % lanes]);
    }
    select(bits, out, table, &by_word[..indices.len()]);
}

#[inline(always)]
fn scan<B: Bitwise, const LOOKUPS: usize>(
    bits: B,
    out: &mut [B::Vector],
    table: &[B::Vector],
    indices: &[LaneIndices; LOOKUPS],
) {
    let len = out.len() / LOOKUPS;
    #[cfg(any(test, debug_assertions))]
    assert!(table.len().is_multiple_of(STRIDE * len));
    let mut groups = out.chunks_exact_mut(len);
    let out: [_; LOOKUPS] = array::from_fn(|_| &mut groups.next().expect("one for each")[..len]);
    for (pass, stride) in table.chunks_exact(STRIDE * len).enumerate() {
        let entries: [_; STRIDE] = array::from_fn(|offset| &stride[offset * len..][..len]);
        let mut masks = [[Zeroable::zeroed(); STRIDE]; LOOKUPS];
        for lookup in 0..LOOKUPS {
            for offset in 0..STRIDE {
                let indices = load::<B>(&indices[lookup]);
                masks[lookup][offset] = mask(bits, indices, STRIDE * pass + offset);
            }
        }
        for at in 0..len {
            let limbs: [_; STRIDE] = array::from_fn(|offset| entries[offset][at]);
            for lookup in 0..LOOKUPS {
                let mut merged = out[lookup][at];
                for offset in 0..STRIDE {
                    merged = bits.xor(merged, bits.and(limbs[offset], masks[lookup][offset]));
                }
                out[lookup][at] = merged;
            }
        }
    }
}

#[inline(always)]
pub(super) fn add_entries<B: Bitwise>(
    bits: B,
    sums: &mut [u64],
    row: &[u64],
    indices: &LaneIndices,
) {
    let (sums, indices): (&mut [B::Vector], _) = (cast_slice_mut(sums), load::<B>(indices));
    let positions = bits.and(indices, bits.splat(B::SPAN as u64 - 1));
    let (control, starts) = (bits.control(positions), bits.xor(indices, positions));
    let blocks = row.as_chunks::<BLOCK_ENTRIES>().0.chunks_exact(sums.len());
    for (first, block) in (0..).step_by(BLOCK_ENTRIES).zip(blocks) {
        let mut masks = [Zeroable::zeroed(); BLOCK_ENTRIES];
        for span in 0..BLOCK_ENTRIES / B::SPAN {
            masks[span] = mask(bits, starts, first + span * B::SPAN);
        }
        for (sum, words) in sums.iter_mut().zip(block) {
            let mut found = Zeroable::zeroed();
            for (span, &mask) in words.chunks_exact(B::SPAN).zip(&masks) {
                found = bits.xor(found, bits.and(bits.permute(span, control), mask));
            }
            *sum = bits.add(*sum, found);
        }
    }
}

#[inline(always)]
pub(super) fn replace<B: Bitwise>(
    bits: B,
    table: &mut [u64],
    group: &[u64],
    indices: &LaneIndices,
) {
    for (position, entry) in table.chunks_exact_mut(group.len()).enumerate() {
        let mask = mask(bits, load::<B>(indices), position);
        for (limb, &new) in cast_slice_mut(entry).iter_mut().zip(cast_slice(group)) {
            *limb = bits.xor(*limb, bits.and(bits.xor(*limb, new), mask));
        }
    }
}

#[inline(always)]
fn load<B: Bitwise>(indices: &LaneIndices) -> B::Vector {
    bytemuck::pod_read_unaligned(&bytemuck::bytes_of(indices)[..size_of::<B::Vector>()])
}

/// All ones in the words whose index is `entry`.
#[inline(always)]
fn mask<B: Bitwise>(bits: B, indices: B::Vector, entry: usize) -> B::Vector {
    // Hidden from the optimizer, which would turn a known mask into branches or masked loads.
    black_box(bits.equal(indices, bits.splat(entry as u64)))
}
