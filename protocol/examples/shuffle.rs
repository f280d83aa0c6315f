//! One shuffle among four players, of whom one drops out.
//!
//! The parties exchange only bytes, so each could run on a machine of its own. Each player then
//! needs a secret and authentic channel to the provider.
//!
//! If all follow these steps, the provider learns who took part and no value, and the players learn
//! the values without their owners. Three players together can strike out their own values, and so
//! learn that of the fourth. **The provider with any one player can read every input.** The values
//! are synthetic.

use paillier_engine::rand_core::Rng;
use paillier_engine::{Integer, SecretKey, SystemRng};
use paillier_shuffle::{Broadcast, Player, Provider, Result, Session, Submitted, Variant};

const REVENUES: [i64; 4] = [830_000, 615_000, 1_990_000, 1_250_000];

fn main() -> Result<()> {
    let rng = &mut SystemRng;
    // All players hold the first secret key. The provider makes the second, for this session alone.
    let players_key = SecretKey::generate(2048, rng)?;
    let provider_key = SecretKey::generate(2048, rng)?;
    let mut session_id = [0; 32];
    rng.fill_bytes(&mut session_id);
    let session = Session::new(
        session_id,
        Variant::Keyed,
        REVENUES.len(),
        players_key.public_key(),
        provider_key.public_key(),
    )?;

    // Round 1: each player submits its value.
    let mut collecting = Provider::new(&session, &provider_key)?.open();
    let mut players = Vec::new();
    for (id, revenue) in session.player_ids().zip(REVENUES) {
        let player = Player::new(&session, id, &players_key)?;
        let (state, submission) = player.submit(&[Integer::from(revenue)], rng)?;
        collecting.accept(id, &submission)?;
        players.push((id, state));
    }

    // Round 2: the last player has left, so the provider asks the others. Its value stays in.
    players.pop();
    let present: Vec<_> = players.iter().map(|(id, _)| *id).collect();
    let mut answering = collecting.close()?.broadcast(&present, rng)?;
    for (id, state) in players {
        let answer = answer(&session, state, &answering.message())?;
        answering.accept(id, &answer)?;
    }
    let output = answering.finish(rng)?;

    // The output is under the players' key.
    let mut shuffled: Vec<i64> = players_key.decrypt_batch(&output)?;
    println!("shuffled: {shuffled:?}");
    shuffled.sort();
    assert_eq!(shuffled, [615_000, 830_000, 1_250_000, 1_990_000]);
    Ok(())
}

/// What a player does in round 2.
fn answer(session: &Session, state: Submitted, broadcast: &[u8]) -> Result<Vec<u8>> {
    let opened = state.open_tickets(Broadcast::decode(session, broadcast)?)?;
    let (_for_another_attempt, answer) = opened.answer(&mut SystemRng)?;
    Ok(answer)
}

#[test]
fn runs() -> Result<()> {
    main()
}
