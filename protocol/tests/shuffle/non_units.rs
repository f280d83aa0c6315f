//! A multiple of a prime, which would mark its entry, is refused, and the session completes.

use paillier_engine::{Encrypt, Error as EngineError, SecretKey};
use paillier_shuffle::{Abort, Broadcast, Error, Fault, Variant};

use crate::observer::{BODY, LISTS};
use crate::support::{Setup, VARIANTS, first_attempt, id, integers, patched, refused, seeded};

/// Of a ciphertext under either key.
const LEN: usize = 256;

fn primes(key: &SecretKey) -> [Vec<u8>; 2] {
    <[_; 2]>::from(key.primes()).map(|prime| prime.to_be_bytes(LEN).unwrap().to_vec())
}

fn fault_at(offset: usize) -> Fault {
    let cause = EngineError::NotACiphertext;
    Fault::Ciphertext { offset, cause }
}

#[test]
fn the_provider_takes_none_as_a_value_a_ticket_or_its_own_input() {
    for (variant, ciphertexts) in [(Variant::Paper, 3), (Variant::Keyed, 2)] {
        let (setup, rng) = (Setup::new(variant, 2), &mut seeded(1));
        let mut players = setup.submit(&[integers([1, 2]), integers([3])], rng);
        let (mut collecting, key) = (setup.provider().open(), &setup.players_key);
        for prime in primes(key) {
            for offset in (BODY..).step_by(LEN).take(ciphertexts) {
                let message = patched(&players.submissions[0], offset, &prime);
                assert_eq!(
                    collecting.accept(id(0), &message),
                    refused(0, fault_at(offset))
                );
            }
            let bad = key.public_key().ciphertext_from_bytes(&prime).unwrap();
            let refusal = collecting.add_inputs(&[key.encrypt(4, rng).unwrap(), bad]);
            let cause = Box::new(EngineError::NotACiphertext);
            assert_eq!(
                refusal,
                Err(EngineError::InBatch { index: 1, cause }.into())
            );
        }
        for (index, message) in players.submissions.iter().enumerate() {
            collecting.accept(id(index), message).unwrap();
        }
        let output = players.complete(first_attempt(collecting, rng), rng);
        assert_eq!(setup.decrypt_sorted(&output), [1, 2, 3]);
    }
}

#[test]
fn a_player_refuses_a_marked_entry_whichever_it_would_pick() {
    for variant in VARIANTS {
        let (setup, rng) = (Setup::new(variant, 3), &mut seeded(2));
        let players = setup.submit_each(&[1, 2, 3], rng);
        let message = first_attempt(players.collected_by(&setup.provider()), rng).message();
        let offsets = (message.len() - 6 * LEN..message.len()).step_by(LEN);
        for (offset, key) in offsets.zip([&setup.players_key, &setup.provider_key].repeat(3)) {
            for prime in primes(key) {
                let decoded = Broadcast::decode(&setup.session, &patched(&message, offset, &prime));
                assert_eq!(decoded.err(), Some(Error::Broadcast(fault_at(offset))));
            }
        }
    }
}

#[test]
fn a_marked_ticket_makes_every_player_abort() {
    let (setup, rng) = (Setup::new(Variant::Paper, 2), &mut seeded(3));
    let mut players = setup.submit_each(&[1, 2], rng);
    let message = first_attempt(players.collected_by(&setup.provider()), rng).message();
    // Modulo the larger prime's square the ticket stays as it is.
    let number = |bytes: &[u8]| num_bigint::BigUint::from_bytes_be(bytes);
    let [p, q] = primes(&setup.players_key).map(|prime| number(&prime).pow(2));
    let marked = number(&message[LISTS..][..LEN]) * &p * p.modinv(&q).unwrap() % (&p * &q);
    let marked = marked.to_bytes_be();
    let message = patched(
        &message,
        LISTS,
        &[vec![0; LEN - marked.len()], marked].concat(),
    );
    for index in 0..2 {
        let outcome = players.try_answer(index, &message, rng);
        assert_eq!(outcome, Err(Error::Abort(Abort::TicketMissing)));
    }
}

#[test]
fn an_answer_with_one_is_blamed_and_reaches_no_output() {
    let (setup, rng) = (Setup::new(Variant::Keyed, 2), &mut seeded(4));
    for (offset, prime) in [LISTS, LISTS + 2 * LEN]
        .into_iter()
        .zip(primes(&setup.players_key))
    {
        let mut players = setup.submit_each(&[1, 2], rng);
        let mut attempt = first_attempt(players.collected_by(&setup.provider()), rng);
        let answer = players.answer(1, &attempt.message(), rng);
        attempt
            .accept(id(1), &patched(&answer, offset, &prime))
            .unwrap();
        players.answer_all(&mut attempt, rng);
        let refusal = attempt.finish(rng).unwrap_err();
        assert_eq!(Err(refusal.error), refused(1, Fault::Undecryptable));
        let output = players.complete(*refusal.state, rng);
        assert_eq!(setup.decrypt_sorted(&output), [1, 2]);
    }
}
