//! The constant-time check of the AVX-512 kernels, which valgrind cannot run.
//!
//! Two children do the same work on different secrets, one instruction at a time. They must run the
//! same instructions on the same addresses. `PAILLIER_KERNEL` pins the kernel.

std::cfg_select! {
    all(target_os = "linux", target_arch = "x86_64") => {
        mod compare;
        mod run;
        mod scenarios;
        mod tracee;

        use run::main;
    }
    _ => {
        fn main() {
            println!("trace: skipped, since it needs x86-64 Linux");
        }
    }
}
