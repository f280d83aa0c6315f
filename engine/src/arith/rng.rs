//! The default source of randomness.

use std::convert::Infallible;

use rand_core::{TryCryptoRng, TryRng, UnwrapErr};

/// The operating system's generator: pass `&mut SystemRng` wherever a call takes an `rng`.
///
/// It has no state, so it stays safe after `fork`, which a generator in the process does not.
///
/// ```
/// use paillier_engine::{Integer, SystemRng};
///
/// let secret_exponent = Integer::random_bits(256, &mut SystemRng);
/// assert_eq!(secret_exponent.width(), 256);
/// ```
///
/// # Panics
/// If the operating system cannot supply randomness.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemRng;

impl TryRng for SystemRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        UnwrapErr(getrandom::SysRng).try_next_u32()
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        UnwrapErr(getrandom::SysRng).try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        UnwrapErr(getrandom::SysRng).try_fill_bytes(bytes)
    }
}

impl TryCryptoRng for SystemRng {}
