//! A primality test for secret numbers.
//!
//! crypto-primes' Lucas test branches on every bit of p + 1, and a key is imported many times.

use crypto_bigint::Choice;

use crate::SystemRng;
use crate::arith::algorithm::Worker;
use crate::arith::choice::Driver;
use crate::arith::number::{Divisor, Nat};
use crate::arith::secrecy::{mark_public, reveal};

/// Miller–Rabin with random bases, for a `p` of over 64 bits, so that no base is zero. A composite
/// passes a round with probability under 1/4, even if it was made to pass.
///
/// For a prime, the time shows only its length, and the power of two in p - 1.
pub(super) fn passes(p: &Nat, rounds: usize, driver: Driver) -> bool {
    if !reveal(p.is_odd()) {
        return false;
    }
    let (modulus, one) = (Divisor::new(p), Nat::from(1));
    let minus_one = p.wrapping_sub(&one);
    let mut twos = [minus_one.as_uint().trailing_zeros()];
    mark_public(&mut twos);
    let [twos] = twos;
    let odd_part = minus_one.extract(twos, modulus.bits());

    let ring = driver.wide_ring(std::slice::from_ref(&modulus));
    // On the calling thread, so that loading a key does not start rayon's pool.
    let (mut worker, lanes) = (Worker::new(&ring), ring.lanes());
    (0..rounds.div_ceil(lanes)).all(|_| {
        let bases =
            worker.load((0..lanes).map(|_| modulus.lift(&modulus.random(&mut SystemRng), 1)));
        let mut powers = worker.power(&bases, &vec![&odd_part; lanes], modulus.bits());
        let first = worker.store(&powers, lanes);
        let mut passed: Vec<Choice> = first.iter().map(|x| x.low().equals(&one)).collect();
        for _ in 0..twos {
            for (passed, x) in passed.iter_mut().zip(worker.store(&powers, lanes)) {
                *passed |= x.low().equals(&minus_one);
            }
            worker.square_assign(&mut powers, 1);
        }
        reveal(passed.into_iter().fold(Choice::TRUE, Choice::and))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::testing::nat;

    #[test]
    fn agrees_with_crypto_primes_and_sees_through_pseudoprimes() {
        // Strong pseudoprimes to all prime bases up to 23 and 37, a Carmichael number, and the
        // square of a prime.
        let k = 1_000_051_u128;
        let hard = [
            3_825_123_056_546_413_051,
            318_665_857_834_031_151_167_461,
            (6 * k + 1) * (12 * k + 1) * (18 * k + 1),
            ((1 << 61) - 1) * ((1 << 61) - 1),
        ];
        // The first has 2^32 in p - 1.
        let numbers = ((1 << 64) - (1 << 32) + 1..).take(150).chain(hard);
        let driver = Driver::auto().unwrap();
        let mut primes = 0;
        for number in numbers.map(|number: u128| nat(&number.into())) {
            let expected = crypto_primes::is_prime(crypto_primes::Flavor::Any, number.as_uint());
            assert_eq!(passes(&number, 32, driver), expected);
            primes += usize::from(expected);
        }
        assert!(primes >= 3);
    }
}
