//! Noticing `fork`, after which threads are gone and memory is a copy of the parent's.

/// The process in which this value was made.
pub(crate) struct Process {
    /// Catches a descendant that was given the same id.
    guard: forkguard::Guard,
    /// Catches a raw `clone`, which runs no fork handlers.
    id: u32,
}

impl Process {
    pub(crate) fn current() -> Self {
        Self {
            guard: forkguard::new(),
            id: id(),
        }
    }

    pub(crate) fn is_current(&self) -> bool {
        !self.guard.clone().detected_fork() && self.id == id()
    }
}

/// WebAssembly has no processes, and asking would panic.
fn id() -> u32 {
    if cfg!(target_family = "wasm") {
        0
    } else {
        std::process::id()
    }
}
