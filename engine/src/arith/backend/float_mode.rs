//! Floating point under the settings that Rust assumes, whatever the host program has chosen.
//!
//! C's `fesetround` and `feenableexcept` change a register of the calling thread, and new threads
//! inherit it. Flush-to-zero is left alone, since the engine computes with no subnormal number.
#![allow(unsafe_code)]

/// Runs `body` with rounding to nearest and no traps, and then restores the thread's settings.
/// If they are that already, it costs one read of the register.
#[inline(always)]
pub(crate) fn with_default_float_mode<T>(body: impl FnOnce() -> T) -> T {
    let host = register::read();
    let wanted = register::with_defaults(host);
    let _restore = (wanted != host).then(|| {
        register::write(wanted);
        Restore(host)
    });
    apart(body)
}

/// The compiler may move arithmetic past a change of the register, but not out of a call.
#[inline(never)]
fn apart<T>(body: impl FnOnce() -> T) -> T {
    body()
}

struct Restore(u64);

impl Drop for Restore {
    fn drop(&mut self) {
        register::write(self.0);
    }
}

/// MXCSR.
#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    const ROUNDING: u64 = 0x6000;
    const EXCEPTION_MASKS: u64 = 0x1f80;

    pub(super) fn with_defaults(mode: u64) -> u64 {
        mode & !ROUNDING | EXCEPTION_MASKS
    }

    #[inline(always)]
    pub(super) fn read() -> u64 {
        let mut mode = 0u32;
        // SAFETY: it writes the four bytes of `mode`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack, preserves_flags)) };
        mode.into()
    }

    pub(super) fn write(mode: u64) {
        // SAFETY: it reads four bytes, and sets either Rust's mode or the one that the thread had.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &(mode as u32), options(nostack)) };
    }
}

/// FPCR.
#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    const ROUNDING: u64 = 0xc0_0000;
    const TRAP_ENABLES: u64 = 0x9f00;

    pub(super) fn with_defaults(mode: u64) -> u64 {
        mode & !(ROUNDING | TRAP_ENABLES)
    }

    #[inline(always)]
    pub(super) fn read() -> u64 {
        let mode;
        // SAFETY: it only reads a register.
        unsafe { asm!("mrs {}, fpcr", out(reg) mode, options(nostack, preserves_flags)) };
        mode
    }

    pub(super) fn write(mode: u64) {
        // SAFETY: it sets either Rust's mode or the one that the thread had.
        unsafe { asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

/// WebAssembly has no such settings, and no kernel uses floating point on other CPUs.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub(super) fn with_defaults(mode: u64) -> u64 {
        mode
    }

    pub(super) fn read() -> u64 {
        0
    }

    pub(super) fn write(_: u64) {}
}
