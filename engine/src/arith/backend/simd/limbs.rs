//! What a kind of limb must provide for the products to be written once.

use super::slide::Slide;
use crate::arith::backend::select::Bitwise;
use crate::arith::number::{MAX_DIGITS, MAX_MODULUS_BITS};

/// The numbers that a kernel is made for.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// The length of m.
    pub(super) bits: u32,
    pub(super) digits: usize,
}

impl Size {
    pub(super) const LARGEST: Self = Self {
        bits: MAX_MODULUS_BITS,
        digits: MAX_DIGITS,
    };

    /// Bits by which R must exceed m: products of D digits stay within their operands' bounds for
    /// R ≥ 4D·m.
    const fn headroom(self) -> u32 {
        (4 * self.digits).next_power_of_two().ilog2()
    }
}

/// One limb in each word, in the encoding of `L`.
pub(super) type Vector<L> = <<L as Limbs>::Simd as Bitwise>::Vector;

/// The running sum of one column of a product, in two parts.
#[derive(Clone, Copy)]
pub(super) struct Column<L: Limbs> {
    pub(super) high: Vector<L>,
    pub(super) low: Vector<L>,
}

/// Part by part. For doubles, the anchors add up too, and a result must have one left to be settled.
impl<L: Limbs> Column<L> {
    #[inline(always)]
    pub(super) fn from([high, low]: [Vector<L>; 2]) -> Self {
        Self { high, low }
    }

    #[inline(always)]
    pub(super) fn plus(self, limbs: L, other: Self) -> Self {
        Self::from([
            limbs.add(self.high, other.high),
            limbs.add(self.low, other.low),
        ])
    }

    #[cfg(not(target_arch = "wasm32"))]
    #[inline(always)]
    pub(super) fn minus(self, limbs: L, other: Self) -> Self {
        Self::from([
            limbs.sub(self.high, other.high),
            limbs.sub(self.low, other.low),
        ])
    }
}

/// How a digit is cut into limbs.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub(super) limbs: usize,
    pub(super) limb_bits: u32,
    /// R = 2^radix_bits. Limbs above that are padding.
    pub(super) radix_bits: u32,
}

impl Cut {
    /// The fewest limbs of `limb_bits` for `size`, in multiples of `step`.
    pub(super) const fn new(size: Size, limb_bits: u32, step: usize) -> Self {
        let bits = size.bits + size.headroom();
        let limbs = (bits.div_ceil(limb_bits) as usize).next_multiple_of(step);
        Self {
            limbs,
            limb_bits,
            radix_bits: limbs as u32 * limb_bits,
        }
    }
}

/// Exact arithmetic on vectors of limbs. A value proves that the CPU has the instructions.
pub(super) trait Limbs: Copy + Send + Sync + 'static {
    type Simd: Slide;

    /// Whether limbs lie around zero, or from zero up.
    const SIGNED: bool;

    /// Whether a product is one instruction on one part of a column. A tile then needs two sums for
    /// each column to hide that instruction's latency, and has the registers for them.
    const IS_LIGHT: bool = false;

    /// The cheapest exact cut for `size` that has a multiple of `step` limbs.
    fn cut(size: Size, step: usize) -> Cut;
    fn encode(limb: i64) -> u64;
    fn decode(word: u64) -> i64;

    /// `None` if the CPU lacks the instructions.
    fn new(cut: Cut) -> Option<Self>;
    fn simd(self) -> Self::Simd;

    /// Runs one product in the state of the CPU that makes it exact. Conversions and lookups never
    /// round, and need no such care.
    #[inline(always)]
    fn exactly(product: impl FnOnce()) {
        product();
    }

    /// Runs `body` with the instructions enabled. It must be `#[inline(always)]`, like all it calls.
    fn vectorize(self, body: impl FnOnce());

    #[inline(always)]
    fn splat(self, limb: i64) -> Vector<Self> {
        self.simd().splat(Self::encode(limb))
    }

    fn add(self, a: Vector<Self>, b: Vector<Self>) -> Vector<Self>;
    fn sub(self, a: Vector<Self>, b: Vector<Self>) -> Vector<Self>;

    /// A limb of twice a digit, from that limb of the digit and the one below it.
    fn doubled(self, limb: Vector<Self>, below: Vector<Self>) -> Vector<Self>;

    fn empty(self) -> Column<Self>;
    fn add_product(self, column: &mut Column<Self>, a: Vector<Self>, b: Vector<Self>);
    /// Adds a_i·b_j + a_j·b_i by one product. For signed limbs it comes out too small by
    /// a_i·b_i + a_j·b_j, and for unsigned ones too large by that.
    #[cfg(not(target_arch = "wasm32"))]
    fn add_cross(self, column: &mut Column<Self>, i: [Vector<Self>; 2], j: [Vector<Self>; 2]);
    /// `add_product` for `high` alone.
    fn add_upper_part(self, column: &mut Column<Self>, a: Vector<Self>, b: Vector<Self>);

    /// The same sum of products, with little more in `low` than one product leaves there.
    #[inline(always)]
    fn split(self, column: Column<Self>) -> Column<Self> {
        column
    }

    /// `high`, as a carry.
    fn upper(self, column: Column<Self>) -> Vector<Self>;
    fn add_carry(self, limb: Vector<Self>, carry: Vector<Self>) -> Vector<Self>;

    /// Adds `carry` to the column, returns the limb and leaves the rest in `carry`.
    fn settle(self, column: Column<Self>, carry: &mut Vector<Self>) -> Vector<Self>;

    /// What makes the carry of `settle` round to nearest when added to `low`.
    fn rounding(self) -> Vector<Self>;
}
