//! The primes of a secret key, and the Chinese remainder theorem over them.

use std::sync::Arc;

use crypto_bigint::Choice;

use super::l_function;
use crate::arith::algorithm::{Rings, Worker};
use crate::arith::choice::Driver;
use crate::arith::modular::{Factor, Garner, Modulus};
use crate::arith::number::{Digits, Divisor, Nat, Series};
use crate::arith::secrecy;
use crate::{Ciphertext, Integer};

/// The length of p' and q', the subgroup's orders modulo each prime. The best attack takes √p' steps.
pub(crate) const ORDER_BITS: u32 = 256;

/// What a decryption raises to, modulo a power of p.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exponent {
    /// p - 1, which takes off any noise.
    Whole,
    /// p', which takes off the noise of the subgroup.
    Order,
    /// (p - 1)/p', which makes a power to `Order` one to `Whole`.
    Rest,
}

struct Subgroup {
    /// p'.
    order: Divisor,
    rest: Nat,
    /// As the prime's own, for c^p'.
    unscale: Digits,
}

/// One prime and its constants. The comments call it p and the other one q.
pub(crate) struct Prime {
    /// p^(s+1).
    factor: Arc<Factor>,
    pub(crate) integer: Integer,
    /// p - 1.
    order: Nat,
    /// For each digit k ≥ 1 of a ciphertext: q^k and q^k·2^(64w) modulo p^(s+1-k), for p of w words.
    cofactors: Vec<[Nat; 2]>,
    log: Series,
    /// What turns the `log` of c^(p-1) into the plaintext, modulo p^s. At degree 1 it is -1/q.
    unscale: Digits,
    /// Boxed, since the unused bytes of a `None` would carry what the stack held to the heap.
    subgroup: Option<Box<Subgroup>>,
}

impl Prime {
    fn new(factor: &Arc<Factor>, q: &Nat) -> Self {
        let (p, degree) = (&factor.base, factor.digits - 1);
        let (order, log) = (
            p.value().wrapping_sub(&Nat::from(1)),
            Series::log(p, degree),
        );
        // 1 + n is 1 + p·q, and c^(p-1) is that to the power of p - 1 times the plaintext.
        let scale = p.scale_digits(&log.of(p, p.split(q, degree)), &order);
        let powers = std::iter::successors(Some(q.clone()), |power| Some(power.mul(q)));
        let cofactors = |(digits, power): (usize, Nat)| {
            [0, 64 * p.len() as u32].map(|bits| p.join(&p.split(&power.shl(bits), digits)))
        };
        Self {
            factor: factor.clone(),
            integer: Integer::unsigned(p.value().clone(), p.bits()),
            order,
            cofactors: (1..=degree).rev().zip(powers).map(cofactors).collect(),
            log,
            unscale: p.invert_digits(&scale).expect(COPRIME),
            subgroup: None,
        }
    }

    /// The exponent, and a public bound on its bits.
    pub(super) fn exponent(&self, which: Exponent) -> (&Nat, u32) {
        let bits = self.modulus().bits();
        match (which, &self.subgroup) {
            (Exponent::Order, Some(subgroup)) => (subgroup.order.value(), ORDER_BITS),
            (Exponent::Rest, Some(subgroup)) => (&subgroup.rest, bits + 1 - ORDER_BITS),
            _ => (&self.order, bits),
        }
    }

    /// The plaintext modulo p^s from a ciphertext's `power`, and whether that is 1 modulo p.
    ///
    /// At degree 1, m = L(c^(p-1) mod p²)·(-1/q) mod p. Above it, `log` carries L's series further.
    pub(super) fn plaintext(&self, power: Digits, raised_to: Exponent) -> (Digits, Choice) {
        let unscale = match (raised_to, &self.subgroup) {
            (Exponent::Order, Some(subgroup)) => &subgroup.unscale,
            _ => &self.unscale,
        };
        let (p, (l, is_one)) = (self.modulus(), l_function(power));
        let log = self.log.of(p, l);
        (p.mul_digits(&log, unscale, log.len()), is_one)
    }

    /// Each number to one of its exponents, on all lanes and cores.
    pub(super) fn raise_all(&self, numbers: &[Digits], exponent: Exponent) -> Vec<Digits> {
        self.rings().map_groups(numbers.len(), &|worker, items| {
            let (primes, group) = (vec![self; items.len()], worker.load(&numbers[items]));
            raise(worker, &group, &primes, exponent)
        })
    }

    pub(crate) fn modulus(&self) -> &Divisor {
        &self.factor.base
    }

    /// Rings with p in every lane.
    pub(crate) fn rings(&self) -> &Rings {
        &self.factor.rings
    }

    /// The ciphertext modulo p^(s+1). Its digit k counts multiples of q^k·p^k.
    pub(crate) fn reduce(&self, ciphertext: &Ciphertext) -> Digits {
        let (p, digits) = (self.modulus(), ciphertext.digits());
        p.settle(digits.len(), |k, carry| {
            let Some(cofactors) = k.checked_sub(1).map(|below| &self.cofactors[below]) else {
                return digits.low().clone();
            };
            let (lower, upper) = digits[k].words().split_at(p.len());
            let mut sum = carry.resized(upper.len().max(p.len()) + cofactors[0].len() + 1);
            for (words, cofactor) in [lower, upper].into_iter().zip(cofactors) {
                sum.add_product(words, cofactor.words());
            }
            sum
        })
    }

    pub(super) fn degree(&self) -> usize {
        self.unscale.len()
    }

    /// Bits that p^s has at least.
    pub(super) fn plaintext_bits(&self) -> u32 {
        self.degree() as u32 * (self.modulus().bits() - 1) + 1
    }

    /// How many of `count` ciphertexts to fold into one, up to `most`. Spare lanes are free, so
    /// they shorten the folds.
    pub(super) fn per_fold(&self, count: usize, most: usize) -> usize {
        let lanes = self.rings().wide().lanes();
        let folds = count.div_ceil(most).max(1).next_multiple_of(lanes);
        count.div_ceil(folds).max(1)
    }
}

/// Each lane of `group` to that exponent of its prime.
pub(super) fn raise(
    worker: &mut Worker,
    group: &[u64],
    primes: &[&Prime],
    which: Exponent,
) -> Vec<Digits> {
    let (exponents, bits): (Vec<&Nat>, Vec<u32>) = primes.iter().map(|p| p.exponent(which)).unzip();
    let powers = worker.power(group, &exponents, bits.into_iter().fold(0, u32::max));
    worker.store(&powers, primes.len())
}

/// Whether each of `powers` is 1 modulo its prime. The answer for one prime alone must not show.
pub(super) fn are_ones<'a>(powers: impl IntoIterator<Item = &'a Digits>) -> Choice {
    let one = Nat::from(1);
    powers
        .into_iter()
        .fold(Choice::TRUE, |all, power| all & power.low().equals(&one))
}

pub(crate) struct Factors {
    /// The smaller first.
    pub(crate) primes: [Prime; 2],
    /// n^(s+1), by its two parts.
    pub(crate) whole: Modulus,
    /// The Chinese remainder theorem for numbers of 1 to s digits.
    shorter: Vec<Garner>,
}

const COPRIME: &str = "distinct primes are coprime";

impl Factors {
    /// For checked primes `p` < `q`.
    pub(super) fn new(p: &Nat, q: &Nat, degree: usize, driver: Driver) -> Self {
        let [p, q] = [p, q].map(Divisor::new);
        let whole = Modulus::on(driver, [(&p, degree + 1), (&q, degree + 1)]).expect(COPRIME);
        let powers =
            std::iter::successors(Some(p.value().clone()), |power| Some(power.mul(p.value())));
        let step = |(k, power)| Garner::new(power, &q, k).expect(COPRIME);
        let factors = Self {
            primes: [(0, &q), (1, &p)]
                .map(|(own, other)| Prime::new(&whole.factors()[own], other.value())),
            shorter: (1..=degree).zip(powers).map(step).collect(),
            whole,
        };
        factors.mark_secret();
        factors
    }

    /// For checked orders.
    pub(super) fn set_subgroup(&mut self, orders: [&Nat; 2]) {
        for (prime, order) in self.primes.iter_mut().zip(orders) {
            let order = Divisor::new(order);
            let (rest, _) = order.div_rem(&prime.order);
            let unscale = prime.modulus().scale_digits(&prime.unscale, &rest);
            order.mark_secret();
            unscale.mark_secret();
            secrecy::mark_secret(rest.words());
            prime.subgroup = Some(Box::new(Subgroup {
                order,
                rest,
                unscale,
            }));
        }
    }

    /// p' and q', for a subgroup key.
    pub(crate) fn orders(&self) -> Option<[&Divisor; 2]> {
        let [p, q] = self.primes.each_ref().map(|prime| prime.subgroup.as_ref());
        Some([&p?.order, &q?.order])
    }

    /// Rings whose lanes alternate between the two primes.
    pub(crate) fn both(&self) -> &Rings {
        self.whole
            .factored()
            .pair
            .as_ref()
            .expect("a key's primes are balanced")
    }

    /// The prime of item `index` in a batch on `both`.
    pub(crate) fn prime_of(&self, index: usize) -> &Prime {
        &self.primes[index % 2]
    }

    /// The length of the larger prime.
    pub(crate) fn bits(&self) -> u32 {
        self.primes[1].modulus().bits()
    }

    /// Whether `x` is prime to n, far sooner than an inversion tells.
    pub(crate) fn is_unit(&self, x: &Nat) -> Choice {
        let [p, q] = self
            .primes
            .each_ref()
            .map(|p| p.modulus().reduce(x).is_zero());
        !(p | q)
    }

    /// The number modulo n^k with these remainders of k digits each.
    pub(crate) fn combine(&self, mod_p: &Digits, mod_q: &Digits) -> Nat {
        let [p, q] = self.primes.each_ref().map(Prime::modulus);
        match self.shorter.get(mod_p.len() - 1) {
            Some(step) => step.extend(&p.join(mod_p), q, mod_q),
            None => self.whole.factored().combine([mod_p, mod_q]),
        }
    }

    /// For each prime p, the exponent that takes n-th roots modulo p: 1/q modulo p - 1.
    pub(crate) fn root_exponents(&self) -> [Nat; 2] {
        [0, 1].map(|index| {
            let (order, q) = (&self.primes[index].order, self.primes[1 - index].modulus());
            // With k = -1/(p - 1) modulo q, 1 + k·(p - 1) is a multiple of q.
            let k = q
                .value()
                .wrapping_sub(&q.invert(order).expect("n is prime to φ(n)"));
            let (exponent, _) = q.div_rem(&k.mul(order).add(&Nat::from(1)));
            exponent.resized(order.len())
        })
    }

    fn mark_secret(&self) {
        self.whole.mark_secret();
        self.shorter.iter().for_each(Garner::mark_secret);
        let mut secrets = Vec::new();
        for prime in &self.primes {
            prime.log.mark_secret();
            prime.unscale.mark_secret();
            secrets.extend([&prime.order, prime.integer.magnitude()]);
            secrets.extend(prime.cofactors.as_flattened());
        }
        for secret in secrets {
            secrecy::mark_secret(secret.words());
        }
    }
}
