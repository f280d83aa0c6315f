//! Table lookup by masks, shared by every kernel.

use std::array;
use std::hint::black_box;

use super::LaneIndices;

/// How a table stores its entries.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// Each entry is a group, and each lane reads its own lane of it.
    PerLane,
    /// Each entry is the limbs of one number, which all lanes may read.
    Shared,
}

#[inline(always)]
pub(super) fn select<const LANES: usize>(
    out: &mut [u64],
    table: &[u64],
    layout: Layout,
    indices: &LaneIndices,
) {
    let out = out.as_chunks_mut::<LANES>().0;
    match layout {
        Layout::PerLane => scan(out, table.as_chunks::<LANES>().0, indices),
        Layout::Shared => scan(out, table.as_chunks::<1>().0, indices),
    }
}

#[inline(always)]
fn scan<const LANES: usize, const STORED: usize>(
    out: &mut [[u64; LANES]],
    table: &[[u64; STORED]],
    indices: &LaneIndices,
) {
    let limbs = out.len();
    debug_assert!(table.len().is_multiple_of(4 * limbs));
    out.fill([0; LANES]);
    for (pass, entries) in table.chunks_exact(4 * limbs).enumerate() {
        let mut masks = [[0; LANES]; 4];
        for (offset, mask) in masks.iter_mut().enumerate() {
            *mask = lane_masks(indices, 4 * pass + offset);
        }
        let entries: [_; 4] = array::from_fn(|offset| &entries[offset * limbs..][..limbs]);
        for (limb, found) in out.iter_mut().enumerate() {
            let mut merged = *found;
            for offset in 0..4 {
                for lane in 0..LANES {
                    merged[lane] |= entries[offset][limb][lane % STORED] & masks[offset][lane];
                }
            }
            *found = merged;
        }
    }
}

#[inline(always)]
pub(super) fn replace<const LANES: usize>(table: &mut [u64], group: &[u64], indices: &LaneIndices) {
    for (position, entry) in table.chunks_exact_mut(group.len()).enumerate() {
        let masks = lane_masks::<LANES>(indices, position);
        let new_limbs = group.as_chunks::<LANES>().0;
        for (limb, new) in entry.as_chunks_mut::<LANES>().0.iter_mut().zip(new_limbs) {
            let (mut merged, new) = (*limb, *new);
            for lane in 0..LANES {
                merged[lane] ^= (merged[lane] ^ new[lane]) & masks[lane];
            }
            *limb = merged;
        }
    }
}

/// All ones in the lanes whose index is `entry`.
#[inline(always)]
fn lane_masks<const LANES: usize>(indices: &LaneIndices, entry: usize) -> [u64; LANES] {
    let mut masks = [0; LANES];
    for lane in 0..LANES {
        masks[lane] = u64::from(indices[lane] == entry as u64).wrapping_neg();
    }
    // Hidden from the optimizer, which would turn known masks into branches or masked loads.
    black_box(masks)
}
