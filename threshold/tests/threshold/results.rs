//! Honest parties get what the secret key would.

use num_bigint::{BigInt, BigUint};
use paillier_engine::*;
use paillier_threshold::{Error, Part, Quorum, deal};

use crate::reference::{Holder, numbers};
use crate::support::{CONTEXT, SECRET, Team, seeded};

#[test]
fn every_set_of_t_among_up_to_six_parties_decrypts_and_no_smaller_one() {
    for (threshold, parties) in (1..=6).flat_map(|n| (1..=n).map(move |t| (t, n))) {
        let team = Team::new(1, threshold, parties);
        let ciphertext = team.encrypt(&[-42]).remove(0);
        let parts = team.open(&ciphertext);
        for set in (0u8..1 << parties).filter(|set| set.count_ones() as usize == threshold) {
            let members = (0..parties).rev().filter(|j| set >> j & 1 == 1);
            let chosen: Vec<Part> = members.map(|j| parts[j].clone()).collect();
            let combined = team
                .key
                .combine::<i64>(&ciphertext, CONTEXT, &chosen)
                .unwrap();
            assert_eq!(
                (combined.plain, combined.rejected),
                (-42, vec![]),
                "{set:b} of {parties}"
            );
        }
        let refusal = team
            .key
            .combine::<i64>(&ciphertext, CONTEXT, &parts[..threshold - 1]);
        let (needed, good, rejected) = (threshold, threshold - 1, vec![]);
        assert_eq!(
            refusal.unwrap_err(),
            Error::TooFewParts {
                needed,
                good,
                rejected
            }
        );
    }
}

#[test]
fn the_most_parties_decrypt() {
    let team = Team::new(1, 3, Quorum::MAX_PARTIES);
    let ciphertexts = team.encrypt(&[7]);
    let open = |j: usize| {
        team.shares[j]
            .open_unchecked(&ciphertexts, b"", &mut seeded(1))
            .unwrap()
    };
    let combined = team
        .key
        .combine::<Vec<u8>>(&ciphertexts, b"", &[99, 0, 50].map(open));
    assert_eq!(combined.unwrap().plain, [7]);
}

#[test]
fn parts_are_the_references_at_every_degree_and_the_same_bytes_on_every_backend() {
    for degree in 1..=3 {
        let (team, rng) = (Team::new(degree, 2, 3), &mut seeded(5));
        let (key, one) = (team.key.public_key(), Integer::from(1));
        let values = [
            0.into(),
            key.plaintext_modulus() - &one,
            key.modulus() - &one,
        ]
        .map(Residue);
        let ciphertexts = key.encrypt_batch(&values, rng).unwrap();
        let (parts, c) = (team.open(&ciphertexts), numbers(&ciphertexts));

        let holder = Holder::new(&team.shares[2]);
        let body = holder.read(&parts[2]);
        assert_eq!(body.b, holder.partials(&c));
        assert_eq!(holder.write(CONTEXT, &c, &body), parts[2]);
        let r = holder.verify(CONTEXT, &c, &body).expect("the proof holds");
        let longest = holder.share_bits() + 256;
        assert!((longest - 16..=longest).contains(&r.bits()));

        let theirs = holder.write(CONTEXT, &c, &holder.prove(CONTEXT, &c, body.b));
        for backend in Backend::available() {
            let share = team.shares[0].with_backend(backend).unwrap();
            assert_eq!(
                share
                    .open_unchecked(&ciphertexts, CONTEXT, &mut seeded(4))
                    .as_ref(),
                Ok(&parts[0])
            );
            let both = [theirs.clone(), parts[0].clone()];
            let combined = share
                .shared_key()
                .combine::<Vec<Residue>>(&ciphertexts, CONTEXT, &both);
            assert_eq!(combined.unwrap().plain, values);
        }
    }
}

/// With two of three, the shares lie on a line: its slope hides, and at 0 it is Δ·d.
#[test]
fn shares_lie_on_a_polynomial_with_long_coefficients() {
    let team = Team::new(2, 2, 3);
    let holders: Vec<_> = team.shares.iter().map(Holder::new).collect();
    let [first, second, third] = [0, 1, 2].map(|j| BigInt::from(holders[j].d.clone()));
    let (slope, bits) = (&second - &first, holders[0].coefficient_bits());
    assert_eq!(third - second, slope);
    assert!((bits - 16..=bits).contains(&slope.bits()));
    let d = BigUint::try_from(first - slope).unwrap() / holders[0].delta();
    let [p, q] = <[_; 2]>::from(SECRET.primes()).map(|p| p.to_string().parse::<BigUint>().unwrap());
    assert_eq!(&d % ((p - 1u8) * (q - 1u8)), BigUint::ZERO);
    assert_eq!(d % holders[0].n.pow(2), 1u8.into());
}

#[test]
fn a_generator_that_repeats_itself_does_not_repeat_the_mask() {
    let team = Team::new(1, 2, 2);
    let (holder, ciphertexts) = (Holder::new(&team.shares[0]), team.encrypt(&[1]));
    let commitment = |context: &[u8], seed| {
        let part = team.shares[0].open_unchecked(&ciphertexts, context, &mut seeded(seed));
        holder.read(&part.unwrap()).u
    };
    assert_ne!(commitment(b"a", 1), commitment(b"b", 1));
    assert_ne!(commitment(b"a", 1), commitment(b"a", 2));
}

#[test]
fn vectors_fixed_point_and_packed_vectors_open_at_every_degree() {
    for degree in 1..=3 {
        let (team, rng) = (Team::new(degree, 2, 2), &mut seeded(6));
        let (key, cents) = (team.key.public_key(), FixedFormat::new(2, 1000).unwrap());
        let values = ["-12.50", "0.00", "1000.00"].map(|text| cents.parse(text).unwrap());
        let expected = values.each_ref().map(Fixed::to_decimal);

        let vector = FixedVector::encrypt(key, &values, rng).unwrap();
        let parts = team.open(&vector);
        assert_eq!(
            team.key.combine(&vector, CONTEXT, &parts).unwrap().plain,
            expected
        );
        let mantissas = team
            .key
            .combine::<Vec<i32>>(vector.ciphertexts(), CONTEXT, &parts);
        assert_eq!(mantissas.unwrap().plain, [-1250, 0, 100_000]);
        let narrow = team
            .key
            .combine::<Vec<i16>>(vector.ciphertexts(), CONTEXT, &parts);
        assert!(narrow.unwrap_err().to_string().contains("index 2"));

        let number = vector.to_vec().remove(0);
        let combined = team.key.combine(&number, CONTEXT, &team.open(&number));
        assert_eq!(combined.unwrap().plain, expected[0]);

        let many: Vec<_> = values.iter().cycle().take(200).collect();
        let packed = PackedVector::encrypt(key, &many, 1, rng).unwrap();
        let combined = team.key.combine(&packed, CONTEXT, &team.open(&packed));
        assert!(
            combined
                .unwrap()
                .plain
                .iter()
                .eq(expected.iter().cycle().take(200))
        );
    }
}

#[test]
fn batches_of_any_length_open_and_report_progress() {
    let team = Team::new(1, 1, 1);
    for (count, expected) in [(0, vec![]), (257, vec![256, 257])] {
        let ciphertexts = vec![team.encrypt(&[-1]).remove(0); count];
        let (mut reports, rng) = (Vec::new(), &mut seeded(7));
        let part = team.shares[0]
            .open_unchecked_with_progress(&ciphertexts, b"", rng, |n| reports.push(n));
        let combined = team
            .key
            .combine::<Vec<i8>>(&ciphertexts, b"", &[part.unwrap()]);
        assert_eq!(
            (combined.unwrap().plain, reports),
            (vec![-1; count], expected)
        );
    }
}

#[test]
fn the_dealer_refuses_what_cannot_work() {
    for parties in [0, 101, usize::MAX] {
        assert_eq!(
            Quorum::new(1, parties),
            Err(Error::UnsupportedParties { parties })
        );
    }
    for (threshold, parties) in [(0, 5), (6, 5), (257, 5)] {
        let refusal = Error::UnsupportedThreshold { threshold, parties };
        assert_eq!(Quorum::new(threshold, parties), Err(refusal));
    }
    let (rng, quorum) = (&mut seeded(8), Quorum::new(2, 3).unwrap());
    let ordinary = SecretKey::generate_insecure(1024, rng).unwrap();
    assert_eq!(
        deal(ordinary, quorum, rng).unwrap_err(),
        Error::NotSafePrimes
    );
}
