//! The kernels on limbs chosen to strain their bounds, which random values never approach.

use num_bigint::BigInt;

#[cfg(not(target_arch = "wasm32"))]
use super::float::largest_limb;
use super::limbs::{Cut, Size};
#[cfg(target_arch = "wasm32")]
use super::wasm::{ShortFloat, largest_limb};
use super::*;
use crate::arith::backend::Kernel;
use crate::arith::buffer::Buffer;
use crate::arith::number::{Divisor, Nat};
use crate::arith::testing::{big, nat, seeded};

/// Digits, as limbs.
type Number = Vec<Vec<i64>>;

/// The largest modulus of each cut, where the top limbs are as large as they get.
fn tightest_sizes(cut: fn(Size) -> Cut, digits: usize) -> Vec<Size> {
    let sizes: Vec<Size> = (500..=Size::LARGEST.bits)
        .map(|bits| Size { bits, digits })
        .collect();
    let cuts = sizes.chunk_by(|&a, &b| cut(a).radix_bits == cut(b).radix_bits);
    cuts.map(|sizes| sizes[sizes.len() - 1]).collect()
}

/// Pairs of limbs. For doubles, products of 2^(W-1) + 1 and 2^(W-1) - 2 lie halfway between two
/// multiples of 2^W, and so make `low` as large as it can be.
fn extremes(signed: bool, cut: Cut) -> Vec<[i64; 2]> {
    let (half, most) = (1 << (cut.limb_bits - 1), largest_limb(cut.limb_bits) as i64);
    let full = 2 * half - 1;
    match signed {
        true => vec![
            [most; 2],
            [most, -most],
            [-most; 2],
            [half + 1; 2],
            [half - 2; 2],
            [2 - half, half + 1],
        ],
        false => vec![[full; 2], [full, 0], [half; 2], [1, full], [0; 2]],
    }
}

fn value(limbs: &[i64], cut: Cut) -> BigInt {
    let horner = |sum: BigInt, &limb: &i64| (sum << cut.limb_bits) + limb;
    limbs.iter().rev().fold(BigInt::ZERO, horner)
}

/// The limbs of `pattern` in turn, for `run` limbs each. The top ones keep the value below
/// 2^`bits` in size.
fn digit(pattern: [i64; 2], run: usize, cut: Cut, bits: u32) -> Vec<i64> {
    let limb = |index: usize| {
        let room = bits.saturating_sub(index as u32 * cut.limb_bits);
        let largest = (1 << room.min(62)) - 1;
        pattern[index / run % 2].clamp(-largest, largest)
    };
    (0..cut.limbs).map(limb).collect()
}

/// One kernel with one modulus.
struct Bench<L> {
    kernel: Box<dyn Kernel>,
    cut: Cut,
    m: BigInt,
    digits: usize,
    limbs: std::marker::PhantomData<L>,
}

impl<L: Limbs> Bench<L> {
    fn new<M: Multiply<L>>(m: BigInt, digits: usize) -> Self {
        let bits = m.bits() as u32;
        Self {
            kernel: kernel::build::<L, M>(&[Divisor::new(&nat(m.magnitude()))], digits),
            cut: M::cut(Size { bits, digits }),
            m,
            digits,
            limbs: std::marker::PhantomData,
        }
    }

    fn whole(&self, number: &Number) -> BigInt {
        let horner = |upper: BigInt, digit: &Vec<i64>| upper * &self.m + value(digit, self.cut);
        number.iter().rev().fold(BigInt::ZERO, horner)
    }

    /// For `x` ≥ 0.
    fn number(&self, x: &BigInt) -> Number {
        let lanes = self.kernel.shape().lanes;
        let digits = (0..self.digits as u32).map(|k| x / self.m.pow(k) % &self.m);
        digits
            .map(|digit| {
                let mut words = vec![0; self.cut.limbs * lanes];
                (self.kernel).write_digit(&mut words, 0, &nat(digit.magnitude()));
                words.into_iter().step_by(lanes).map(L::decode).collect()
            })
            .collect()
    }

    fn group(&self, numbers: &[Number]) -> Buffer {
        let (lanes, limbs) = (self.kernel.shape().lanes, self.cut.limbs);
        let word = |at: usize| {
            let (number, limb) = (&numbers[at % lanes % numbers.len()], at / lanes);
            L::encode(number[limb / limbs][limb % limbs])
        };
        Buffer::copy_of(
            &(0..self.digits * limbs * lanes)
                .map(word)
                .collect::<Vec<_>>(),
        )
    }

    fn check_plain(&self, x: &Number, y: &Number) {
        let [left, right] = [x, y].map(|number| self.group(std::slice::from_ref(number)));
        let (mut out, mut scratch) = (
            left.clone(),
            Buffer::zeroed(self.kernel.shape().scratch_words),
        );
        if self.kernel.plain_mul(&mut out, &left, &right, &mut scratch) {
            let limbs = |digit: &[u64]| digit.iter().map(|&word| L::decode(word)).collect();
            let found: Number = out.chunks(self.cut.limbs).map(limbs).collect();
            assert!(
                found
                    .iter()
                    .all(|digit| value(digit, self.cut).magnitude() < self.m.magnitude())
            );
            let difference = self.whole(&found) - self.whole(x) * self.whole(y);
            assert_eq!(difference % self.m.pow(self.digits as u32), BigInt::ZERO);
        }
    }

    /// Checks every form of product of `x` with each of `ys`, and returns their first results.
    fn check(&self, x: &Number, ys: &[Number]) -> Vec<Number> {
        let (shape, m, mut products) = (self.kernel.shape(), &self.m, Vec::new());
        let (digit_len, mut scratch) = (
            shape.limbs * shape.lanes,
            Buffer::zeroed(shape.scratch_words),
        );
        let allowed = match L::SIGNED {
            true => {
                -(largest_limb(self.cut.limb_bits) as i64)..=largest_limb(self.cut.limb_bits) as i64
            }
            false => 0..=(1 << self.cut.limb_bits) - 1,
        };
        for ys in ys.chunks(shape.lanes) {
            let (left, right) = (self.group(std::slice::from_ref(x)), self.group(ys));
            let mut outs =
                [0, 0, 0, 1, 1].map(|less| Buffer::zeroed((self.digits - less).max(1) * digit_len));
            let (kernel, first) = (&self.kernel, &right[..digit_len]);
            kernel.mul(&mut outs[0], &left, &right, &mut scratch);
            kernel.square(&mut outs[1], &right, &mut scratch);
            kernel.mul(&mut outs[2], &left, first, &mut scratch);
            kernel.mul(&mut outs[3], &left, &right, &mut scratch);
            kernel.square(&mut outs[4], &right, &mut scratch);
            for (lane, y) in ys.iter().enumerate() {
                let results = outs.each_ref().map(|out| {
                    let limbs = |digit: &[u64]| {
                        digit[lane..]
                            .iter()
                            .step_by(shape.lanes)
                            .map(|&word| L::decode(word))
                            .collect()
                    };
                    out.chunks(digit_len).map(limbs).collect()
                });
                let (x, y0, y) = (self.whole(x), value(&y[0], self.cut), self.whole(y));
                let expected = [&x * &y, &y * &y, &x * &y0, &x * &y, &y * &y];
                for (result, expected) in results.iter().zip(expected) {
                    let result: &Number = result;
                    assert!(result.iter().flatten().all(|limb| allowed.contains(limb)));
                    let in_range = |digit: BigInt| digit > -m && digit < 2 * m;
                    assert!(result.iter().all(|digit| in_range(value(digit, self.cut))));
                    let difference = (self.whole(result) << shape.radix_bits) - expected;
                    assert_eq!(
                        difference % m.pow(result.len() as u32),
                        BigInt::ZERO,
                        "{} bits",
                        m.bits()
                    );
                }
                products.extend(results.into_iter().take(1));
            }
        }
        products
    }
}

fn extreme_limbs<L: Limbs, M: Multiply<L>>(size: Size) {
    let (cut, bits) = (M::cut(size), size.bits);
    let patterns = extremes(L::SIGNED, cut);
    // Limbs that a stacked kernel pairs differ most if the two halves of a digit do.
    let half = cut.radix_bits.div_ceil(2 * cut.limb_bits) as usize;
    let digits = |bits| {
        let alternating = patterns.iter().map(move |&p| digit(p, 1, cut, bits));
        [digit(patterns[1], half, cut, bits)]
            .into_iter()
            .chain(alternating)
    };
    let numbers: Vec<Number> = digits(bits - 1).map(|d| vec![d; size.digits]).collect();
    for limbs in digits(bits - 3).take(2) {
        let mut m = value(&limbs, cut) + (BigInt::from(3) << (bits - 2));
        m.set_bit(0, true);
        let bench = Bench::<L>::new::<M>(m, size.digits);
        for x in &numbers {
            bench.check(x, &numbers);
            numbers.iter().for_each(|y| bench.check_plain(x, y));
        }
    }
}

/// Results with long runs of zero or full limbs, through which a carry has to pass, and operands
/// without a second digit, for which the sum under that digit's REDC is -q.
fn ripples_and_negative_digits<L: Limbs, M: Multiply<L>>(Size { bits, digits }: Size) {
    let (mut rng, one) = (seeded(bits.into()), BigInt::from(1));
    let mut random = |bits| BigInt::from(big(&Nat::random(bits, &mut rng)));
    let bench = Bench::<L>::new::<M>(random(bits) | &one << (bits - 1) | &one, digits);
    let (m, whole) = (&bench.m, bench.m.pow(digits as u32));
    let (x, inverse) = std::iter::repeat_with(|| random(digits as u32 * (bits - 1)))
        .find_map(|x| x.modinv(&whole).map(|inverse| (x, inverse)))
        .unwrap();
    let top = &one << (bits - 2);
    let targets = [&top, &(&top - 1), &(m - &top), &one]
        .map(|digit: &BigInt| digit * ((&whole - 1) / (m - 1)));
    let factor = |target: &BigInt| (target << bench.cut.radix_bits) * &inverse % &whole;
    bench.check(
        &bench.number(&x),
        &targets.each_ref().map(|t| bench.number(&factor(t))),
    );

    let short: Vec<Number> = (0..24).map(|_| bench.number(&random(bits - 1))).collect();
    bench.check_plain(&bench.number(&(&whole - 1)), &bench.number(&(&whole - 1)));
    bench.check_plain(&bench.number(&x), &bench.number(&inverse));
    let products = bench.check(&short[0], &short);
    let negative = |number: &&Number| value(&number[1], bench.cut) < BigInt::ZERO;
    match products.iter().find(negative) {
        Some(found) => drop(bench.check(found, &products[..2])),
        None => assert!(!L::SIGNED, "no second digit came out negative"),
    }
}

fn strain<L: Limbs, M: Multiply<L>>() {
    let limbs = L::new(L::cut(Size::LARGEST, 1));
    assert!(limbs.is_some(), "this CPU cannot run the kernel");
    for digits in 1..=M::DIGITS {
        let sizes = tightest_sizes(M::cut, digits);
        // With other digits, only the longest modulus of each width of limb: its columns are the fullest.
        let alike =
            |&a: &Size, &b: &Size| digits != 2 && M::cut(a).limb_bits == M::cut(b).limb_bits;
        for sizes in sizes.chunk_by(alike) {
            extreme_limbs::<L, M>(sizes[sizes.len() - 1]);
        }
        for bits in [512, 1024, 1536, 2048, 3072, 4096]
            .into_iter()
            .filter(|_| digits > 1)
        {
            ripples_and_negative_digits::<L, M>(Size { bits, digits });
        }
    }
}

macro_rules! strain_tests {
    ($($(#[$only:meta])* $name:ident: $($kernel:ty),*;)*) => {$(
        $(#[$only])*
        #[test]
        fn $name() {
            $(strain::<_, $kernel>();)*
        }
    )*};
}

#[cfg(not(target_arch = "wasm32"))]
use pulp::Scalar128b;
#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use {
    ifma::Ifma,
    pulp::x86::{V3, V4},
    spread_halves::SpreadHalves,
    spread_rows::SpreadRows,
};

// ci/test finds the ignored tests by the CPU flag that ends their names.
strain_tests! {
    #[cfg(target_arch = "x86_64")]
    #[ignore = "needs AVX-512 IFMA; ci/test runs it on such a CPU"]
    exact_under_strain_on_avx512ifma: Karatsuba<Ifma<V4, 51>>, Karatsuba<Ifma<V3, 51>>;
    #[cfg(target_arch = "x86_64")]
    emulated_ifma_is_exact_under_strain:
        Karatsuba<Ifma<Scalar128b, 51>>, Schoolbook<Ifma<Scalar128b, 52>>;
    #[cfg(target_arch = "x86_64")]
    #[ignore = "needs AVX-512 IFMA; ci/test runs it on such a CPU"]
    schoolbook_is_exact_under_strain_on_avx512ifma:
        Schoolbook<Ifma<V4, 52>>, Schoolbook<Ifma<V3, 52>>;
    #[cfg(target_arch = "x86_64")]
    #[ignore = "needs AVX-512 IFMA; ci/test runs it on such a CPU"]
    few_numbers_are_exact_under_strain_on_avx512ifma: SpreadRows<1>, SpreadRows<2>, ByDigit<_, SpreadHalves>;
    #[cfg(target_arch = "x86_64")]
    #[ignore = "needs AVX-512; ci/test runs it on such a CPU"]
    exact_under_strain_on_avx512vl: Karatsuba<Float<V4>>, Columns<Float<V4>, 1>, Columns<Float<V4>, 2>;
    #[cfg(target_arch = "x86_64")]
    avx2_is_exact_under_strain: Karatsuba<Float<V3>>, Columns<Float<V3>, 1>, Columns<Float<V3>, 2>;
    #[cfg(target_arch = "aarch64")]
    neon_is_exact_under_strain: Karatsuba<Float<Neon>>, Columns<Float<Neon>, 1>;
    #[cfg(target_arch = "wasm32")]
    short_doubles_are_exact_under_strain: Schoolbook<ShortFloat>, Columns<ShortFloat, 1>;
    #[cfg(target_arch = "x86_64")]
    emulated_vectors_are_exact_under_strain:
        Karatsuba<Float<Scalar128b>>, Columns<Float<Scalar128b>, 1>, Columns<Float<pulp::Scalar256b>, 2>,
        Columns<Float<pulp::Scalar512b>, 1>, Columns<Float<pulp::Scalar512b>, 2>;
}

/// The fullest column and carry there can be, which no modulus and operands produce all at once: by plain
/// products as `spread` makes it, and from a diagonal and pairs as `stacked` does.
#[cfg(not(target_arch = "wasm32"))]
#[test]
fn the_fullest_column_of_doubles_is_exact() {
    type Doubles = Float<Scalar128b>;
    let first = |vector: pulp::u64x2| f64::from_bits(vector.0) as i128;
    for size in (1..=Size::LARGEST.digits)
        .flat_map(|digits| tightest_sizes(|size| Doubles::cut(size, 1), digits))
    {
        let (cut, terms) = (Doubles::cut(size, 1), size.digits + 1);
        let (doubles, products) = (Doubles::new(cut).unwrap(), terms * (cut.limbs - 1));
        let limbs = extremes(true, cut);
        for (a, b) in limbs.iter().flat_map(|a| limbs.iter().map(move |b| (a, b))) {
            let [i, j] = [0, 1].map(|at| [doubles.splat(a[at]), doubles.splat(b[at])]);
            let times = |x: usize, y: usize| i128::from(a[x]) * i128::from(b[y]);
            let (mut plain, mut paired) = (doubles.empty(), doubles.empty());
            for _ in 0..products {
                doubles.add_product(&mut plain, i[0], i[1]);
            }
            for [a, b] in [i, j].repeat(products / 2) {
                doubles.add_product(&mut paired, a, b);
            }
            for _ in 0..products / 2 {
                doubles.add_cross(&mut paired, i, j);
            }
            let pairs = (products / 2) as i128 * (times(0, 1) + times(1, 0));
            for (column, expected) in [(plain, products as i128 * times(0, 0)), (paired, pairs)] {
                let (w, most) = (cut.limb_bits, largest_limb(cut.limb_bits) as i128);
                let largest = ((terms * cut.limbs) as i128 * most * most) >> w;
                for carried in [largest, -largest] {
                    let mut carry = bytemuck::cast([(carried << w) as f64; 2]);
                    let limb = first(doubles.settle(column, &mut carry));
                    assert_eq!(
                        limb + first(carry),
                        expected + carried,
                        "{} limbs",
                        cut.limbs
                    );
                    assert!(limb.abs() <= 1 << (w - 1));
                }
            }
        }
    }
}
