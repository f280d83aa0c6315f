//! Unsigned limbs, multiplied by AVX-512 IFMA.
//!
//! A column's `low` sums the lower 52 bits of its products, and `high` the upper 52. The multiplier
//! takes 52 bits, so limbs have 51 where it is given sums of two.

use bytemuck::cast;
use pulp::Simd;
use pulp::x86::{V3, V4};

use super::float::Detect;
use super::limbs::{Column, Cut, Limbs, Size};

const FACTOR_BITS: u32 = 52;

// With D digits, a column and the carry into it hold under 4(D + 1)L terms below 2^52 in size, and
// must fit an i64.
const _: () = {
    let terms = 4 * (Size::LARGEST.digits + 1) * Cut::new(Size::LARGEST, 51, 8).limbs;
    assert!((terms as u128) << FACTOR_BITS < 1 << 63);
};

pulp::simd_type!({
    pub(super) struct Cpu {
        avx2: f!("avx2"),
        avx512f: f!("avx512f"),
        avx512vl: f!("avx512vl"),
        avx512dq: f!("avx512dq"),
        avx512ifma: f!("avx512ifma"),
    }
});

/// The instructions that pulp has no common name for, at one width of vector.
pub(super) trait Width: Detect {
    /// Proves that they can run.
    type Cpu: Copy + Send + Sync + 'static;

    fn cpu() -> Option<Self::Cpu>;
    fn enabled(cpu: Self::Cpu, body: impl FnOnce());
    fn add_low(cpu: Self::Cpu, sum: Self::u64s, a: Self::u64s, b: Self::u64s) -> Self::u64s;
    fn add_high(cpu: Self::Cpu, sum: Self::u64s, a: Self::u64s, b: Self::u64s) -> Self::u64s;
    /// Arithmetic, since subtracting can make a column negative.
    fn shift_right(cpu: Self::Cpu, a: Self::u64s, bits: u32) -> Self::u64s;
}

macro_rules! width {
    ($simd:ty: $low:ident, $high:ident, $shift:ident) => {
        impl Width for $simd {
            type Cpu = Cpu;

            fn cpu() -> Option<Cpu> {
                Cpu::try_new()
            }

            #[inline(always)]
            fn enabled(cpu: Cpu, body: impl FnOnce()) {
                cpu.vectorize(body);
            }

            #[inline(always)]
            fn add_low(cpu: Cpu, sum: Self::u64s, a: Self::u64s, b: Self::u64s) -> Self::u64s {
                cast(cpu.avx512ifma.$low(cast(sum), cast(a), cast(b)))
            }

            #[inline(always)]
            fn add_high(cpu: Cpu, sum: Self::u64s, a: Self::u64s, b: Self::u64s) -> Self::u64s {
                cast(cpu.avx512ifma.$high(cast(sum), cast(a), cast(b)))
            }

            #[inline(always)]
            fn shift_right(cpu: Cpu, a: Self::u64s, bits: u32) -> Self::u64s {
                let bits = [u64::from(bits); Self::U64_LANES];
                cast(cpu.avx512f.$shift(cast(a), cast(bits)))
            }
        }
    };
}

width!(V4: _mm512_madd52lo_epu64, _mm512_madd52hi_epu64, _mm512_srav_epi64);
width!(V3: _mm256_madd52lo_epu64, _mm256_madd52hi_epu64, _mm256_srav_epi64);

/// The instructions as Intel's manual defines them, to test results on any CPU.
#[cfg(test)]
impl Width for pulp::Scalar128b {
    type Cpu = ();

    fn cpu() -> Option<()> {
        Some(())
    }

    fn enabled((): (), body: impl FnOnce()) {
        body();
    }

    fn add_low((): (), sum: Self::u64s, a: Self::u64s, b: Self::u64s) -> Self::u64s {
        emulated_multiply_add([sum, a, b], 0)
    }

    fn add_high((): (), sum: Self::u64s, a: Self::u64s, b: Self::u64s) -> Self::u64s {
        emulated_multiply_add([sum, a, b], FACTOR_BITS)
    }

    fn shift_right((): (), a: Self::u64s, bits: u32) -> Self::u64s {
        cast(cast::<_, [i64; 2]>(a).map(|word| word >> bits))
    }
}

#[cfg(test)]
fn emulated_multiply_add(operands: [pulp::u64x2; 3], shift: u32) -> pulp::u64x2 {
    let [sum, a, b] = operands.map(cast::<_, [u64; 2]>);
    let cut = |word: u64| word & ((1 << FACTOR_BITS) - 1);
    let part = |at: usize| cut(((u128::from(cut(a[at])) * u128::from(cut(b[at]))) >> shift) as u64);
    cast([0, 1].map(|at| sum[at].wrapping_add(part(at))))
}

/// Limbs of `BITS` bits, 51 or 52.
#[derive(Clone, Copy)]
pub(super) struct Ifma<S: Width, const BITS: u32> {
    simd: S,
    cpu: S::Cpu,
}

impl<S: Width, const BITS: u32> Ifma<S, BITS> {
    #[inline(always)]
    pub(super) fn cpu(self) -> S::Cpu {
        self.cpu
    }

    /// The largest limb.
    #[inline(always)]
    pub(super) fn full(self) -> S::u64s {
        self.splat((1 << BITS) - 1)
    }
}

impl<S: Width, const BITS: u32> Limbs for Ifma<S, BITS> {
    type Simd = S;
    const SIGNED: bool = false;

    fn cut(size: Size, step: usize) -> Cut {
        Cut::new(size, BITS, step)
    }

    #[inline(always)]
    fn encode(limb: i64) -> u64 {
        limb as u64
    }

    #[inline(always)]
    fn decode(word: u64) -> i64 {
        word as i64
    }

    fn new(_: Cut) -> Option<Self> {
        let (simd, cpu) = (S::detect()?, S::cpu()?);
        Some(Self { simd, cpu })
    }

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn vectorize(self, body: impl FnOnce()) {
        S::enabled(self.cpu, body);
    }

    #[inline(always)]
    fn add(self, a: S::u64s, b: S::u64s) -> S::u64s {
        self.simd.add_u64s(a, b)
    }

    #[inline(always)]
    fn sub(self, a: S::u64s, b: S::u64s) -> S::u64s {
        self.simd.sub_u64s(a, b)
    }

    #[inline(always)]
    fn doubled(self, limb: S::u64s, below: S::u64s) -> S::u64s {
        let own = self.simd.and_u64s(self.add(limb, limb), self.full());
        (self.simd).or_u64s(own, S::shift_right(self.cpu, below, BITS - 1))
    }

    #[inline(always)]
    fn empty(self) -> Column<Self> {
        let zero = self.splat(0);
        Column {
            high: zero,
            low: zero,
        }
    }

    #[inline(always)]
    fn add_product(self, column: &mut Column<Self>, a: S::u64s, b: S::u64s) {
        column.low = S::add_low(self.cpu, column.low, a, b);
        self.add_upper_part(column, a, b);
    }

    #[inline(always)]
    fn add_cross(self, column: &mut Column<Self>, i: [S::u64s; 2], j: [S::u64s; 2]) {
        self.add_product(column, self.add(i[0], j[0]), self.add(i[1], j[1]));
    }

    #[inline(always)]
    fn add_upper_part(self, column: &mut Column<Self>, a: S::u64s, b: S::u64s) {
        column.high = S::add_high(self.cpu, column.high, a, b);
    }

    #[inline(always)]
    fn upper(self, column: Column<Self>) -> S::u64s {
        if BITS == FACTOR_BITS {
            column.high
        } else {
            self.add(column.high, column.high)
        }
    }

    #[inline(always)]
    fn add_carry(self, limb: S::u64s, carry: S::u64s) -> S::u64s {
        self.add(limb, carry)
    }

    #[inline(always)]
    fn settle(self, column: Column<Self>, carry: &mut S::u64s) -> S::u64s {
        let low = self.add(column.low, *carry);
        *carry = self.add(self.upper(column), S::shift_right(self.cpu, low, BITS));
        self.simd.and_u64s(low, self.full())
    }

    #[inline(always)]
    fn rounding(self) -> S::u64s {
        self.splat(1 << (BITS - 1))
    }
}
