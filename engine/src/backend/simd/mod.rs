//! The `simd` backend: one number in each lane of a vector.
//!
//! `product` is the algorithm. `float` and `ifma` say how limbs are held and multiplied.

mod float;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod kernel;
mod product;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use super::Driver;
use super::choice::Build;
use super::select::Bitwise;
use crate::Backend;
use float::Float;
use kernel::build;

/// The longest m that a kernel is asked for.
const MAX_BITS: u32 = 4096;

/// Bits by which R must exceed m: products stay within their operands' bounds for R ≥ 8m.
const HEADROOM: u32 = 3;

/// The running sum of one column of a product, in two parts.
#[derive(Clone, Copy)]
struct Column<V> {
    high: V,
    low: V,
}

/// How a digit is cut into limbs.
#[derive(Clone, Copy)]
struct Cut {
    /// Even, and at least 4.
    limbs: usize,
    limb_bits: u32,
}

/// Exact arithmetic on vectors of limbs. A value proves that the CPU has the instructions.
trait Limbs: Bitwise + Send + Sync + 'static {
    /// Whether limbs lie around zero, or from zero up.
    const SIGNED: bool;

    /// The fewest limbs at which tiles of eight columns pay.
    const WIDE_TILES_FROM: Option<usize>;

    /// The cheapest exact cut for a modulus of `bits`.
    fn cut(bits: u32) -> Cut;
    fn encode(limb: i64) -> u64;
    fn decode(word: u64) -> i64;

    /// Runs `body` with the instructions enabled. It must be `#[inline(always)]`, like all it calls.
    fn vectorize(self, body: impl FnOnce());

    fn zero(self) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn empty(self) -> Column<Self::Vector>;
    fn add_product(self, column: &mut Column<Self::Vector>, a: Self::Vector, b: Self::Vector);
    /// `add_product` for `high` alone.
    fn add_upper_part(self, column: &mut Column<Self::Vector>, a: Self::Vector, b: Self::Vector);
    /// `high`, as a carry.
    fn upper(self, column: Column<Self::Vector>) -> Self::Vector;
    fn double(self, column: &mut Column<Self::Vector>);

    /// Adds `carry` to the column, returns the limb and leaves the rest in `carry`.
    fn settle(self, column: Column<Self::Vector>, carry: &mut Self::Vector) -> Self::Vector;

    /// What makes the carry of `settle` round to nearest when added to `low`.
    fn rounding(self) -> Self::Vector;
}

const fn simd_driver(name: &'static str, wide: Build, narrow: Option<Build>) -> Driver {
    Driver {
        backend: Backend::Simd,
        name,
        wide,
        narrow,
    }
}

/// The kernels that this CPU can run, fastest first.
pub(super) fn native() -> impl Iterator<Item = Driver> {
    #[cfg(target_arch = "x86_64")]
    let drivers = {
        use ifma::{Ifma256, Ifma512};
        use pulp::x86::{V3, V4};
        const CHECKED: &str = "the CPU was checked before this driver was offered";
        let ifma512: Build = |m| build::<_, 8>(m, |_| Ifma512::try_new().expect(CHECKED));
        let ifma256: Build = |m| build::<_, 4>(m, |_| Ifma256::try_new().expect(CHECKED));
        let v4: Build = |m| build::<_, 8>(m, |cut| Float::new(V4::try_new().expect(CHECKED), cut));
        let v3: Build = |m| build::<_, 4>(m, |cut| Float::new(V3::try_new().expect(CHECKED), cut));
        [
            Ifma512::try_new().map(|_| simd_driver("avx512ifma", ifma512, Some(ifma256))),
            V4::try_new().map(|_| simd_driver("avx512", v4, Some(v3))),
            V3::try_new().map(|_| simd_driver("avx2", v3, None)),
        ]
    };
    #[cfg(target_arch = "aarch64")]
    let drivers = {
        use pulp::aarch64::Neon;
        const CHECKED: &str = "the CPU was checked before this driver was offered";
        let neon: Build = |m| build::<_, 2>(m, |c| Float::new(Neon::try_new().expect(CHECKED), c));
        [Neon::try_new().map(|_| simd_driver("neon", neon, None))]
    };
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let drivers: [Option<Driver>; 0] = [];
    drivers.into_iter().flatten()
}

/// The f64 kernel at 2, 4 and 8 lanes, on any CPU.
#[cfg(test)]
pub(super) const EMULATED: [Driver; 3] = {
    use pulp::{Scalar128b, Scalar256b, Scalar512b};
    let two: Build = |m| build::<_, 2>(m, |cut| Float::new(Scalar128b, cut));
    let four: Build = |m| build::<_, 4>(m, |cut| Float::new(Scalar256b, cut));
    let eight: Build = |m| build::<_, 8>(m, |cut| Float::new(Scalar512b, cut));
    [
        simd_driver("emulated-2", two, None),
        simd_driver("emulated-4", four, None),
        simd_driver("emulated-8", eight, None),
    ]
};

pub(super) fn driver() -> Result<Driver, &'static str> {
    static CHOSEN: OnceLock<Result<Driver, &str>> = OnceLock::new();
    *CHOSEN.get_or_init(|| match std::env::var_os("PAILLIER_KERNEL") {
        Some(wanted) if !wanted.is_empty() => native().find(|driver| wanted == driver.name).ok_or(
            "this CPU cannot run the kernel that PAILLIER_KERNEL names; unset it, or choose \
             avx512ifma, avx512, avx2 or neon",
        ),
        _ => native()
            .next()
            .ok_or("this CPU has neither AVX2 with FMA nor NEON; use the `ct` backend"),
    })
}
