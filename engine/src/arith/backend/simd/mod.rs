//! The `simd` backend.
//!
//! A kernel's file is named for its layout and then its method. *Stacked* has one number in each
//! word of a vector. *Spread* has one or two numbers, with neighbouring limbs side by side.
//!
//! | File | Method | Limbs | Serves |
//! |---|---|---|---|
//! | `stacked_karatsuba` | Karatsuba's identity on every two limbs | doubles, IFMA | batches |
//! | `stacked_schoolbook` | every product | IFMA | batches of short digits, on two multipliers |
//! | `spread_columns` | a tile of columns at a time | doubles | one or two numbers |
//! | `spread_rows` | a row at a time, in registers | IFMA | one or two numbers of up to two digits |
//!
//! `float` and `ifma` say how limbs are held and multiplied.

mod float;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod kernel;
mod limbs;
mod permute;
mod product;
mod spread_columns;
#[cfg(target_arch = "x86_64")]
mod spread_rows;
mod stacked_karatsuba;
#[cfg(target_arch = "x86_64")]
mod stacked_schoolbook;
#[cfg(test)]
mod tests;

use std::ffi::OsStr;

use super::Driver;
use super::driver::Build;
use crate::Backend;
#[cfg(target_arch = "x86_64")]
use crate::arith::{backend::Kernel, number::Divisor};
use float::{Detect, Float};
use limbs::Limbs;
use product::ByDigit;

const fn stacked<L: Limbs>() -> Build {
    kernel::build::<L, ByDigit<L, stacked_karatsuba::StackedKaratsuba<L>>>
}

const fn spread<S: Detect, const N: usize>() -> Build {
    kernel::build::<_, ByDigit<Float<S>, spread_columns::SpreadColumns<_, N>>>
}

const fn simd_driver(
    name: &'static str,
    wide: Build,
    narrow: &'static [Build],
    lone_percent: u64,
) -> Driver {
    Driver {
        backend: Backend::Simd,
        name,
        wide,
        narrow,
        lone_percent,
    }
}

/// Doubles in vectors of two words.
#[cfg(any(test, target_arch = "aarch64"))]
const fn two_doubles<S: Detect>(name: &'static str) -> Driver {
    let narrow = const { &[spread::<S, 1>()] };
    simd_driver(name, stacked::<Float<S>>(), narrow, 70)
}

/// Doubles in vectors of four words.
#[cfg(any(all(test, not(target_arch = "aarch64")), target_arch = "x86_64"))]
const fn four_doubles<S: Detect>(name: &'static str) -> Driver {
    let narrow = const { &[spread::<S, 1>(), spread::<S, 2>()] };
    simd_driver(name, stacked::<Float<S>>(), narrow, 55)
}

/// Doubles in vectors of eight words. Four numbers take the `Half` vectors, for CPUs that run wide
/// ones in two steps.
#[cfg(any(all(test, not(target_arch = "aarch64")), target_arch = "x86_64"))]
const fn eight_doubles<S: Detect, Half: Detect>(name: &'static str) -> Driver {
    let narrow = const { &[spread::<S, 1>(), spread::<S, 2>(), stacked::<Float<Half>>()] };
    simd_driver(name, stacked::<Float<S>>(), narrow, 45)
}

/// Pairing limbs moves half the work off the multiplier, but adds work on every limb. With two
/// multipliers that does not pay for the primes of keys under 3600 bits.
#[cfg(target_arch = "x86_64")]
fn ifma_batch<S: ifma::Width>(moduli: &[Divisor], digits: usize) -> Box<dyn Kernel> {
    let short = moduli.iter().all(|m| (400..1800).contains(&m.bits()));
    if short && ifma::has_two_multipliers() {
        kernel::build::<ifma::Ifma<S, 52>, ByDigit<_, stacked_schoolbook::StackedSchoolbook<_>>>(
            moduli, digits,
        )
    } else {
        stacked::<ifma::Ifma<S, 51>>()(moduli, digits)
    }
}

/// `N` numbers, one or two. Past the digits that `spread_rows` holds, they take doubles.
#[cfg(target_arch = "x86_64")]
fn ifma_few<const N: usize>(moduli: &[Divisor], digits: usize) -> Box<dyn Kernel> {
    if digits <= spread_rows::DIGITS {
        kernel::build::<_, spread_rows::SpreadRows<N>>(moduli, digits)
    } else {
        spread::<pulp::x86::V4, N>()(moduli, digits)
    }
}

#[cfg(target_arch = "x86_64")]
const IFMA: Driver = {
    use pulp::x86::{V3, V4};
    const NARROW: [Build; 3] = [ifma_few::<1>, ifma_few::<2>, ifma_batch::<V3>];
    simd_driver("avx512ifma", ifma_batch::<V4>, &NARROW, 25)
};

/// The kernels that this CPU can run, fastest first.
pub(super) fn native() -> impl Iterator<Item = Driver> {
    #[cfg(target_arch = "x86_64")]
    let drivers = {
        use pulp::x86::{V3, V4};
        [
            V4::detect().and(ifma::Cpu::try_new()).and(Some(IFMA)),
            V4::detect().map(|_| eight_doubles::<V4, V3>("avx512")),
            V3::detect().map(|_| four_doubles::<V3>("avx2")),
        ]
    };
    #[cfg(target_arch = "aarch64")]
    let drivers = {
        use pulp::aarch64::Neon;
        [Neon::detect().map(|_| two_doubles::<Neon>("neon"))]
    };
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let drivers: [Option<Driver>; 0] = [];
    drivers.into_iter().flatten()
}

/// The kernels for doubles at 2, 4 and 8 words, on any CPU.
#[cfg(all(test, not(target_arch = "aarch64")))]
pub(super) const EMULATED: [Driver; 3] = {
    use pulp::{Scalar128b, Scalar256b, Scalar512b};
    [
        two_doubles::<Scalar128b>("emulated-2"),
        four_doubles::<Scalar256b>("emulated-4"),
        eight_doubles::<Scalar512b, Scalar256b>("emulated-8"),
    ]
};

/// The kernel called `wanted`, or all.
pub(super) fn drivers(wanted: Option<&OsStr>) -> Result<Vec<Driver>, &'static str> {
    let is_wanted = |driver: &Driver| wanted.is_none_or(|wanted| wanted == driver.name);
    match (Vec::from_iter(native().filter(is_wanted)), wanted) {
        (found, _) if !found.is_empty() => Ok(found),
        (_, Some(_)) => Err(
            "this CPU cannot run the kernel that PAILLIER_KERNEL names; unset it, or choose \
             avx512ifma, avx512, avx2 or neon",
        ),
        (_, None) => Err("this CPU has neither AVX2 with FMA nor NEON; use the `ct` backend"),
    }
}
