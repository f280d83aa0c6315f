//! Table lookup by masks, shared by every kernel.

use std::hint::black_box;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::LaneIndices;

/// Entries merged in one pass over the result.
const STRIDE: usize = 4;

/// How a table stores its entries.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// Each entry is a group, and each lane reads its own lane of it.
    PerLane,
    /// Each entry is the limbs of one number, which all lanes may read.
    Shared,
}

/// Bit operations on a vector of one 64-bit word for each lane.
pub(super) trait Bitwise: Copy {
    type Vector: Pod + Send + Sync;

    fn splat(self, word: u64) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All ones in the lanes where `a` and `b` hold the same index, which is below 2^63.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

#[inline(always)]
pub(super) fn select<B: Bitwise>(
    bits: B,
    out: &mut [u64],
    table: &[u64],
    layout: Layout,
    indices: &LaneIndices,
) {
    let out = cast_slice_mut(out);
    match layout {
        Layout::PerLane => scan(
            bits,
            out,
            cast_slice(table),
            indices,
            #[inline(always)]
            |limb| limb,
        ),
        Layout::Shared => scan(
            bits,
            out,
            table,
            indices,
            #[inline(always)]
            |word| bits.splat(word),
        ),
    }
}

#[inline(always)]
fn scan<B: Bitwise, Stored: Copy>(
    bits: B,
    out: &mut [B::Vector],
    table: &[Stored],
    indices: &LaneIndices,
    widen: impl Fn(Stored) -> B::Vector,
) {
    let limbs = out.len();
    debug_assert!(table.len().is_multiple_of(STRIDE * limbs));
    out.fill(Zeroable::zeroed());
    for (pass, stride) in table.chunks_exact(STRIDE * limbs).enumerate() {
        let mut masks = [Zeroable::zeroed(); STRIDE];
        let mut entries = [&stride[..limbs]; STRIDE];
        for offset in 0..STRIDE {
            masks[offset] = lane_mask(bits, indices, STRIDE * pass + offset);
            entries[offset] = &stride[offset * limbs..][..limbs];
        }
        for (limb, found) in out.iter_mut().enumerate() {
            let mut merged = *found;
            for offset in 0..STRIDE {
                merged = bits.xor(
                    merged,
                    bits.and(widen(entries[offset][limb]), masks[offset]),
                );
            }
            *found = merged;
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
        let mask = lane_mask(bits, indices, position);
        for (limb, &new) in cast_slice_mut(entry).iter_mut().zip(cast_slice(group)) {
            *limb = bits.xor(*limb, bits.and(bits.xor(*limb, new), mask));
        }
    }
}

/// All ones in the lanes whose index is `entry`.
#[inline(always)]
fn lane_mask<B: Bitwise>(bits: B, indices: &LaneIndices, entry: usize) -> B::Vector {
    let bytes = &bytemuck::bytes_of(indices)[..size_of::<B::Vector>()];
    let mask = bits.equal(
        bytemuck::pod_read_unaligned(bytes),
        bits.splat(entry as u64),
    );
    // Hidden from the optimizer, which would turn a known mask into branches or masked loads.
    black_box(mask)
}
