//! A product of coprime factors, and the Chinese remainder theorem over them.

use std::sync::Arc;

use crypto_bigint::Choice;

use super::Factor;
use crate::arith::algorithm::{Rings, Worker, parallel};
use crate::arith::buffer::Buffer;
use crate::arith::choice::Driver;
use crate::arith::number::{Digits, Divisor, Nat};
use crate::arith::secrecy;

/// Two bases share their lanes if they differ by at most this many bits.
pub(crate) const MAX_PAIR_IMBALANCE: u32 = 64;

/// Garner's step, from a number modulo a to one modulo a·m^k.
pub(crate) struct Garner {
    a: Nat,
    /// 1/a modulo m^k.
    inverse: Digits,
}

impl Garner {
    /// `None` unless `a` is prime to `m`.
    pub(crate) fn new(a: Nat, m: &Divisor, k: usize) -> Option<Self> {
        let inverse = m.invert_digits(&m.split(&a, k))?;
        Some(Self { a, inverse })
    }

    /// x = x_a + a·((x_m - x_a)/a mod m^k)
    pub(crate) fn extend(&self, mod_a: &Nat, m: &Divisor, mod_m: &Digits) -> Nat {
        let (k, mut difference) = (self.inverse.len(), mod_m.clone());
        m.add_or_sub_digits(&mut difference, &m.split(mod_a, k), Choice::TRUE);
        let mut whole = m
            .join(&m.mul_digits(&difference, &self.inverse, k))
            .mul(&self.a);
        whole.add_assign_if(mod_a, Choice::TRUE);
        whole
    }

    pub(crate) fn mark_secret(&self) {
        secrecy::mark_secret(self.a.words());
        self.inverse.mark_secret();
    }
}

/// Raises a group, whose lanes hold the bases with these indices.
pub(crate) type Raise<'a> = &'a (dyn Fn(&mut Worker, &[u64], &[usize]) -> Buffer + Sync);

pub(crate) struct Product {
    /// At least one.
    pub(crate) factors: Vec<Arc<Factor>>,
    /// One for each factor after the first.
    steps: Vec<Garner>,
    /// For two factors of like size, rings whose lanes alternate between them.
    pub(crate) pair: Option<Rings>,
}

impl Product {
    /// `None` unless the factors are coprime.
    pub(crate) fn new(driver: Driver, factors: Vec<Arc<Factor>>) -> Option<Self> {
        let mut steps = Vec::<Garner>::new();
        for [below, factor] in factors.array_windows() {
            let a = steps
                .last()
                .map_or_else(|| below.value(), |step| step.a.mul(&below.value()));
            steps.push(Garner::new(a, &factor.base, factor.digits)?);
        }
        let pair = match factors.as_slice() {
            [a, b]
                if a.digits == b.digits
                    && a.base.bits().abs_diff(b.base.bits()) <= MAX_PAIR_IMBALANCE =>
            {
                Some(driver.rings(&[a.base.clone(), b.base.clone()], a.digits))
            }
            _ => None,
        };
        Some(Self {
            factors,
            steps,
            pair,
        })
    }

    /// The number with these remainders, one for each factor.
    pub(crate) fn combine<'a>(&self, remainders: impl IntoIterator<Item = &'a Digits>) -> Nat {
        let mut each = self.factors.iter().zip(remainders);
        let (first, remainder) = each.next().expect("there is a factor");
        let extend = |below, (step, (factor, remainder)): (&Garner, (&Arc<Factor>, _))| {
            step.extend(&below, &factor.base, remainder)
        };
        self.steps
            .iter()
            .zip(each)
            .fold(first.base.join(remainder), extend)
    }

    /// The numbers whose remainders `raise` makes of `bases[factor][index]`, on all lanes and cores.
    pub(crate) fn raise(&self, bases: &[Vec<Digits>], raise: Raise) -> Vec<Nat> {
        let count = bases[0].len();
        // Item i is base `i / factors.len()` of factor `i % factors.len()`.
        let on = |rings: &Rings, factors: &[Vec<Digits>]| {
            rings.map_groups(factors.len() * count, &|worker, items| {
                let group = worker.load(
                    items
                        .clone()
                        .map(|item| &factors[item % factors.len()][item / factors.len()]),
                );
                let indices: Vec<_> = items.map(|item| item / factors.len()).collect();
                let raised = raise(worker, &group, &indices);
                worker.store(&raised, indices.len())
            })
        };
        if let Some(pair) = &self.pair {
            let raised = on(pair, bases);
            return parallel::map(count, &|index| self.combine(&raised[2 * index..][..2]));
        }
        let each = self.factors.iter().zip(bases.chunks(1));
        let raised: Vec<_> = each.map(|(factor, own)| on(&factor.rings, own)).collect();
        parallel::map(count, &|index| {
            self.combine(raised.iter().map(|factor| &factor[index]))
        })
    }

    pub(crate) fn mark_secret(&self) {
        self.factors.iter().for_each(|factor| factor.mark_secret());
        self.steps.iter().for_each(Garner::mark_secret);
        self.pair.iter().for_each(Rings::mark_secret);
    }
}
