//! Powers and inverses on crypto-bigint, for a modulus of any length, odd or even. The time shows
//! the length of the modulus and how often 2 divides it.

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use crypto_bigint::{BoxedUint, Choice, CtAssign, NonZero, Odd};

use crate::Integer;
use crate::arith::number::words_for;
use crate::arith::secrecy::reveal;

/// |x|, with room for at least `bits`.
pub(super) fn boxed(x: &Integer, bits: u32) -> BoxedUint {
    let words = words_for(bits.max(x.width()));
    x.magnitude().resized(words).as_uint().clone()
}

/// A modulus. Its methods take residues that are no wider.
pub(super) struct General(NonZero<BoxedUint>);

impl General {
    pub(super) fn new(m: &Integer) -> Option<Self> {
        NonZero::new(boxed(m, 0)).into_option().map(Self)
    }

    pub(super) fn invert(&self, x: &Integer) -> Option<Integer> {
        let (inverse, exists) = self.inverse(&self.load(x));
        reveal(exists).then(|| inverse.into())
    }

    pub(super) fn pow(&self, x: &Integer, e: &Integer) -> Option<Integer> {
        let (mut base, is_negative) = (self.load(x), e.sign());
        let (inverse, exists) = self.inverse(&base);
        base.ct_assign(&inverse, is_negative);
        reveal(exists | !is_negative).then(|| self.power(&base, &boxed(e, 0)).into())
    }

    fn load(&self, x: &Integer) -> BoxedUint {
        boxed(x, self.0.bits_precision())
    }

    /// Modulo 1, zero is its own inverse.
    fn inverse(&self, x: &BoxedUint) -> (BoxedUint, Choice) {
        let inverse = x.invert_mod(&self.0);
        let exists = inverse.is_some() | self.0.is_one();
        (inverse.as_inner_unchecked().clone(), exists)
    }

    fn power(&self, x: &BoxedUint, e: &BoxedUint) -> BoxedUint {
        // Montgomery's method takes only the odd factor of m = odd·2^twos.
        let twos = self.0.trailing_zeros_vartime();
        let odd = Odd::new(self.0.unbounded_shr_vartime(twos)).expect("no factor 2 is left");
        let params = BoxedMontyParams::new(odd.clone());
        let power = BoxedMontyForm::new(x.rem(odd.as_nz_ref()), &params).pow(e);
        let power = power.retrieve();
        if twos == 0 {
            return power;
        }
        // Wrapping arithmetic is right modulo 2^twos. A multiple of `odd` closes the gap to it.
        let gap = x.wrapping_pow(e).wrapping_sub(&power);
        let steps = gap.wrapping_mul(odd.as_ref().invert_mod2k_vartime(twos).0);
        let spare = steps.bits_precision() - twos;
        let steps = (steps.unbounded_shl_vartime(spare)).unbounded_shr_vartime(spare);
        power.wrapping_add(steps.wrapping_mul(odd.as_ref()))
    }
}
