//! What a backend offers to the keys: its kernels, by how many numbers they hold.

use super::{Backend, Kernel};
use crate::arith::number::Divisor;

/// Makes a kernel whose lane i holds up to `digits` digits in base `moduli[i % moduli.len()]`.
pub(crate) type Build = fn(moduli: &[Divisor], digits: usize) -> Box<dyn Kernel>;

/// A family of kernels that this CPU can run.
#[derive(Clone, Copy)]
pub(crate) struct Driver {
    pub(crate) backend: Backend,
    pub(crate) name: &'static str,
    /// The kernel with the most lanes, for batches.
    pub(crate) wide: Build,
    /// Kernels with fewer lanes, the fewest first. Each is quicker than all after it.
    pub(crate) narrow: &'static [Build],
    /// The time of a product of one number, as a percentage of that of a wide group.
    pub(crate) lone_percent: u64,
}
