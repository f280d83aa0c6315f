//! Finds the heap blocks that a result holds, whose types hide them.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;

/// Address and length.
type Block = (usize, usize);

const MAX_BLOCKS: usize = 1 << 16;

/// The live blocks that were allocated since tracking began.
static TRACKED: Mutex<Option<Vec<Block>>> = Mutex::new(None);

struct Tracking;

#[global_allocator]
static ALLOCATOR: Tracking = Tracking;

// SAFETY: `System` does the allocating. The list never grows, so nothing here allocates.
unsafe impl GlobalAlloc for Tracking {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract. Zeroed, so that only secrets are undefined.
        let block = unsafe { System.alloc_zeroed(layout) };
        if let Ok(Some(blocks)) = TRACKED.lock().as_deref_mut()
            && blocks.len() < MAX_BLOCKS
        {
            blocks.push((block.expose_provenance(), layout.size()));
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if let Ok(Some(blocks)) = TRACKED.lock().as_deref_mut()
            && let Some(index) = blocks.iter().rposition(|&(at, _)| at == block.addr())
        {
            blocks.remove(index);
        }
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(block, layout) }
    }
}

/// What `run` returns, and the blocks that it left allocated.
pub(crate) fn track<T>(run: impl FnOnce() -> T) -> (T, Vec<Block>) {
    let blocks = Some(Vec::with_capacity(MAX_BLOCKS));
    *TRACKED.lock().unwrap() = blocks;
    let result = run();
    let blocks = TRACKED.lock().unwrap().take();
    (result, blocks.unwrap_or_default())
}
