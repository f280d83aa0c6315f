//! Exponentials and logarithms modulo m^(s+1), where their series end after s terms.

use crypto_bigint::Choice;

use super::{Digits, Divisor, Nat};

/// x·(1 + c_2·m·x·(1 + c_3·m·x·…)), on s digits. For s = 1 that is x. No k ≤ s may divide m.
pub(crate) struct Series {
    /// c_2 to c_s.
    ratios: Vec<Digits>,
}

impl Series {
    /// (exp(m·x) - 1)/m.
    pub(crate) fn exp(m: &Divisor, s: usize) -> Self {
        Self::new(m, s, |_| 1)
    }

    /// log(1 + m·x)/m.
    pub(crate) fn log(m: &Divisor, s: usize) -> Self {
        Self::new(m, s, |k| 1 - k)
    }

    /// log(1/(1 - m·x))/m.
    pub(crate) fn log_of_reciprocal(m: &Divisor, s: usize) -> Self {
        Self::new(m, s, |k| k - 1)
    }

    /// With c_k = `numerator(k)`/k.
    fn new(m: &Divisor, s: usize, numerator: fn(i64) -> i64) -> Self {
        let ratio = |k: i64| {
            let inverse = m.invert_digits(&m.split(&Nat::from(k as u64), s));
            let inverse = inverse.expect("a modulus has no small factor");
            let size = m.scale_digits(&inverse, &numerator(k).unsigned_abs().into());
            let mut ratio = m.lift(&Nat::from(0), s);
            let negative = Choice::from_u8_lsb((numerator(k) < 0).into());
            m.add_or_sub_digits(&mut ratio, &size, negative);
            ratio
        };
        let ratios = (2..=s as i64).map(ratio).collect();
        Self { ratios }
    }

    pub(crate) fn of(&self, m: &Divisor, x: Digits) -> Digits {
        assert_eq!(x.len(), self.ratios.len() + 1);
        // From the innermost bracket out. Each is multiplied by m, and so needs one digit less.
        let mut bracket: Option<Digits> = None;
        let times_x = |bracket: Option<Digits>, count| match bracket {
            Some(bracket) => m.mul_digits(&x, &bracket, count),
            None => x[..count].iter().cloned().collect(),
        };
        for (ratio, count) in self.ratios.iter().rev().zip(1..) {
            let upper = m.mul_digits(ratio, &times_x(bracket, count), count);
            let one = Nat::from(1).resized(m.len());
            bracket = Some([one].into_iter().chain(upper.iter().cloned()).collect());
        }
        match bracket {
            None => x,
            outermost => times_x(outermost, x.len()),
        }
    }

    pub(crate) fn mark_secret(&self) {
        self.ratios.iter().for_each(Digits::mark_secret);
    }
}
