//! The primes of a secret key, and the Chinese remainder theorem over them.

use crypto_bigint::Choice;

use crate::Integer;
use crate::algorithm::Rings;
use crate::backend::{Driver, valgrind};
use crate::number::{Digits, Modulus, Nat};

/// One prime and its constants. The comments call it p and the other one q.
pub(crate) struct Prime {
    pub(crate) modulus: Modulus,
    pub(crate) integer: Integer,
    /// Rings with p in every lane.
    pub(crate) rings: Rings,
    /// p - 1.
    pub(super) order: Nat,
    /// -1/q mod p: c^(p-1) is 1 - x·q·p modulo p² for the plaintext x.
    pub(super) unscale: Nat,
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
        }
        for secret in secrets {
            valgrind::mark_secret(secret.words());
        }
    }
}
