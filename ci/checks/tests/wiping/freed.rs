//! An allocator that keeps a copy of what each block held when it was freed.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;

const CAPACITY: usize = 64 << 20;

/// The freed blocks that were not all zeros, end to end.
static LOG: Mutex<Option<Vec<u8>>> = Mutex::new(None);

struct Recording;

#[global_allocator]
static ALLOCATOR: Recording = Recording;

// SAFETY: `System` does the allocating. The log never grows, so nothing here allocates. The default
// `realloc` always moves a block, so growth shows too.
unsafe impl GlobalAlloc for Recording {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract. Zeroed, so that no block inherits another's contents.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if let Ok(Some(log)) = LOG.lock().as_deref_mut() {
            // SAFETY: the block is still allocated. Its padding is read as the machine left it.
            let bytes = unsafe { std::slice::from_raw_parts(block, layout.size()) };
            if bytes.iter().any(|&byte| byte != 0) {
                log.extend_from_slice(&bytes[..bytes.len().min(CAPACITY - log.len())]);
            }
        }
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(block, layout) }
    }
}

/// What `run` returns, and all that any thread left in freed memory meanwhile.
pub(crate) fn record<T>(run: impl FnOnce() -> T) -> (T, Vec<u8>) {
    let log = Some(Vec::with_capacity(CAPACITY));
    *LOG.lock().unwrap() = log;
    let result = run();
    let log = LOG.lock().unwrap().take().unwrap();
    assert!(log.len() < CAPACITY, "the log is full");
    (result, log)
}
