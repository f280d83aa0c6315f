//! A forked child that runs one instruction at a time.
#![allow(unsafe_code)]

use std::arch::x86_64::__cpuid_count;

use iced_x86::{Decoder, DecoderOptions, Instruction, Register};
use nix::errno::Errno;
use nix::libc::{self, user_regs_struct};
use nix::sys::ptrace;
use nix::sys::signal::{Signal, kill, raise};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, fork};
use paillier_checks::Result;

/// What a child runs under observation.
pub(crate) type Work = Box<dyn FnOnce()>;

pub(crate) struct Tracee(Pid);

impl Tracee {
    /// The child runs `prepare` at full speed, and stops before the work that it returns.
    ///
    /// The parent allocates nothing here, so children forked in a row start with equal heaps.
    pub(crate) fn spawn(prepare: impl FnOnce() -> Result<Work>) -> Result<Self> {
        // SAFETY: this program has one thread.
        let ForkResult::Parent { child } = unsafe { fork() }? else {
            let outcome = prepare().and_then(|work| {
                ptrace::traceme()?;
                raise(Signal::SIGSTOP)?;
                work();
                Ok(raise(Signal::SIGSTOP)?)
            });
            eprintln!("the traced child has ended: {outcome:?}");
            std::process::exit(1);
        };
        match waitpid(child, None)? {
            WaitStatus::Stopped(_, Signal::SIGSTOP) => Ok(Self(child)),
            status => Err(format!("the child did not start: {status:?}").into()),
        }
    }

    /// Runs one instruction; false once the work is done.
    pub(crate) fn step(&self) -> Result<bool> {
        ptrace::step(self.0, None)?;
        match waitpid(self.0, None)? {
            WaitStatus::Stopped(_, Signal::SIGTRAP) => Ok(true),
            WaitStatus::Stopped(_, Signal::SIGSTOP) => Ok(false),
            status => Err(format!("the child failed: {status:?}").into()),
        }
    }

    pub(crate) fn registers(&self) -> Result<Registers> {
        Ok(Registers(ptrace::getregs(self.0)?))
    }

    pub(crate) fn instruction_at(&self, address: u64) -> Instruction {
        // The second word can lie past the end of the code.
        let word = |at: u64| ptrace::read(self.0, at as ptrace::AddressType).unwrap_or(0);
        let code = [word(address), word(address + 8)].map(i64::to_le_bytes);
        Decoder::with_ip(64, code.as_flattened(), address, DecoderOptions::NONE).decode()
    }

    /// The value of one of AVX-512's mask registers.
    pub(crate) fn mask(&self, register: Register) -> Result<u64> {
        const NT_X86_XSTATE: usize = 0x202;
        let masks_offset = __cpuid_count(0xd, 5).ebx as usize;
        let mut state = vec![0_u64; masks_offset / 8 + 8];
        let mut buffer = libc::iovec {
            iov_base: state.as_mut_ptr().cast(),
            iov_len: size_of_val(state.as_slice()),
        };
        let (request, pid) = (libc::PTRACE_GETREGSET, self.0.as_raw());
        // SAFETY: the kernel writes at most `iov_len` bytes to `state`.
        Errno::result(unsafe { libc::ptrace(request, pid, NT_X86_XSTATE, &raw mut buffer) })?;
        Ok(state[masks_offset / 8 + register.number()])
    }
}

impl Drop for Tracee {
    fn drop(&mut self) {
        if kill(self.0, Signal::SIGKILL).is_ok() {
            waitpid(self.0, None).ok();
        }
    }
}

pub(crate) struct Registers(user_regs_struct);

impl Registers {
    pub(crate) fn instruction_pointer(&self) -> u64 {
        self.0.rip
    }

    /// The whole of a general register, or the base of a segment.
    pub(crate) fn value(&self, register: Register) -> Option<u64> {
        let r = &self.0;
        let general = [
            r.rax, r.rcx, r.rdx, r.rbx, r.rsp, r.rbp, r.rsi, r.rdi, r.r8, r.r9, r.r10, r.r11,
            r.r12, r.r13, r.r14, r.r15,
        ];
        match register {
            Register::FS => Some(r.fs_base),
            Register::GS => Some(r.gs_base),
            _ if register.is_segment_register() => Some(0),
            _ if register.is_gpr() => Some(general[register.full_register().number()]),
            _ => None,
        }
    }
}
