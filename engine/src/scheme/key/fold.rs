//! Checked folding: many small signed plaintexts from one power, and a proof that they are right.
//!
//! `docs/arithmetic.md` has the argument.

use crypto_bigint::Choice;

use super::SecretKey;
use super::factors::{Exponent, Prime, are_ones};
use super::halves::{Decrypted, decrypt_halves, first_exponent};
use crate::arith::algorithm::{Exponents, Products, Vector};
use crate::arith::number::{Digits, Nat, words_for};
use crate::arith::secrecy::reveal;
use crate::{Ciphertext, Integer};

/// A wrong candidate passes the check for one value of its weight at most.
const WEIGHT_BITS: u32 = 128;

/// How many of `count` plaintexts in [-2^`bits`, 2^`bits`) go into a fold, if two fit.
fn per_checked_fold(key: &SecretKey, count: usize, bits: u32) -> Option<usize> {
    let larger = &key.factors().primes[1];
    let most = ((larger.plaintext_bits() - 1) / bits.checked_add(1)?) as usize;
    (most >= 2).then(|| larger.per_fold(count, most))
}

pub(super) fn folding_pays(key: &SecretKey, count: usize, bits: u32) -> bool {
    let (factors, (_, exponent_bits)) = (key.factors(), first_exponent(key));
    let costs = factors.primes[1].rings().wide().costs;
    let check = Products {
        terms: count,
        rows: 1,
        bits: WEIGHT_BITS,
    };
    let pays = |per_fold| costs.folding_pays(check, per_fold, bits + 1, exponent_bits);
    per_checked_fold(key, count, bits).is_some_and(pays)
}

/// The plaintexts modulo n, if they all lie in [-2^`bits`, 2^`bits`).
///
/// The one verdict depends on the plaintexts modulo n. Any earlier one would compare them
/// modulo p, and so give away the primes to whoever chooses ciphertexts.
pub(super) fn fold_checked(
    key: &SecretKey,
    block: &[Ciphertext],
    bits: u32,
) -> Option<Vec<Integer>> {
    let primes @ [_, larger] = &key.factors().primes;
    let per_fold = per_checked_fold(key, block.len(), bits)?;
    #[cfg(test)]
    tests::ATTEMPTS.with(|count| count.set(count.get() + 1));
    let weights = unforeseeable_weights(block.len())?;
    let halves = primes.each_ref().map(|prime| {
        Vector::load(prime.rings().wide(), block.len(), &|i| {
            prime.reduce(&block[i])
        })
    });
    let product =
        |item: usize| halves[item].product_of_powers(&weights, WEIGHT_BITS, Exponents::Public);
    let weighted = decrypt_halves(key, 1, &product).remove(0);
    // The product can lie in the subgroup though a fold does not, as for -c with an even weight.
    // Such a fold must fail whatever it holds, since that depends on q' and q.
    let (raised, are_opened) =
        raised_candidates(larger, &halves[1], per_fold, bits, weighted.exponent);
    if !reveal(are_opened & confirm(key, &weighted, &raised, bits, &weights)) {
        return None;
    }
    let (n, offset) = (key.public_key().plain(), Nat::power_of_two(bits));
    let residue = |raised: &Nat| Integer::unsigned(n.sub(raised, &offset), n.bits());
    Some(raised.iter().map(residue).collect())
}

/// Whether `weighted`, which is ∏ c_i^w_i, is a unit and holds Σ w_i·(`raised[i]` - 2^`bits`).
fn confirm(
    key: &SecretKey,
    weighted: &Decrypted,
    raised: &[Nat],
    bits: u32,
    weights: &[Nat],
) -> Choice {
    let len = words_for(bits + 1) + words_for(WEIGHT_BITS) + 1;
    let (mut sum, mut total_weight) = (Nat::zero(len), Nat::zero(len));
    for (raised, weight) in raised.iter().zip(weights) {
        sum.add_product(raised.words(), weight.words());
        total_weight.add_assign_if(weight, Choice::TRUE);
    }
    let n = key.public_key().plain();
    let expected = n.sub(&n.reduce(&sum), &n.reduce(&total_weight.shl(bits)));
    weighted.is_unit & weighted.residue.equals(&expected)
}

/// `None` if the operating system has no randomness. Once drawn they may be public: each serves
/// one check, of ciphertexts that were fixed before.
fn unforeseeable_weights(count: usize) -> Option<Vec<Nat>> {
    const BYTES: usize = WEIGHT_BITS as usize / 8;
    let mut bytes = vec![0; count * BYTES];
    getrandom::fill(&mut bytes).ok()?;
    Some(bytes.chunks(BYTES).map(Nat::from_be_bytes).collect())
}

/// Each plaintext plus 2^`bits`, if all of its fold are in range; otherwise any `bits` + 1 bits.
/// Also whether `exponent` took the noise off every fold.
fn raised_candidates(
    prime: &Prime,
    numbers: &Vector,
    per_fold: usize,
    bits: u32,
    exponent: Exponent,
) -> (Vec<Nat>, Choice) {
    let (p, slot) = (prime.modulus(), bits + 1);
    let folds = numbers.fold(per_fold, slot).store();
    let powers = prime.raise_all(&folds, exponent);
    let are_opened = are_ones(&powers);
    let mut offsets = Nat::zero(words_for(prime.plaintext_bits()));
    for index in 0..per_fold as u32 {
        offsets.add_assign_if(&Nat::power_of_two(index * slot + bits), Choice::TRUE);
    }
    let offsets = p.split(&offsets, prime.degree());
    let slots = |power: Digits| {
        let (mut plaintext, _) = prime.plaintext(power, exponent);
        p.add_or_sub_digits(&mut plaintext, &offsets, Choice::FALSE);
        let raised = p.join(&plaintext);
        (0..per_fold as u32).map(move |index| raised.extract(index * slot, slot))
    };
    let candidates = powers.into_iter().flat_map(slots);
    (candidates.take(numbers.len()).collect(), are_opened)
}

/// When folds are tried and when they pass, which no result shows.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::choice::Driver;
    use crate::arith::testing::seeded;
    use crate::{Encrypt, FixedVector, PackedVector, Residue, TablePolicy};

    thread_local!(pub(super) static ATTEMPTS: std::cell::Cell<usize> = Default::default());

    /// Elsewhere the time of a fold would tell something about values that are all accepted.
    #[test]
    fn only_calls_that_refuse_large_values_or_own_up_to_a_leak_try_a_fold() {
        fn folds<T>(result: crate::Result<T>) -> bool {
            result.is_ok_and(|_| ATTEMPTS.take() > 0)
        }
        let rng = &mut seeded(2);
        let key = SecretKey::generate_insecure(1024, rng).unwrap();
        let vector = FixedVector::encrypt(&key, &[0i32; 100], rng).unwrap();
        let batch = vector.ciphertexts().to_vec();
        assert!(folds(vector.decrypt(&key)));
        assert!(folds(key.decrypt_batch::<u8>(&batch)));
        assert!(folds(key.decrypt_batch_bounded(&batch, 100)));
        assert!(folds(key.decrypt_batch_vartime(&batch)));

        let packed = PackedVector::encrypt(&key, &[0i32; 1000], 0, rng).unwrap();
        packed.decrypt(&key).unwrap();
        key.decrypt_batch::<Integer>(&batch).unwrap();
        key.decrypt_batch::<Residue>(&batch).unwrap();
        assert_eq!(ATTEMPTS.get(), 0);
    }

    /// A fold that failed would give the same results, only slowly.
    #[test]
    fn a_subgroup_key_folds_both_kinds_of_noise() {
        let rng = &mut seeded(3);
        let key = SecretKey::generate_with_subgroup(2048, rng).unwrap();
        for source in [key.clone(), key.with_uniform_noise()] {
            let block = source.encrypt_batch(&[5; 40], rng).unwrap();
            assert_eq!(fold_checked(&key, &block, 8), Some(vec![5.into(); 40]));
        }
    }

    /// Otherwise the check would compare a chosen plaintext with -1/(p·q') mod q.
    #[test]
    fn a_negated_ciphertext_is_not_opened_by_the_short_exponent() {
        let rng = &mut seeded(3);
        let key = SecretKey::generate_with_subgroup(2048, rng).unwrap();
        let (public, prime) = (key.public_key(), &key.factors().primes[1]);
        let negated = public
            .encrypt_with_randomness(0, &(public.modulus() - 1))
            .unwrap();
        for (c, expected) in [(key.encrypt(0, rng).unwrap(), true), (negated, false)] {
            let numbers = Vector::load(prime.rings().wide(), 1, &|_| prime.reduce(&c));
            let (_, are_opened) = raised_candidates(prime, &numbers, 1, 8, Exponent::Order);
            assert_eq!(are_opened.to_bool(), expected);
        }
    }

    #[test]
    fn the_check_passes_exactly_the_blocks_that_are_in_range() {
        let mut rng = seeded(1);
        let key = SecretKey::generate_insecure(1024, &mut rng).unwrap();
        let [p, q] = key.factors().primes.each_ref().map(|p| p.modulus().value());
        let cases = [
            (1, 0, 11),
            (1, 7, 70),
            (1, 63, 57),
            (1, 64, 131),
            (1, 254, 17),
        ];
        for (degree, bits, count) in cases.into_iter().chain([(2, 510, 17), (3, 63, 200)]) {
            let key = key.with_degree(degree).unwrap();
            let (limit, one) = (&Integer::from(1) << bits, Integer::from(1));
            let mut random = |_| &Integer::random_bits(bits + 1, &mut rng) - &limit;
            let mut values: Vec<_> = (0..count).map(&mut random).collect();
            values[..4].clone_from_slice(&[-&limit, -&limit, &limit - &one, &limit - &one]);
            let block = key.encrypt_batch(&values, &mut rng).unwrap();
            let residues: Vec<Residue> = key.decrypt_batch(&block).unwrap();
            let residues: Vec<_> = residues.into_iter().map(|residue| residue.0).collect();
            for driver in Driver::all() {
                let key = SecretKey::new(p, q, degree, driver, TablePolicy::Never);
                assert_eq!(fold_checked(&key, &block, bits).as_ref(), Some(&residues));
                for (index, step) in [(0, -1), (3, 1)] {
                    let mut block = block.clone();
                    block[index] = block[index].add_plain(step).unwrap();
                    assert_eq!(fold_checked(&key, &block, bits), None, "{}", driver.name());
                }
            }
        }
    }
}
