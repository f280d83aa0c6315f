//! The `simd` backend.
//!
//! A kernel's file is named for its layout and then its method. *Stacked* has one number in each
//! word of a vector. *Spread* has one or two numbers, with neighbouring limbs side by side.
//!
//! | File | Method | Limbs | Serves |
//! |---|---|---|---|
//! | `stacked_karatsuba` | Karatsuba's identity on every two limbs | doubles, IFMA | batches |
//! | `stacked_schoolbook` | every product | IFMA, short doubles | batches |
//! | `spread_columns` | a tile of columns at a time | doubles, short doubles | one or two numbers |
//! | `spread_rows` | a row at a time, in registers | IFMA | one or two numbers of up to two digits |
//! | `spread_halves` | half a product at a time, with a real square | IFMA | one number |
//!
//! `float`, `ifma` and `wasm` say how limbs are held and multiplied. The backend also has `words::mulx`.

mod double;
#[cfg(not(target_arch = "wasm32"))]
mod float;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod kernel;
mod limbs;
#[cfg(not(target_arch = "wasm32"))]
mod permute;
mod product;
#[cfg(target_arch = "x86_64")]
mod ripple;
mod slide;
mod spread_columns;
#[cfg(target_arch = "x86_64")]
mod spread_halves;
#[cfg(target_arch = "x86_64")]
mod spread_rows;
#[cfg(not(target_arch = "wasm32"))]
mod stacked_karatsuba;
#[cfg(any(target_arch = "x86_64", target_arch = "wasm32"))]
mod stacked_schoolbook;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "wasm32")]
mod wasm;

use super::Candidate;
#[cfg(not(target_arch = "wasm32"))]
use float::Float;
use limbs::{Limbs, Vector};
use product::{ByDigit, Multiply};

#[cfg(not(target_arch = "wasm32"))]
type Karatsuba<L> = ByDigit<L, stacked_karatsuba::StackedKaratsuba<L>>;
#[cfg(any(target_arch = "x86_64", target_arch = "wasm32"))]
type Schoolbook<L> = ByDigit<L, stacked_schoolbook::StackedSchoolbook<L>>;
type Columns<L, const N: usize> = ByDigit<L, spread_columns::SpreadColumns<L, N>>;

/// Its name ends with its lanes.
const fn candidate<L: Limbs, M: Multiply<L>>(
    family: &'static str,
    name: &'static str,
) -> Candidate {
    Candidate {
        name,
        family,
        lanes: M::LANES,
        digits: M::DIGITS,
        takes_batches: M::LANES == size_of::<Vector<L>>() / 8,
        divides: M::DIVIDES,
        build: kernel::build::<L, M>,
    }
}

/// The kernels that this CPU can run, by family.
pub(super) fn native() -> Vec<Candidate> {
    let mut found = Vec::new();
    #[cfg(target_arch = "x86_64")]
    {
        use ifma::Ifma;
        use pulp::x86::{V3, V4};
        use spread_halves::SpreadHalves;
        use spread_rows::SpreadRows;

        if V4::is_available() && ifma::Cpu::is_available() {
            let family = "avx512ifma";
            found.extend([
                candidate::<_, Karatsuba<Ifma<V4, 51>>>(family, "ifma-karatsuba-8"),
                candidate::<_, Schoolbook<Ifma<V4, 52>>>(family, "ifma-schoolbook-8"),
                candidate::<_, Karatsuba<Ifma<V3, 51>>>(family, "ifma-karatsuba-4"),
                candidate::<_, Schoolbook<Ifma<V3, 52>>>(family, "ifma-schoolbook-4"),
                candidate::<_, SpreadRows<2>>(family, "ifma-rows-2"),
                candidate::<_, ByDigit<_, SpreadHalves>>(family, "ifma-halves-1"),
                candidate::<_, SpreadRows<1>>(family, "ifma-rows-1"),
            ]);
        }
        if V4::is_available() {
            found.extend([
                candidate::<_, Karatsuba<Float<V4>>>("avx512", "avx512-8"),
                candidate::<_, Columns<Float<V4>, 2>>("avx512", "avx512-2"),
                candidate::<_, Columns<Float<V4>, 1>>("avx512", "avx512-1"),
            ]);
        }
        if V3::is_available() {
            found.extend([
                candidate::<_, Karatsuba<Float<V3>>>("avx2", "avx2-4"),
                candidate::<_, Columns<Float<V3>, 2>>("avx2", "avx2-2"),
                candidate::<_, Columns<Float<V3>, 1>>("avx2", "avx2-1"),
            ]);
        }
        found.extend(super::words::mulx::candidate());
    }
    #[cfg(target_arch = "aarch64")]
    if pulp::aarch64::Neon::is_available() {
        use pulp::aarch64::Neon;
        found.extend([
            candidate::<_, Karatsuba<Float<Neon>>>("neon", "neon-2"),
            candidate::<_, Columns<Float<Neon>, 1>>("neon", "neon-1"),
        ]);
    }
    #[cfg(target_arch = "wasm32")]
    {
        use wasm::ShortFloat;
        found.extend([
            candidate::<_, Schoolbook<ShortFloat>>("wasm", "wasm-2"),
            candidate::<_, Columns<ShortFloat, 1>>("wasm", "wasm-1"),
        ]);
    }
    found
}

/// The kernels for doubles at 2, 4 and 8 words, on any CPU.
#[cfg(all(test, target_arch = "x86_64"))]
pub(super) const EMULATED: [Candidate; 8] = {
    use pulp::{Scalar128b, Scalar256b, Scalar512b};
    [
        candidate::<_, Karatsuba<Float<Scalar128b>>>("two", "two-words-2"),
        candidate::<_, Columns<Float<Scalar128b>, 1>>("two", "two-words-1"),
        candidate::<_, Karatsuba<Float<Scalar256b>>>("four", "four-words-4"),
        candidate::<_, Columns<Float<Scalar256b>, 2>>("four", "four-words-2"),
        candidate::<_, Columns<Float<Scalar256b>, 1>>("four", "four-words-1"),
        candidate::<_, Karatsuba<Float<Scalar512b>>>("eight", "eight-words-8"),
        candidate::<_, Columns<Float<Scalar512b>, 2>>("eight", "eight-words-2"),
        candidate::<_, Columns<Float<Scalar512b>, 1>>("eight", "eight-words-1"),
    ]
};
