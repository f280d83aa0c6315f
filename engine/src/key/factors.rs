//! The primes of a secret key, and the Chinese remainder theorem over them.

use crypto_bigint::Choice;

use crate::algorithm::{Rings, Worker};
use crate::backend::{Driver, valgrind};
use crate::number::{Digits, Modulus, Nat};
use crate::{Ciphertext, Integer};

/// One prime and its constants. The comments call it p and the other one q.
pub(crate) struct Prime {
    pub(crate) modulus: Modulus,
    pub(crate) integer: Integer,
    /// Rings with p in every lane.
    pub(crate) rings: Rings,
    /// p - 1.
    order: Nat,
    /// q and q·2^(64k) modulo p, which has k words.
    cofactors: [Nat; 2],
    /// -1/q mod p: c^(p-1) is 1 - x·q·p modulo p² for the plaintext x.
    unscale: Nat,
}

impl Prime {
    /// The ciphertext modulo p². Its second digit counts multiples of q·p.
    pub(super) fn reduce(&self, ciphertext: &Ciphertext) -> Digits {
        let (p, digits) = (&self.modulus, ciphertext.digits());
        let (carry, low) = p.div_rem(&digits.low);
        let (lower, upper) = digits.high.words().split_at(p.len());
        let mut high = carry.resized(digits.high.len().max(2 * p.len()) + 1);
        for (words, cofactor) in [lower, upper].into_iter().zip(&self.cofactors) {
            high.add_product(words, cofactor.words());
        }
        let high = p.reduce(&high);
        Digits { low, high }
    }

    /// How many of `count` ciphertexts to fold into one, up to `most`. Spare lanes are free, so
    /// they shorten the folds.
    pub(super) fn per_fold(&self, count: usize, most: usize) -> usize {
        let lanes = self.rings.wide().lanes();
        let folds = count.div_ceil(most).max(1).next_multiple_of(lanes);
        count.div_ceil(folds).max(1)
    }
}

/// For each lane's prime p, of at most `bits`: the plaintext modulo p of that lane of `group`, and
/// whether the lane is prime to p.
pub(super) fn plaintexts(
    worker: &mut Worker,
    group: &[u64],
    primes: &[&Prime],
    bits: u32,
) -> Vec<(Nat, Choice)> {
    let orders: Vec<&Nat> = primes.iter().map(|prime| &prime.order).collect();
    let powers = worker.power(group, &orders, bits);
    let plaintext = |(prime, power): (&&Prime, Digits)| {
        let unit = power.low.equals(&Nat::from(1));
        (prime.modulus.mul(&power.high, &prime.unscale), unit)
    };
    let powers = worker.store(&powers, primes.len());
    primes.iter().zip(powers).map(plaintext).collect()
}

pub(crate) struct Factors {
    /// The smaller first.
    pub(crate) primes: [Prime; 2],
    /// Rings whose lanes alternate between the two primes.
    pub(crate) both: Rings,
    /// The square of the smaller prime, and its inverse modulo the square of the larger.
    smaller_square: Nat,
    smaller_square_inverse: Digits,
}

const COPRIME: &str = "distinct primes are coprime";

impl Factors {
    /// For checked primes `p` < `q`.
    pub(super) fn new(p: &Nat, q: &Nat, driver: Driver) -> Self {
        let moduli = [Modulus::new(p), Modulus::new(q)];
        let primes = [0, 1].map(|index| {
            let (own, other) = (&moduli[index], moduli[1 - index].value());
            let inverse = own.invert(other).expect(COPRIME);
            Prime {
                modulus: own.clone(),
                integer: Integer::unsigned(own.value().clone(), own.bits()),
                rings: Rings::new(driver, std::slice::from_ref(own)),
                order: own.value().wrapping_sub(&Nat::from(1)),
                cofactors: [0, 64 * own.len() as u32].map(|bits| own.reduce(&other.shl(bits))),
                unscale: own.value().wrapping_sub(&inverse),
            }
        });
        let smaller_square = p.mul(p);
        let inverse = moduli[1].invert_digits(&moduli[1].split(&smaller_square));
        let factors = Self {
            primes,
            both: Rings::new(driver, &moduli),
            smaller_square,
            smaller_square_inverse: inverse.expect(COPRIME),
        };
        factors.mark_secret();
        factors
    }

    /// The prime of item `index` in a batch on `both`.
    pub(crate) fn prime_of(&self, index: usize) -> &Prime {
        &self.primes[index % 2]
    }

    /// The length of the larger prime.
    pub(crate) fn bits(&self) -> u32 {
        self.primes[1].modulus.bits()
    }

    /// The number modulo n with these remainders.
    pub(super) fn combine(&self, mod_p: &Nat, mod_q: &Nat) -> Nat {
        let [p, q] = &self.primes;
        let steps = q.modulus.mul(&q.modulus.sub(mod_p, mod_q), &q.unscale);
        let mut whole = steps.mul(p.modulus.value());
        whole.add_assign_if(mod_p, Choice::TRUE);
        whole
    }

    /// The number modulo n² with these remainders modulo p² and q².
    pub(crate) fn combine_squares(&self, n: &Modulus, mod_p: &Digits, mod_q: &Digits) -> Digits {
        let [p, q] = self.primes.each_ref().map(|prime| &prime.modulus);
        let start = p.join(mod_p);
        // Adding q² ≥ p² keeps the difference positive.
        let mut difference = q.join(mod_q).add(&q.value().mul(q.value()));
        difference.sub_assign(&start);
        let steps = q.mul_digits(&q.split(&difference), &self.smaller_square_inverse);
        let mut whole = q.join(&steps).mul(&self.smaller_square);
        whole.add_assign_if(&start, Choice::TRUE);
        let (high, low) = n.div_rem(&whole);
        let high = high.resized(n.len());
        Digits { low, high }
    }

    fn mark_secret(&self) {
        self.both.mark_secret();
        let inverse = &self.smaller_square_inverse;
        let mut secrets = vec![&self.smaller_square, &inverse.low, &inverse.high];
        for prime in &self.primes {
            prime.modulus.mark_secret();
            prime.rings.mark_secret();
            secrets.extend([&prime.order, &prime.unscale, prime.integer.magnitude()]);
            secrets.extend(&prime.cofactors);
        }
        for secret in secrets {
            valgrind::mark_secret(secret.words());
        }
    }
}
