//! Requests to valgrind's memcheck. Outside valgrind they do nothing and answer zero.

use paillier_engine::Integer;

const COUNT_ERRORS: usize = 0x1201;
const MAKE_UNDEFINED: usize = 0x4d43_0001;
const MAKE_DEFINED: usize = 0x4d43_0002;
const GET_VALIDITY_BITS: usize = 0x4d43_0008;

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn request(code: usize, [first, second, third]: [usize; 3]) -> usize {
    let (arguments, mut answer) = ([code, first, second, third, 0, 0], 0);
    // SAFETY: a CPU changes only flags. Valgrind recognizes the sequence, answers in rdx, and
    // writes only to the buffer that `secret_words` gives it.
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

#[cfg(not(target_arch = "x86_64"))]
fn request(_: usize, _: [usize; 3]) -> usize {
    0
}

fn mark<T>(code: usize, values: &mut [T]) {
    let address = values.as_mut_ptr().expose_provenance();
    request(code, [address, size_of_val(values), 0]);
}

pub(crate) fn mark_secret<T>(values: &mut [T]) {
    mark(MAKE_UNDEFINED, values);
}

pub(crate) fn mark_public<T>(values: &mut [T]) {
    mark(MAKE_DEFINED, values);
}

/// For plain numbers and arrays of them.
pub(crate) fn secret<T: Copy>(mut value: T) -> T {
    mark_secret(std::slice::from_mut(&mut value));
    value
}

/// A number whose sign and `bytes` bytes of magnitude are secret.
pub(crate) fn secret_integer(bytes: usize) -> Integer {
    let mut magnitude = vec![0x5a; bytes - 1];
    mark_secret(&mut magnitude);
    &Integer::from_be_bytes(&magnitude) * &secret(-3_i8).into()
}

/// How many branches and addresses have depended on a secret so far.
pub(crate) fn leaks() -> usize {
    request(COUNT_ERRORS, [0; 3])
}

/// How many words of a block are secret in both their first and their last byte. Padding is
/// undefined too, but fills no whole word.
pub(crate) fn secret_words(address: usize, len: usize) -> usize {
    let mut bits = vec![0_u8; len];
    let buffer = bits.as_mut_ptr().expose_provenance();
    request(GET_VALIDITY_BITS, [address, buffer, len]);
    let words = bits.as_chunks::<8>().0.iter();
    words.filter(|word| word[0] != 0 && word[7] != 0).count()
}
