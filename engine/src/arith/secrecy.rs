//! What is secret and what is public, as marks for the constant-time check, which builds
//! with `--cfg paillier_valgrind`.
//!
//! Memcheck reports every branch on, and address made from, memory that it holds to be undefined.
//! Calling secrets undefined turns that into a check for leaks. Other builds get empty functions.

use crypto_bigint::Choice;

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
const IS_RUNNING: u64 = 0x1001;
const MAKE_UNDEFINED: u64 = 0x4d43_0001;
const MAKE_DEFINED: u64 = 0x4d43_0002;

/// Makes a bit that was derived from secrets public, so that it may be branched on.
///
/// The constant-time check treats every other such branch as a leak.
#[inline]
pub fn reveal(choice: Choice) -> bool {
    let mut bit = [choice.to_u8()];
    mark_public(&mut bit);
    bit[0] != 0
}

/// As `zeroize`, whose stores are one word each. Its barrier for wider ones needs version 1.9.
#[allow(unsafe_code)]
#[inline]
pub(crate) fn wipe(words: &mut [u64]) {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction. The optimizer must assume that one reads the zeros.
    unsafe {
        words.fill(0);
        std::arch::asm!("/* {} */", in(reg) words.as_ptr(), options(readonly, nostack));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    zeroize::Zeroize::zeroize(words);
}

#[inline(always)]
pub(crate) fn mark_secret<T>(values: &[T]) {
    request(MAKE_UNDEFINED, values);
}

#[inline(always)]
pub(crate) fn mark_public<T>(values: &mut [T]) {
    request(MAKE_DEFINED, values);
}

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
pub(crate) fn is_under_valgrind() -> bool {
    request::<u8>(IS_RUNNING, &[]) != 0
}

#[cfg(not(all(paillier_valgrind, target_arch = "x86_64")))]
#[inline(always)]
fn request<T>(_code: u64, _values: *const [T]) -> u64 {
    0
}

#[cfg(all(paillier_valgrind, target_arch = "x86_64"))]
#[allow(unsafe_code)]
#[inline(always)]
fn request<T>(code: u64, values: *const [T]) -> u64 {
    let (bytes, mut answer) = (values.len() * size_of::<T>(), 0);
    let arguments = [code, values.cast::<T>() as u64, bytes as u64, 0, 0, 0];
    // SAFETY: the rotations add up to 128 bits and the exchange is with itself, so a CPU changes
    // only flags. Valgrind recognizes the sequence, reads `arguments` and answers in rdx.
    unsafe {
        std::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") arguments.as_ptr(),
            inout("rdx") answer,
            options(nostack),
        );
    }
    answer
}
