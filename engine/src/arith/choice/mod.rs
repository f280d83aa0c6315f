//! The one place that decides which kernels run. This file says which may, and `plan` which do.

mod driver;
mod once;
mod plan;
#[cfg(test)]
mod tests;
mod timing;

use std::ffi::OsString;
use std::str::FromStr;
use std::time::Duration;

pub(crate) use driver::Driver;
use once::Once;

use crate::arith::backend::Candidate;
use crate::arith::number::{MAX_DIGITS, MAX_MODULUS_BITS};
use crate::{Backend, Error, Result};

/// In the order of preference.
const BACKENDS: [Backend; 3] = [Backend::Simd, Backend::Ct, Backend::Gmp];

/// A value, or what to do to get one.
type Remedied<T> = std::result::Result<T, &'static str>;

/// How one kernel did at one size, from [`Backend::trials`].
///
/// ```
/// for trial in paillier_engine::Backend::auto()?.trials(2048, 2)? {
///     println!("{}: {:?}, chosen: {}", trial.name, trial.time, trial.is_chosen);
/// }
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KernelTrial {
    /// The name that pins it in `PAILLIER_KERNEL`.
    pub name: &'static str,
    /// How many numbers it multiplies at once.
    pub lanes: usize,
    /// Whether it can take batches. The others take only as many numbers as they have lanes.
    pub takes_batches: bool,
    /// Its time for a product on all lanes, which is rough for those far behind. Kernels that are
    /// pinned, or alone, are not timed, and none is if the clock is too coarse.
    pub time: Option<Duration>,
    /// Whether it makes powers. The chosen kernel with the most lanes takes batches.
    pub is_chosen: bool,
}

impl Backend {
    /// `simd` if this build and CPU can run it, otherwise `ct`, otherwise `gmp`.
    ///
    /// # Errors
    /// If none can run, or `PAILLIER_KERNEL` names a kernel that cannot.
    pub fn auto() -> Result<Self> {
        Driver::auto().map(|driver| driver.backend)
    }

    /// The backends that this build and CPU can run.
    pub fn available() -> Vec<Self> {
        let usable = |backend: &Self| backend.driver().is_ok();
        BACKENDS.into_iter().filter(usable).collect()
    }

    /// The family of kernels that would run, or an error that says how to get this backend.
    pub fn kernel(self) -> Result<&'static str> {
        self.driver().map(|driver| driver.family())
    }

    /// The kernels that competed in this process for arithmetic modulo m^`power`, where m has `bits`.
    /// A 2048-bit key encrypts with `trials(2048, 2)`, and decrypts with `trials(1024, 2)`.
    ///
    /// # Errors
    /// Those of [`kernel`](Self::kernel). [`Error::ModulusOutOfRange`] unless `bits` is from 2 to
    /// 4096, and [`Error::UnsupportedPower`] unless `power` is from 1 to 4.
    pub fn trials(self, bits: u32, power: u32) -> Result<Vec<KernelTrial>> {
        if !(2..=MAX_MODULUS_BITS).contains(&bits) {
            return Err(Error::ModulusOutOfRange);
        }
        if !(1..=MAX_DIGITS).contains(&(power as usize)) {
            return Err(Error::UnsupportedPower { exponent: power });
        }
        let plan = self.driver()?.plan(bits, power as usize);
        let trial = |(index, candidate): (usize, &Candidate)| KernelTrial {
            name: candidate.name,
            lanes: candidate.lanes,
            takes_batches: candidate.takes_batches,
            time: plan.nanos.get(index).copied().map(Duration::from_nanos),
            is_chosen: plan.chosen.contains(&index),
        };
        Ok(plan.candidates.iter().enumerate().map(trial).collect())
    }

    pub(crate) fn driver(self) -> Result<Driver> {
        static DRIVERS: [Once<Remedied<Driver>>; BACKENDS.len()] = [const { Once::new() }; _];
        let driver = DRIVERS[self as usize].get_or_init(|| {
            let asked = asked_for().filter(|_| self == Self::Simd);
            let (candidates, is_pinned) = match (self.candidates(), asked) {
                (Ok(all), Some(asked)) => named(all, &asked.to_string_lossy())?,
                (Err(_), Some(_)) => return Err(CANNOT_RUN),
                (all, None) => (all?, false),
            };
            Driver::new(self, candidates, is_pinned)
        });
        driver.map_err(|remedy| Error::BackendUnavailable {
            backend: self,
            remedy,
        })
    }
}

const CANNOT_RUN: &str = "this CPU or build cannot run what PAILLIER_KERNEL names; unset it, or \
                          name a family that this CPU has, out of avx512ifma, avx512, avx2 and neon";

/// What the environment asks for, as it did at the first call.
fn asked_for() -> Option<&'static OsString> {
    static ASKED: Once<OsString> = Once::new();
    let asked = ASKED.get_or_init(|| std::env::var_os("PAILLIER_KERNEL").unwrap_or_default());
    (!asked.is_empty()).then_some(asked)
}

/// A family and those after it, or the kernels of a list, which are then pinned.
fn named(mut all: Vec<Candidate>, asked: &str) -> Remedied<(Vec<Candidate>, bool)> {
    if let Some(first) = all.iter().position(|kernel| kernel.family == asked) {
        return Ok((all.split_off(first), false));
    }
    let names: Vec<&str> = asked.split(',').map(str::trim).collect();
    all.retain(|kernel| names.contains(&kernel.name));
    if !(names.iter()).all(|&name| all.iter().any(|kernel| kernel.name == name)) {
        return Err(CANNOT_RUN);
    }
    all.sort_by_key(|kernel| std::cmp::Reverse(kernel.lanes));
    if !all[0].takes_batches || all.array_windows().any(|[a, b]| a.lanes == b.lanes) {
        return Err("PAILLIER_KERNEL must list a kernel for batches, and no two with equal lanes");
    }
    Ok((all, true))
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let named = |backend: &Self| backend.name() == name;
        BACKENDS
            .into_iter()
            .find(named)
            .ok_or(Error::UnknownBackend)
    }
}

impl Driver {
    pub(crate) fn auto() -> Result<Self> {
        if asked_for().is_some() {
            return Backend::Simd.driver();
        }
        let usable = BACKENDS.into_iter().find_map(|b| b.driver().ok());
        usable.map_or_else(|| Backend::Simd.driver(), Ok)
    }
}
