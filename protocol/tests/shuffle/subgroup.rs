//! Sessions under subgroup keys.

use std::sync::LazyLock;

use paillier_engine::modular::Modulus;
use paillier_engine::{Ciphertext, Encrypt, KeySizes, SecretKey};
use paillier_shuffle::{Error, Fault, Player, Session, Variant};

use crate::support::{Setup, VARIANTS, first_attempt, id, refused, seeded};

static KEYS: LazyLock<[SecretKey; 2]> = LazyLock::new(|| {
    [1, 2].map(|seed| SecretKey::generate_with_subgroup(2048, &mut seeded(seed)).unwrap())
});

/// Always so in the subgroup, and for half of all other ciphertexts.
fn has_symbol_1(c: &Ciphertext) -> bool {
    let n = Modulus::new(c.public_key().modulus()).unwrap();
    n.jacobi_vartime(&c.to_integer()) == 1
}

fn shuffle(setup: &Setup) -> Vec<Ciphertext> {
    let (values, rng): (Vec<i64>, _) = ((-9..9).collect(), &mut seeded(3));
    let mut players = setup.submit_each(&values, rng);
    let attempt = first_attempt(players.collected_by(&setup.provider()), rng);
    let output = players.complete(attempt, rng);
    assert_eq!(setup.decrypt_sorted(&output), values);
    output
}

#[test]
fn every_party_takes_the_sessions_noise_whatever_its_own_key_has() {
    let uniform = KEYS.each_ref().map(SecretKey::with_uniform_noise);
    for variant in VARIANTS {
        for (stated, held, is_inside) in [(&*KEYS, &uniform, true), (&uniform, &*KEYS, false)] {
            let mut setup = Setup::with_keys(variant, 18, &stated[0], &stated[1]);
            [setup.players_key, setup.provider_key] = held.clone();
            assert_eq!(shuffle(&setup).iter().all(has_symbol_1), is_inside);
        }
    }
    let setup = Setup::with_keys(Variant::Keyed, 18, &KEYS[0], &KEYS[1]);
    shuffle(&setup.adjusted(Session::with_checked_answers));
}

#[test]
fn parties_that_disagree_on_the_noise_refuse_each_other() {
    let ([first, second], rng) = (&*KEYS, &mut seeded(4));
    let setup = Setup::with_keys(Variant::Keyed, 2, first, second);
    for (first, second) in [
        (&first.with_uniform_noise(), second),
        (first, &second.with_uniform_noise()),
    ] {
        let players = Setup::with_keys(Variant::Keyed, 2, first, second).submit_each(&[1], rng);
        let accepted = setup
            .provider()
            .open()
            .accept(id(0), &players.submissions[0]);
        assert_eq!(accepted, refused(0, Fault::OtherSession));
    }
    let bare =
        SecretKey::from_primes(first.primes().0, first.primes().1, KeySizes::Secure).unwrap();
    assert_eq!(
        Player::new(&setup.session, id(0), &bare).err(),
        Some(Error::WrongKey)
    );
}

#[test]
fn the_providers_own_inputs_may_carry_no_mark() {
    let (setup, rng) = (
        Setup::with_keys(Variant::Keyed, 2, &KEYS[0], &KEYS[1]),
        &mut seeded(5),
    );
    let mut collecting = setup.provider().open();
    let uniform = KEYS[0]
        .with_uniform_noise()
        .encrypt_batch(&[1; 20], rng)
        .unwrap();
    let index = uniform.iter().position(|c| !has_symbol_1(c)).unwrap();
    assert_eq!(
        collecting.add_inputs(&uniform),
        Err(Error::InputOutsideSubgroup { index })
    );
    collecting
        .add_inputs(&KEYS[0].encrypt_batch(&[1; 20], rng).unwrap())
        .unwrap();
    assert_eq!(collecting.values(), 20);
}
