//! A shuffle returns exactly its inputs, for the work that the paper states.

use num_bigint::{BigInt, BigUint};
use paillier_engine::{Backend, Encrypt, Integer};
use paillier_shuffle::{Error, Operations, Session, Variant};

use crate::observer::Observer;
use crate::support::{KEYS, Setup, VARIANTS, first_attempt, id, integers, seeded};

/// Runs a session with one value for each player, and compares by textbook decryption.
fn assert_returns_inputs(setup: &Setup, mut values: Vec<BigInt>) {
    let rng = &mut seeded(values.len() as u64);
    let hands: Vec<Vec<Integer>> = values
        .iter()
        .map(|v| vec![v.to_string().parse().unwrap()])
        .collect();
    let mut players = setup.submit(&hands, rng);
    let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    let answers = players.answer_all(&mut attempt, rng);
    let transcript = [
        players.submissions.concat(),
        attempt.message().to_vec(),
        answers.concat(),
    ]
    .concat();

    let key = Observer::new(setup).key_1;
    let mut output = Vec::new();
    for ciphertext in attempt.finish(rng).unwrap() {
        let bytes = ciphertext.to_bytes();
        assert!(
            !transcript.windows(bytes.len()).any(|seen| seen == bytes),
            "an old ciphertext"
        );
        output.push(key.signed(key.decrypt(&BigUint::from_bytes_be(&bytes))));
    }
    output.sort();
    values.sort();
    assert_eq!(output, values);
}

/// The first `count` of: both ends of the range, zero, a repeated value, and small ones.
fn awkward_values(setup: &Setup, count: usize) -> Vec<BigInt> {
    let largest: BigInt = (BigInt::from(1) << setup.session.value_bits()) - 1;
    let small = [0, -7, -7].into_iter().chain(-40..).map(BigInt::from);
    [-&largest, largest]
        .into_iter()
        .chain(small)
        .take(count)
        .collect()
}

fn assert_for_either_larger_modulus(variant: Variant, players: usize, [small, large]: [usize; 2]) {
    for (key_1, key_2) in [(small, large), (large, small)] {
        let setup = Setup::with_keys(variant, players, &KEYS[key_1], &KEYS[key_2]);
        assert_returns_inputs(&setup, awkward_values(&setup, players));
    }
}

#[test]
fn two_three_and_five_players_get_exactly_their_values() {
    for variant in VARIANTS {
        for players in [2, 3, 5] {
            assert_for_either_larger_modulus(variant, players, [0, 1]);
        }
    }
}

#[test]
fn ninety_six_players_get_exactly_their_values() {
    assert_for_either_larger_modulus(Variant::Paper, 96, [0, 1]);
}

#[test]
fn the_keys_may_differ_in_length() {
    assert_eq!(
        Setup::with_keys(Variant::Paper, 3, &KEYS[2], &KEYS[0])
            .session
            .value_bits(),
        766
    );
    assert_for_either_larger_modulus(Variant::Paper, 3, [0, 2]);
}

#[test]
fn keys_of_2048_bits_carry_values_of_1790_bits() {
    assert_eq!(
        Setup::with_keys(Variant::Paper, 2, &KEYS[2], &KEYS[3])
            .session
            .value_bits(),
        1790
    );
    assert_for_either_larger_modulus(Variant::Paper, 2, [2, 3]);
}

#[test]
fn the_two_sides_may_use_different_backends() {
    let backends = Backend::available();
    for (players, provider) in backends.iter().zip(backends.iter().cycle().skip(1)) {
        let mut setup = Setup::new(Variant::Paper, 2);
        setup.players_key = setup.players_key.with_backend(*players).unwrap();
        setup.provider_key = setup.provider_key.with_backend(*provider).unwrap();
        assert_returns_inputs(&setup, awkward_values(&setup, 2));
    }
}

#[test]
fn players_with_several_values_and_a_provider_with_its_own() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 3), &mut seeded(1));
        let mut players = setup.submit(&[integers(0..30), integers([30]), integers(31..40)], rng);
        let mut collecting = players.collected_by(&setup.provider());
        let held = setup
            .session
            .players_key()
            .encrypt_batch(&[40, 41, 42, 43], rng)
            .unwrap();
        collecting.add_inputs(&held).unwrap();

        let attempt = first_attempt(collecting, rng);
        let mut slots = [0, 1, 2].map(|index| attempt.slots(id(index)).unwrap());
        slots.sort_unstable();
        assert_eq!(slots, [14, 15, 15]);
        assert_eq!(
            setup.decrypt_sorted(&players.complete(attempt, rng)),
            Vec::from_iter(0..44)
        );
    }
}

fn counts(operations: Operations) -> [u64; 3] {
    [
        operations.encryptions,
        operations.decryptions,
        operations.multiplications,
    ]
}

#[test]
fn the_operations_are_the_papers() {
    for (variant, n, per_player) in [
        (Variant::Paper, 2, [5, 2, 2]),
        (Variant::Paper, 9, [5, 9, 2]),
        (Variant::Keyed, 9, [4, 0, 2]),
    ] {
        let (setup, rng) = (Setup::new(variant, n as usize), &mut seeded(2));
        let provider = setup.provider();
        provider.precompute(20, rng);
        assert_eq!(counts(provider.operations()), [0; 3]);
        let mut players = setup.submit_each(&vec![1; n as usize], rng);
        let attempt = first_attempt(players.collected_by(&provider), rng);
        assert_eq!(counts(provider.operations()), [2 * n, 0, n]);

        players.complete(attempt, rng);
        assert_eq!(counts(provider.operations()), [3 * n, n, 3 * n]);
        for player in &players.handles {
            assert_eq!(counts(player.operations()), per_player);
        }
    }
}

#[test]
fn precomputed_parties_make_no_noise_online() {
    let (setup, rng) = (Setup::new(Variant::Paper, 2), &mut seeded(3));
    let (provider, player) = (setup.provider(), setup.player(0));
    provider.precompute(40, rng);
    player.precompute(20, 20, rng);

    // Making noise takes randomness, so the generator's position shows whether any was made.
    let before = rng.get_word_pos();
    provider.precompute(40, rng);
    player.submit(&integers(0..20), rng).unwrap();
    player.precompute(0, 20, rng);
    assert_eq!(
        rng.get_word_pos() - before,
        4,
        "only the ticket's four words are drawn"
    );

    let mut players = setup.submit(&[integers(0..20), integers(20..40)], rng);
    let mut attempt = first_attempt(players.collected_by(&provider), rng);
    players.answer_all(&mut attempt, rng);
    let before = rng.get_word_pos();
    let output = attempt.finish(rng).unwrap();
    assert_eq!(rng.get_word_pos(), before);
    assert_eq!(setup.decrypt_sorted(&output), Vec::from_iter(0..40));
}

#[test]
fn higher_degrees_carry_longer_values_in_every_variant() {
    let rng = &mut seeded(1);
    for (degrees, value_bits) in [
        ([2, 2], 1789),
        ([3, 3], 2812),
        ([3, 1], 766),
        ([2, 3], 1789),
    ] {
        let [key_1, key_2] = [0, 1].map(|at| KEYS[at].with_degree(degrees[at]).unwrap());
        let [paper, keyed] = VARIANTS.map(|variant| Setup::with_keys(variant, 2, &key_1, &key_2));
        let checked = keyed.clone().adjusted(Session::with_checked_answers);
        for setup in [paper, keyed, checked] {
            assert_eq!(setup.session.value_bits(), value_bits);
            let largest = &(&Integer::from(1) << value_bits) - &1.into();
            let hands = [vec![-&largest], vec![0.into(), largest]];
            let mut players = setup.submit(&hands, rng);
            let attempt = first_attempt(players.collected_by(&setup.provider()), rng);
            let mut output: Vec<Integer> = key_1
                .decrypt_batch(&players.complete(attempt, rng))
                .unwrap();
            output.sort();
            assert_eq!(output, hands.concat());
        }
    }
}

#[test]
fn one_modulus_at_two_degrees_is_one_key() {
    let key = KEYS[0].public_key();
    let refusal = Session::new(
        [0; 32],
        Variant::Paper,
        2,
        key,
        &key.with_degree(2).unwrap(),
    );
    assert_eq!(refusal, Err(Error::SameKeys));
}
