//! Noise from a public key, and the same distribution from a secret key: uniform, or in a subgroup.

use rand_core::CryptoRng;

use super::encrypt::sealed::{UniformZeros, Zeros};
use super::table::{
    EXPONENT_MARGIN, break_even, draw, one_base_shape, one_base_table, uniform_shape,
};
use crate::arith::algorithm::{Rings, Table, TableShape, parallel};
use crate::arith::number::{Digits, Nat};
use crate::scheme::key::{ORDER_BITS, TableSlot, Tables};
use crate::{Ciphertext, Encrypt, PublicKey, SecretKey, UniformNoise};

/// Values whose randomness and intermediate results are held at once.
const BLOCK: usize = 2048;

/// Makes residues of order n^s, in parts: in base n, or in bases p and q.
pub(super) trait Source: Encrypt + Sync {
    fn slot(&self) -> &TableSlot;

    /// The rings of each part.
    fn parts(&self) -> Vec<&Rings>;

    /// Uniform bases for `count` residues, the parts of each one after another.
    fn roots(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Nat>;

    /// Their residues, by powers.
    fn raise(&self, roots: &[Nat]) -> Vec<Digits>;

    /// As `raise` of `roots`, for the subgroup that `bases` generate: one in each part.
    fn subgroup_powers(
        &self,
        bases: &[Digits],
        count: usize,
        rng: &mut dyn CryptoRng,
    ) -> Vec<Digits>;

    /// The count of values from which a table of the subgroup is quicker, its building included.
    const SUBGROUP_BREAK_EVEN: usize;

    /// The number in base n with these parts.
    fn combine(&self, parts: &[&Digits]) -> Digits;

    /// The shape of each part's table.
    fn table_shape(&self) -> TableShape {
        if let Some(generators) = self.slot().generators() {
            return one_base_shape(2 * ORDER_BITS / generators.len() as u32 + EXPONENT_MARGIN);
        }
        let bits = |rings: &&Rings| rings.wide().modulus(0).bits();
        uniform_shape(self.parts().iter().map(bits).fold(0, u32::max))
    }

    fn break_even(&self) -> usize {
        match self.slot().generators() {
            Some(_) => Self::SUBGROUP_BREAK_EVEN,
            None => break_even(self.table_shape()),
        }
    }

    fn build_table(&self, rng: &mut dyn CryptoRng) {
        self.slot().fill(|| {
            let (parts, shape) = (self.parts(), self.table_shape());
            if let Some(generators) = self.slot().generators() {
                let table = |(rings, h): (&&Rings, _)| one_base_table(rings, h, shape);
                let parts = parts.iter().zip(generators).map(table).collect();
                let roots = root_doublings(self.public_key(), shape);
                return Tables { parts, roots };
            }
            let roots = self.roots(shape.rows, rng);
            let generators = self.raise(&roots);
            let table = |(index, rings)| {
                let own = generators[index..].iter().step_by(parts.len());
                Table::new(rings, &own.cloned().collect::<Vec<_>>(), shape.window)
            };
            let parts = parts.iter().copied().enumerate().map(table).collect();
            Tables { parts, roots }
        });
    }

    /// Counts a demand for `count` values, and builds the table if that makes it pay.
    fn expect(&self, count: usize, rng: &mut dyn CryptoRng) {
        if self.slot().should_build(count, self.break_even()) {
            self.build_table(rng);
        }
    }
}

fn zeros(source: &impl Source, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
    source.expect(count, rng);
    let parts = source.parts();
    in_blocks(source.public_key(), count, |count| {
        let Some(tables) = source.slot().tables() else {
            let exact = match source.slot().generators() {
                Some(generators) => source.subgroup_powers(generators, count, rng),
                None => source.raise(&source.roots(count, rng)),
            };
            return parallel::map(count, &|index| {
                let own = &exact[index * parts.len()..][..parts.len()];
                source.combine(&own.iter().collect::<Vec<_>>())
            });
        };
        let part = |(table, rings): (_, &&Rings)| draw(table, rings, count, rng);
        let drawn: Vec<Vec<Digits>> = tables.parts.iter().zip(&parts).map(part).collect();
        parallel::map(count, &|index| {
            source.combine(&drawn.iter().map(|part| &part[index]).collect::<Vec<_>>())
        })
    })
}

/// `count` ciphertexts from calls of `make` for at most `BLOCK` each.
pub(super) fn in_blocks(
    key: &PublicKey,
    count: usize,
    mut make: impl FnMut(usize) -> Vec<Digits>,
) -> Vec<Ciphertext> {
    let mut zeros = Vec::with_capacity(count);
    while zeros.len() < count {
        let block = make(BLOCK.min(count - zeros.len()));
        zeros.extend(block.into_iter().map(|digits| Ciphertext::new(key, digits)));
    }
    zeros
}

/// A power for each of `exponents`, of the `bases` in turn.
fn powers_in_turn(rings: &Rings, bases: &[Digits], exponents: &[Nat], bits: u32) -> Vec<Digits> {
    rings.map_groups(exponents.len(), &|worker, items| {
        let group = worker.load(items.clone().map(|item| &bases[item % bases.len()]));
        let exponents: Vec<&Nat> = exponents[items].iter().collect();
        let powers = worker.power(&group, &exponents, bits);
        worker.store(&powers, exponents.len())
    })
}

/// The noise r^(n^s) mod n^(s+1), for each r.
pub(super) fn powers_of(key: &PublicKey, bases: &[Nat]) -> Vec<Digits> {
    let n = key.n();
    key.rings().map_groups(bases.len(), &|worker, items| {
        let count = items.len();
        let mut group = worker.load(bases[items].iter().map(|r| n.lift(r, 1)));
        worker.lift(&mut group, |worker, x| worker.power_vartime(x, n.value()));
        worker.store(&group, count)
    })
}

/// The r of `count` values of the key's kind of noise.
pub(super) fn own_roots(key: &PublicKey, count: usize, rng: &mut dyn CryptoRng) -> Vec<Nat> {
    let Some(root) = key.subgroup_root().filter(|_| key.uses_subgroup_noise()) else {
        return key.roots(count, rng);
    };
    let powers = key.subgroup_powers(&[key.n().lift(root.magnitude(), 1)], count, rng);
    powers.iter().map(|power| power.low().clone()).collect()
}

/// The r of each row of a subgroup's table.
fn root_doublings(key: &PublicKey, shape: TableShape) -> Vec<Nat> {
    let root = key.subgroup_root().expect("it has subgroup noise");
    let (root, worker) = (key.n().lift(root.magnitude(), 1), key.rings().lone_worker());
    let powers = worker
        .for_low_digit()
        .doublings(&root, shape.rows, shape.window);
    powers.iter().map(|power| power.low().clone()).collect()
}

impl Source for PublicKey {
    const SUBGROUP_BREAK_EVEN: usize = 36;

    fn slot(&self) -> &TableSlot {
        self.table()
    }

    fn parts(&self) -> Vec<&Rings> {
        vec![self.rings()]
    }

    fn roots(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Nat> {
        // An r that shares a factor with n is as likely as guessing that factor.
        (0..count).map(|_| self.n().random(rng)).collect()
    }

    fn raise(&self, roots: &[Nat]) -> Vec<Digits> {
        powers_of(self, roots)
    }

    fn subgroup_powers(
        &self,
        bases: &[Digits],
        count: usize,
        rng: &mut dyn CryptoRng,
    ) -> Vec<Digits> {
        let bits = 2 * ORDER_BITS + EXPONENT_MARGIN;
        let exponents: Vec<Nat> = (0..count).map(|_| Nat::random(bits, rng)).collect();
        powers_in_turn(self.rings(), bases, &exponents, bits)
    }

    fn combine(&self, parts: &[&Digits]) -> Digits {
        parts[0].clone()
    }
}

impl Source for SecretKey {
    const SUBGROUP_BREAK_EVEN: usize = 72;

    fn slot(&self) -> &TableSlot {
        self.table()
    }

    fn parts(&self) -> Vec<&Rings> {
        self.factors().primes.iter().map(|p| p.rings()).collect()
    }

    fn roots(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Nat> {
        let root = |item| self.factors().prime_of(item).modulus().random(rng);
        (0..2 * count).map(root).collect()
    }

    /// x^(p^s) is a uniform residue modulo p^(s+1), since n is prime to p - 1.
    fn raise(&self, bases: &[Nat]) -> Vec<Digits> {
        let factors = self.factors();
        let prime = |item: usize| factors.prime_of(item).modulus();
        factors.both().map_groups(bases.len(), &|worker, items| {
            let base = |item: usize| prime(item).lift(&bases[item], 1);
            let mut group = worker.load(items.clone().map(base));
            let exponents: Vec<&Nat> = items.map(|item| prime(item).value()).collect();
            worker.lift(&mut group, |worker, x| {
                worker.power(x, &exponents, factors.bits())
            });
            worker.store(&group, exponents.len())
        })
    }

    fn subgroup_powers(
        &self,
        bases: &[Digits],
        count: usize,
        rng: &mut dyn CryptoRng,
    ) -> Vec<Digits> {
        let orders = self.factors().orders().expect("it has subgroup noise");
        let exponents: Vec<Nat> = (0..2 * count)
            .map(|item| orders[item % 2].random(rng))
            .collect();
        powers_in_turn(self.factors().both(), bases, &exponents, ORDER_BITS)
    }

    fn combine(&self, parts: &[&Digits]) -> Digits {
        let whole = self.factors().combine(parts[0], parts[1]);
        self.public_key().n().split(&whole, parts[0].len())
    }
}

impl Zeros for PublicKey {
    fn zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        zeros(self, count, rng)
    }
}

impl Encrypt for PublicKey {
    fn public_key(&self) -> &PublicKey {
        self
    }
}

impl UniformZeros for PublicKey {
    fn uniform_zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        self.with_uniform_noise().zeros(count, rng)
    }
}

impl UniformNoise for PublicKey {}

impl Zeros for SecretKey {
    fn zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        zeros(self, count, rng)
    }
}

impl Encrypt for SecretKey {
    fn public_key(&self) -> &PublicKey {
        SecretKey::public_key(self)
    }
}

impl UniformZeros for SecretKey {
    fn uniform_zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        self.with_uniform_noise().zeros(count, rng)
    }
}

impl UniformNoise for SecretKey {}
