//! The signed big integer of the public API.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg, Rem, Shl, Shr, Sub};

use crypto_bigint::{Choice, CtSelect};
use rand_core::CryptoRng;
use sha2::{Digest, Sha256};
use zeroize::{Zeroize, Zeroizing};

use super::{Nat, words_for};
use crate::arith::secrecy::reveal;
use crate::{Error, Result};

/// The most that a call which can fail widens an integer to: 32 MiB.
const MAX_REQUESTED_WIDTH: u32 = 1 << 28;

/// The widest integer. It leaves room below 2^32 for the spare words of intermediate results.
const MAX_WIDTH: u32 = u32::MAX - 1023;

/// The width of a result, or a saturated sum, for calls that cannot return an error.
#[track_caller]
fn result_width(bits: u32) -> u32 {
    assert!(
        bits <= MAX_WIDTH,
        "an Integer's width must stay below 2^32 - 1023 bits"
    );
    bits
}

/// Saturates, at a width that is refused.
fn bits_in(bytes: usize) -> u32 {
    u32::try_from(bytes.saturating_mul(8)).unwrap_or(u32::MAX)
}

/// A signed integer of any size, wiped on drop and hidden from `Debug`.
///
/// Each has a public [width](Self::width) in bits, and |x| < 2^width. Arithmetic takes a time that
/// depends on widths, not on values. A primitive gives its type's width, and a product the sum of the
/// widths. A sum gets the width that its terms could need together, so a million `u64` take 84 bits.
/// Whether a number could be negative is public too: one from bytes or an unsigned type, a remainder,
/// and their sums and products cannot, which saves an inversion where they are exponents.
///
/// Conversion to and from decimal text takes
/// variable time, and parsed text has the width of its value: fix that with
/// [`with_width`](Self::with_width) where the size is a secret.
///
/// ```
/// use paillier_engine::Integer;
///
/// let x: Integer = "-123456789012345678901234567890".parse()?;
/// let product = &x.with_width(128)? * &Integer::from(2_u8);
/// assert_eq!(product.to_string(), "-246913578024691357802469135780");
/// assert_eq!(product.width(), 128 + 8);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
///
/// # Panics
/// Operators and constructors that return no `Result` panic if a width would reach 2^32 - 1023,
/// which is half a gigabyte, as a `Vec` does when its capacity overflows. `%` panics on a divisor of
/// zero, as for primitives; [`div_rem_euclid`](Self::div_rem_euclid) returns an error.
#[derive(Clone)]
pub struct Integer {
    /// Has exactly `words_for(width)` words.
    magnitude: Nat,
    /// False for zero.
    negative: Choice,
    width: u32,
    /// |x| < 2^width·`fill`/[`FULL`]. Like the width it follows from the calls made, not the value.
    fill: u32,
    /// False if the calls made show that it is not negative.
    is_signed: bool,
}

const FULL: u32 = 1 << 31;

impl Integer {
    /// For `magnitude` below 2^`width`.
    pub(crate) fn from_parts(magnitude: Nat, negative: Choice, width: u32) -> Self {
        let words = words_for(width);
        Self {
            negative: negative & !magnitude.is_zero(),
            magnitude: if magnitude.len() == words {
                magnitude
            } else {
                magnitude.resized(words)
            },
            width,
            fill: FULL,
            is_signed: true,
        }
    }

    pub(crate) fn unsigned(magnitude: Nat, width: u32) -> Self {
        Self::from_parts(magnitude, Choice::FALSE, width).signed_if(false)
    }

    /// For a number that is not negative unless `is_signed`.
    pub(crate) fn signed_if(self, is_signed: bool) -> Self {
        Self { is_signed, ..self }
    }

    pub(crate) fn is_signed(&self) -> bool {
        self.is_signed
    }

    pub(crate) fn magnitude(&self) -> &Nat {
        &self.magnitude
    }

    pub(crate) fn sizes(numbers: &[Self]) -> Vec<Nat> {
        numbers.iter().map(|x| x.magnitude.clone()).collect()
    }

    pub(crate) fn sign(&self) -> Choice {
        self.negative
    }

    /// The non-negative integer with these big-endian bytes.
    pub fn from_be_bytes(bytes: &[u8]) -> Self {
        let width = result_width(bits_in(bytes.len()));
        Self::unsigned(Nat::from_be_bytes(bytes), width)
    }

    /// Exactly `len` big-endian bytes; an error if the value is negative or needs more, or for a
    /// length that [`with_width`](Self::with_width) would refuse.
    pub fn to_be_bytes(&self, len: usize) -> Result<Zeroizing<Vec<u8>>> {
        let bits = bits_in(len);
        self.check_widening(bits)?;
        if !reveal(self.magnitude.fits(bits) & !self.negative) {
            return Err(Error::DoesNotFit {
                target: "the bytes given for an unsigned number",
            });
        }
        Ok(Zeroizing::new(self.magnitude.to_be_bytes(len)))
    }

    /// Uniform in [0, 2^`bits`).
    pub fn random_bits<R: CryptoRng + ?Sized>(bits: u32, mut rng: &mut R) -> Self {
        let width = result_width(bits);
        Self::unsigned(Nat::random(width, &mut rng), width)
    }

    /// Within 2^-192 of uniform in [0, `bound`), for a public, positive `bound` with a width of at
    /// most 2^28.
    pub fn random_below<R: CryptoRng + ?Sized>(bound: &Self, rng: &mut R) -> Result<Self> {
        if bound.width > MAX_REQUESTED_WIDTH {
            return Err(Error::UnsupportedWidth {
                max: MAX_REQUESTED_WIDTH,
            });
        }
        let wide = Self::random_bits(bound.width + 192, rng);
        Ok(wide.div_rem_euclid(bound)?.1)
    }

    /// The public bound on the size: |x| < 2^width.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The same value with another width; an error if |x| ≥ 2^`bits`, or if that widens it to more
    /// than 2^28 bits.
    pub fn with_width(&self, bits: u32) -> Result<Self> {
        self.check_widening(bits)?;
        if !reveal(self.magnitude.fits(bits)) {
            return Err(Error::TooWide { bits });
        }
        Ok(Self::from_parts(self.magnitude.clone(), self.negative, bits).signed_if(self.is_signed))
    }

    fn check_widening(&self, bits: u32) -> Result<()> {
        let max = MAX_REQUESTED_WIDTH;
        // The words that it has already take no more memory.
        let allowed = bits <= max || words_for(bits) <= self.magnitude.len();
        allowed.then_some(()).ok_or(Error::UnsupportedWidth { max })
    }

    /// The bit length of |x|, which this reveals.
    pub fn bits_vartime(&self) -> u32 {
        self.magnitude.bits_vartime()
    }

    /// Whether x < 0. Branching on the answer reveals it.
    pub fn is_negative(&self) -> bool {
        self.negative.to_bool()
    }

    /// |x|.
    pub fn abs(&self) -> Self {
        Self::unsigned(self.magnitude.clone(), self.width)
    }

    /// The quotient, rounded down, and the remainder in [0, `divisor`), for a positive `divisor`.
    pub fn div_rem_euclid(&self, divisor: &Self) -> Result<(Self, Self)> {
        let (mut quotient, mut remainder) = self
            .magnitude
            .div_rem(&divisor.magnitude)
            .filter(|_| !reveal(divisor.negative))
            .ok_or(Error::NotPositive)?;
        let round_down = self.negative & !remainder.is_zero();
        quotient.add_assign_if(&Nat::from(1), round_down);
        remainder.assign_if(&divisor.magnitude.wrapping_sub(&remainder), round_down);
        Ok((
            Self::from_parts(quotient, self.negative, self.width).signed_if(self.is_signed),
            Self::unsigned(remainder, divisor.width),
        ))
    }

    fn twos_complement(&self, words: usize) -> Nat {
        let mut value = self.magnitude.resized(words);
        value.negate_if(self.negative);
        value
    }
}

impl Neg for &Integer {
    type Output = Integer;

    fn neg(self) -> Integer {
        -self.clone()
    }
}

impl Neg for Integer {
    type Output = Integer;

    fn neg(self) -> Integer {
        let negative = !self.negative & !self.magnitude.is_zero();
        Self {
            negative,
            is_signed: true,
            ..self
        }
    }
}

impl Add for &Integer {
    type Output = Integer;

    fn add(self, other: Self) -> Integer {
        let wider = self.width.max(other.width);
        let share = |x: &Integer| u64::from(x.fill).div_ceil(1 << (wider - x.width).min(32));
        let fill = share(self) + share(other);
        let growth = u32::from(fill > u64::from(FULL));
        let width = result_width(wider.saturating_add(growth));
        let words = words_for(width + 1);
        let mut sum = self.twos_complement(words);
        sum.add_assign_if(&other.twos_complement(words), Choice::TRUE);
        let negative = sum.top_bit();
        sum.negate_if(negative);
        Integer {
            fill: fill.div_ceil(1 << growth) as u32,
            is_signed: self.is_signed || other.is_signed,
            ..Integer::from_parts(sum, negative, width)
        }
    }
}

impl Sub for &Integer {
    type Output = Integer;

    fn sub(self, other: Self) -> Integer {
        self.add(&other.neg())
    }
}

impl Mul for &Integer {
    type Output = Integer;

    fn mul(self, other: Self) -> Integer {
        let width = result_width(self.width.saturating_add(other.width));
        let product = self.magnitude.mul(&other.magnitude);
        let negative = self.negative.xor(other.negative);
        Integer::from_parts(product, negative, width).signed_if(self.is_signed || other.is_signed)
    }
}

impl Shl<u32> for &Integer {
    type Output = Integer;

    fn shl(self, bits: u32) -> Integer {
        let width = result_width(self.width.saturating_add(bits));
        Integer::from_parts(self.magnitude.shl(bits), self.negative, width)
            .signed_if(self.is_signed)
    }
}

/// Rounds down, as for primitives.
impl Shr<u32> for &Integer {
    type Output = Integer;

    fn shr(self, bits: u32) -> Integer {
        let bits = bits.min(self.width);
        // Rounding a negative number down can carry into one more bit.
        let width = self.width - bits + u32::from(self.is_signed && bits > 0);
        let mut magnitude = self.magnitude.extract(bits, width);
        let is_inexact = !self.magnitude.extract(0, bits).is_zero();
        magnitude.add_assign_if(&Nat::from(1), self.negative & is_inexact);
        Integer::from_parts(magnitude, self.negative, width).signed_if(self.is_signed)
    }
}

/// Has the sign of the dividend, as for primitives.
/// The time may show the length of the divisor. For a secret one, use
/// [`Modulus::reduce`](crate::modular::Modulus::reduce).
impl Rem for &Integer {
    type Output = Integer;

    fn rem(self, divisor: Self) -> Integer {
        let divided = self.magnitude.div_rem(&divisor.magnitude);
        let (_, remainder) = divided.expect("the divisor of `%` must not be zero");
        Integer::from_parts(remainder, self.negative, divisor.width).signed_if(self.is_signed)
    }
}

impl PartialEq for Integer {
    fn eq(&self, other: &Self) -> bool {
        reveal(self.magnitude.equals(&other.magnitude) & self.negative.eq(other.negative))
    }
}

impl Eq for Integer {}

/// Equal values hash alike whatever their widths, in a time that depends on the width alone.
impl Hash for Integer {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A chain from the top word down, which leading zeros leave at its start.
        let (mut chain, mut has_begun) = (Zeroizing::new([0; 32]), Choice::FALSE);
        for &word in self.magnitude.words().iter().rev() {
            has_begun |= Choice::from_u64_nz(word);
            let link = Sha256::new_with_prefix(&chain[..]).chain_update(word.to_be_bytes());
            *chain = chain.ct_select(&link.finalize().into(), has_begun);
        }
        state.write(&chain[..]);
        state.write_u8(self.negative.to_u8());
    }
}

/// Zero, with the width 0.
impl Default for Integer {
    fn default() -> Self {
        Self::unsigned(Nat::zero(1), 0)
    }
}

/// Leaves zero, with the same width.
impl Zeroize for Integer {
    fn zeroize(&mut self) {
        self.magnitude.zeroize();
        self.negative = Choice::FALSE;
        std::hint::black_box(&self.negative);
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Self) -> Ordering {
        let difference = self - other;
        let less = reveal(difference.negative);
        let greater = reveal(!difference.negative & !difference.magnitude.is_zero());
        greater.cmp(&less)
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Integer(..)")
    }
}
