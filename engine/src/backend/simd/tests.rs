//! The kernels on limbs chosen to strain their bounds, which random values never approach.

use num_bigint::BigInt;

use super::*;
use crate::backend::Kernel;
use crate::buffer::Buffer;
use crate::number::Modulus;
use crate::testing::nat;

/// The largest modulus of each cut, where the top limbs are as large as they get.
fn tightest_sizes<L: Limbs>() -> impl Iterator<Item = u32> {
    let last_of_cut =
        |&bits: &u32| bits == MAX_BITS || L::cut(bits).limbs != L::cut(bits + 1).limbs;
    (500..=MAX_BITS).filter(last_of_cut)
}

/// Pairs of limbs to alternate. For doubles, products of 2^(W-1) + 1 and 2^(W-1) - 2 lie halfway
/// between two multiples of 2^W, and so make `low` as large as it can be.
fn extremes<L: Limbs>(cut: Cut) -> Vec<[i64; 2]> {
    let half = 1 << (cut.limb_bits - 1);
    if L::SIGNED {
        vec![
            [half; 2],
            [-half; 2],
            [half + 1; 2],
            [half - 2; 2],
            [half, -half],
            [2 - half; 2],
        ]
    } else {
        vec![
            [2 * half - 1; 2],
            [2 * half - 1, 0],
            [half; 2],
            [1, 2 * half - 1],
            [0; 2],
        ]
    }
}

fn value(limbs: &[i64], cut: Cut) -> BigInt {
    let horner = |sum: BigInt, &limb: &i64| (sum << cut.limb_bits) + limb;
    limbs.iter().rev().fold(BigInt::ZERO, horner)
}

/// `pattern` in every limb, but the top ones keep the value just below 2^`bits` in size.
fn digit(pattern: [i64; 2], cut: Cut, bits: u32) -> Vec<i64> {
    let limb = |index: usize| {
        let room = bits.saturating_sub(index as u32 * cut.limb_bits);
        let largest = (1 << room.min(62)) - 1;
        pattern[index % 2].clamp(-largest, largest)
    };
    (0..cut.limbs).map(limb).collect()
}

fn strain<L: Limbs>(build: Build) {
    for bits in tightest_sizes::<L>() {
        let cut = L::cut(bits);
        let patterns = extremes::<L>(cut);
        for pattern in &patterns[..2] {
            let mut m =
                value(&digit(*pattern, cut, bits - 2), cut) + (BigInt::from(3) << (bits - 2));
            m.set_bit(0, true);
            let kernel = build(&[Modulus::new(&nat(m.magnitude()))]);
            let digits: Vec<_> = patterns.iter().map(|&p| digit(p, cut, bits - 1)).collect();
            for x in &digits {
                for others in digits.chunks(kernel.shape().lanes) {
                    check_products::<L>(&*kernel, cut, &m, x, others);
                }
            }
        }
    }
}

/// Multiplies the number whose digits are both `x` by such a number for each of `others`, in
/// lanes of their own, and squares those.
fn check_products<L: Limbs>(
    kernel: &dyn Kernel,
    cut: Cut,
    m: &BigInt,
    x: &[i64],
    others: &[Vec<i64>],
) {
    let shape = kernel.shape();
    let group = |limb: &dyn Fn(usize, usize) -> i64| {
        let positions = 0..2 * cut.limbs * shape.lanes;
        let words =
            positions.map(|at| L::encode(limb(at % shape.lanes, at / shape.lanes % cut.limbs)));
        Buffer::copy_of(&words.collect::<Vec<_>>())
    };
    let xs = group(&|_, index| x[index]);
    let ys = group(&|lane, index| others[lane % others.len()][index]);
    let (mut product, mut square) = (xs.clone(), xs.clone());
    let mut scratch = Buffer::zeroed(shape.scratch_words);
    kernel.mul(&mut product, &xs, &ys, &mut scratch);
    kernel.square(&mut square, &ys, &mut scratch);

    let whole = |digit: &[i64]| value(digit, cut) * (m + 1u8);
    let allowed = if L::SIGNED {
        -1 << (cut.limb_bits - 1)..=1 << (cut.limb_bits - 1)
    } else {
        0..=(1 << cut.limb_bits) - 1
    };
    for (lane, y) in others.iter().enumerate() {
        for (out, expected) in [(&product, whole(x) * whole(y)), (&square, whole(y).pow(2))] {
            let limbs: Vec<i64> = out[lane..]
                .iter()
                .step_by(shape.lanes)
                .map(|&w| L::decode(w))
                .collect();
            assert!(limbs.iter().all(|limb| allowed.contains(limb)));
            let [low, high] = [0, cut.limbs].map(|at| value(&limbs[at..][..cut.limbs], cut));
            assert!(
                [&low, &high]
                    .into_iter()
                    .all(|digit| *digit > -m && *digit < 2 * m)
            );
            let difference = ((low + high * m) << shape.radix_bits) - expected;
            assert_eq!(difference % (m * m), BigInt::ZERO, "{} limbs", cut.limbs);
        }
    }
}

#[test]
fn every_kernel_is_exact_with_all_limbs_at_their_extremes() {
    for driver in native().chain(EMULATED) {
        for build in [Some(driver.wide), driver.narrow].into_iter().flatten() {
            match driver.name {
                #[cfg(target_arch = "x86_64")]
                "avx512ifma" => strain::<ifma::Ifma512>(build),
                _ => strain::<Float<pulp::Scalar>>(build),
            }
        }
    }
}

/// The fullest column there can be, which no modulus and operands produce all at once.
#[test]
fn the_fullest_column_of_doubles_is_exact() {
    type Doubles = Float<pulp::Scalar>;
    for cut in tightest_sizes::<Doubles>().map(Doubles::cut) {
        let doubles = Float::new(pulp::Scalar, cut);
        let (limbs, products) = (extremes::<Doubles>(cut), 3 * (cut.limbs - 1));
        for (a, b) in limbs
            .iter()
            .flat_map(|a| limbs.iter().map(|b| (a[0], b[0])))
        {
            let mut column = doubles.empty();
            for _ in 0..products {
                doubles.add_product(&mut column, a as f64, b as f64);
            }
            let mut carry = 0.0;
            let limb = doubles.settle(column, &mut carry);
            let expected = products as i128 * i128::from(a) * i128::from(b);
            assert_eq!(
                limb as i128 + carry as i128,
                expected,
                "{} limbs",
                cut.limbs
            );
            assert!(limb.abs() <= (1u64 << (cut.limb_bits - 1)) as f64);
        }
    }
}
