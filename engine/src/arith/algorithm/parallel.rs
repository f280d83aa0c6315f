//! The one place that hands work to rayon. It runs in the caller's pool.

use std::ops::Range;

use rayon::prelude::*;

use crate::arith::threads;

/// A task size of at most `most` that gives every thread a share of `count`.
pub(crate) fn share(count: usize, most: usize) -> usize {
    let threads = if count > 1 { threads::available() } else { 1 };
    let tasks = count.div_ceil(most).max(1).next_multiple_of(threads);
    count.div_ceil(tasks).max(1)
}

/// Cuts `0..count` into ranges of `size`, and concatenates what `task` makes of each.
pub(crate) fn flat_map<T: Send>(
    count: usize,
    size: usize,
    task: &(dyn Fn(Range<usize>) -> Vec<T> + Sync),
) -> Vec<T> {
    let mut parts: Vec<Vec<T>> = Vec::new();
    parts.resize_with(count.div_ceil(size), Vec::new);
    for_each_chunk(&mut parts, 1, &|index, part| {
        part[0] = task(index * size..count.min((index + 1) * size));
    });
    let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum());
    all.extend(parts.into_iter().flatten());
    all
}

/// Maps `0..count`, for work of a few microseconds an item.
pub(crate) fn map<T: Send>(count: usize, item: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    flat_map(count, LIGHT_TASK, &|range| range.map(item).collect())
}

/// Items of a few microseconds each that are worth waking a thread for.
pub(crate) const LIGHT_TASK: usize = 64;

/// Calls `task` with each chunk of `size` and its index.
pub(crate) fn for_each_chunk<T: Send>(
    items: &mut [T],
    size: usize,
    task: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    let run = |(index, chunk)| task(index, chunk);
    // The first test keeps rayon out of a WebAssembly module.
    if cfg!(target_family = "wasm") || items.len() <= size || threads::available() == 1 {
        items.chunks_mut(size).enumerate().for_each(run);
    } else {
        let chunks = items.par_chunks_mut(size).with_max_len(1);
        chunks.enumerate().for_each(run);
    }
}
