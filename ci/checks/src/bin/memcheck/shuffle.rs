//! Every step of the protocol, with the player's selection of its entries.

use paillier_checks::{PLAYERS, Result, RoundOne, session};
use paillier_engine::SecretKey;
use paillier_shuffle::{Broadcast, Variant};

use crate::case::{Cases, secret_rng};
use crate::valgrind::{mark_public, secret_integer};

/// With two values in all, a player who has one slot counts, and one who has both sorts.
pub(crate) fn check(cases: &mut Cases, variant: Variant, keys: &[SecretKey; 2]) -> Result {
    let name = |step: &str| format!("{variant} shuffle: {step}");
    let (values, rng) = ([secret_integer(20)], &mut secret_rng());
    let RoundOne {
        session,
        provider,
        mut players,
    } = cases.secret(&name("submit"), || {
        RoundOne::play(session(variant, keys)?, keys, &values, rng, mark_public)
    })?;

    let mut attempt = cases.secret(&name("permute and blind"), || {
        provider.broadcast(&PLAYERS, rng)
    })?;
    let mut player = players.remove(0);
    for (slots, method) in [(1, "counting"), (2, "sorting")] {
        if slots == 2 {
            attempt = cases.secret(&name("broadcast again"), || {
                attempt.abandon().broadcast(&PLAYERS[..1], rng)
            })?;
        }
        let mut message = attempt.message().to_vec();
        mark_public(&mut message);
        let broadcast = Broadcast::decode(&session, &message)?;
        // The secret words are the hashes, from which the ranks come.
        let opened = cases.secret(&name("open tickets"), || player.open_tickets(broadcast))?;
        assert_eq!(opened.slots(), slots);
        let answer;
        (player, answer) = cases
            .published(&name(&format!("select by {method}, answer")), || {
                opened.answer(rng)
            })?;
        attempt.accept(PLAYERS[0], &answer)?;
    }
    cases.secret(&name("unblind"), || attempt.finish(rng))?;
    Ok(())
}

/// Each player derives r3 and the noise of both slots from its key, and sorts all entries.
pub(crate) fn check_checked(cases: &mut Cases, keys: &[SecretKey; 2]) -> Result {
    let (values, rng) = ([secret_integer(20)], &mut secret_rng());
    let session = session(Variant::Keyed, keys)?.with_checked_answers()?;
    let round = RoundOne::play(session, keys, &values, rng, mark_public)?;
    let mut attempt = round.provider.broadcast(&PLAYERS, rng)?;
    let mut message = attempt.message().to_vec();
    mark_public(&mut message);
    for (id, player) in PLAYERS.into_iter().zip(round.players) {
        let broadcast = Broadcast::decode(&round.session, &message)?;
        let opened = cases.secret("checked shuffle: open tickets", || {
            player.open_tickets(broadcast)
        })?;
        let (_, answer) = cases.published("checked shuffle: derive every answer", || {
            opened.answer(rng)
        })?;
        cases.published("checked shuffle: digest an answer", || {
            attempt.accept(id, &answer)
        })?;
    }
    cases.secret("checked shuffle: compare, unblind", || attempt.finish(rng))?;
    Ok(())
}
