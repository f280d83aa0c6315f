//! A product of coprime parts, and the Chinese remainder theorem over them.

use std::sync::Arc;

use crypto_bigint::Choice;

use super::Part;
use crate::arith::algorithm::{Rings, Worker, parallel};
use crate::arith::backend::Driver;
use crate::arith::buffer::Buffer;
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
    pub(crate) parts: Vec<Arc<Part>>,
    /// One for each part after the first.
    steps: Vec<Garner>,
    /// For two parts of like size, rings whose lanes alternate between them.
    pub(crate) pair: Option<Rings>,
}

impl Product {
    /// `None` unless the parts are coprime.
    pub(crate) fn new(driver: Driver, parts: Vec<Arc<Part>>) -> Option<Self> {
        let mut steps = Vec::<Garner>::new();
        for [below, part] in parts.array_windows() {
            let a = steps
                .last()
                .map_or_else(|| below.value(), |step| step.a.mul(&below.value()));
            steps.push(Garner::new(a, &part.base, part.digits)?);
        }
        let pair = match parts.as_slice() {
            [a, b]
                if a.digits == b.digits
                    && a.base.bits().abs_diff(b.base.bits()) <= MAX_PAIR_IMBALANCE =>
            {
                Some(Rings::new(
                    driver,
                    &[a.base.clone(), b.base.clone()],
                    a.digits,
                ))
            }
            _ => None,
        };
        Some(Self { parts, steps, pair })
    }

    /// The number with these remainders, one for each part.
    pub(crate) fn combine<'a>(&self, remainders: impl IntoIterator<Item = &'a Digits>) -> Nat {
        let mut each = self.parts.iter().zip(remainders);
        let (first, remainder) = each.next().expect("there is a part");
        let extend = |below, (step, (part, remainder)): (&Garner, (&Arc<Part>, _))| {
            step.extend(&below, &part.base, remainder)
        };
        self.steps
            .iter()
            .zip(each)
            .fold(first.base.join(remainder), extend)
    }

    /// The numbers whose remainders `raise` makes of `bases[part][index]`, on all lanes and cores.
    pub(crate) fn raise(&self, bases: &[Vec<Digits>], raise: Raise) -> Vec<Nat> {
        let count = bases[0].len();
        // Item i is base `i / parts.len()` of part `i % parts.len()`.
        let on = |rings: &Rings, parts: &[Vec<Digits>]| {
            rings.map_groups(parts.len() * count, &|worker, items| {
                let group = worker.load(
                    items
                        .clone()
                        .map(|item| &parts[item % parts.len()][item / parts.len()]),
                );
                let indices: Vec<_> = items.map(|item| item / parts.len()).collect();
                let raised = raise(worker, &group, &indices);
                worker.store(&raised, indices.len())
            })
        };
        if let Some(pair) = &self.pair {
            let raised = on(pair, bases);
            return parallel::map(count, &|index| self.combine(&raised[2 * index..][..2]));
        }
        let each = self.parts.iter().zip(bases.chunks(1));
        let raised: Vec<_> = each.map(|(part, own)| on(&part.rings, own)).collect();
        parallel::map(count, &|index| {
            self.combine(raised.iter().map(|part| &part[index]))
        })
    }

    pub(crate) fn mark_secret(&self) {
        self.parts.iter().for_each(|part| part.mark_secret());
        self.steps.iter().for_each(Garner::mark_secret);
        self.pair.iter().for_each(Rings::mark_secret);
    }
}
