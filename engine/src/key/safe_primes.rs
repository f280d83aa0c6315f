//! The search for primes p whose (p - 1)/2 is prime too.

use crypto_bigint::BoxedUint;
use crypto_primes::hazmat::{SetBits, SieveFactory, SmallFactorsSieveFactory};
use crypto_primes::{Flavor, is_prime};
use rand_core::CryptoRng;

use crate::algorithm::{Ring, Worker, parallel};
use crate::backend::Driver;
use crate::number::{Modulus, Nat};

/// Candidates that are tested at once. The first that passes is taken, on every backend.
const BATCH: usize = 64;

/// A safe prime with its two top bits set. `tested` hears the size of each batch.
pub(super) fn random(
    bits: u32,
    driver: Driver,
    rng: &mut dyn CryptoRng,
    tested: &mut dyn FnMut(usize),
) -> Nat {
    const EXISTS: &str = "there are safe primes of every supported size";
    let factory = SmallFactorsSieveFactory::<BoxedUint>::new(Flavor::Safe, bits, SetBits::TwoMsb);
    let mut factory = factory.expect(EXISTS);
    let sieves = std::iter::repeat_with(|| factory.make_sieve(rng, None).ok().flatten());
    let mut candidates = sieves.flat_map(|sieve| sieve.expect(EXISTS)).map(Nat::from);
    loop {
        let batch: Vec<Nat> = candidates.by_ref().take(BATCH).collect();
        let lanes = (driver.wide)(&[Modulus::new(&batch[0])], 1).shape().lanes;
        let passed = parallel::flat_map(BATCH, lanes, &|own| pass_fermat(&batch[own], driver));
        tested(BATCH);
        let mut likely = batch.into_iter().zip(passed).filter(|&(_, passed)| passed);
        if let Some((prime, _)) = likely.find(|(p, _)| is_prime(Flavor::Safe, p.as_uint())) {
            return prime;
        }
    }
}

/// Whether 2^(p-1) is 1 modulo p, for one candidate p in each lane.
fn pass_fermat(candidates: &[Nat], driver: Driver) -> Vec<bool> {
    let moduli: Vec<Modulus> = candidates.iter().map(Modulus::new).collect();
    let (ring, one) = (Ring::new(driver.wide, &moduli, 1), Nat::from(1));
    let mut worker = Worker::new(&ring);
    let twos = worker.load(moduli.iter().map(|p| p.lift(&Nat::from(2), 1)));
    let orders: Vec<Nat> = candidates.iter().map(|p| p.wrapping_sub(&one)).collect();
    let powers = worker.power(&twos, &orders.iter().collect::<Vec<_>>(), moduli[0].bits());
    let powers = worker.store(&powers, candidates.len());
    powers
        .iter()
        .map(|x| x.low().equals(&one).to_bool())
        .collect()
}
