//! A value that is made once in a process, which may fork at any moment.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use once_cell::race::OnceBox;

/// A thread waits this often for this long, and then makes the value itself.
const NAPS: u32 = 2500;
const NAP: Duration = Duration::from_micros(50);

/// With a `OnceLock`, a child that was forked while another thread made the value would wait forever.
pub(super) struct Once<T> {
    is_begun: AtomicBool,
    value: OnceBox<T>,
}

impl<T> Once<T> {
    pub(super) const fn new() -> Self {
        Self {
            is_begun: AtomicBool::new(false),
            value: OnceBox::new(),
        }
    }

    /// All callers get the value that was finished first.
    pub(super) fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        if self.value.get().is_none() && self.is_begun.swap(true, Ordering::Relaxed) {
            let naps = (0..NAPS).take_while(|_| self.value.get().is_none());
            naps.for_each(|_| thread::sleep(NAP));
        }
        self.value.get_or_init(|| Box::new(make()))
    }
}
