//! Hidden lines that bring an example of the reference to the step that it shows.

/// `rng`, `players_key`, `provider_key`, and a `session` of two players.
macro_rules! session {
    () => {
        "# use paillier_engine::{Integer, SecretKey, SystemRng};
# use paillier_shuffle::*;
# let rng = &mut SystemRng;
# let (players_key, provider_key) = (SecretKey::generate(2048, rng)?, SecretKey::generate(2048, rng)?);
# let (key_1, key_2) = (players_key.public_key(), provider_key.public_key());
# let session = Session::new([7; 32], Variant::Keyed, 2, key_1, key_2)?;"
    };
}

/// Also the provider's state `closed`, and `submitted`, the state of player 1.
macro_rules! round_1 {
    () => {
        concat!(
            crate::doc_setup::session!(),
            "
# let mut collecting = Provider::new(&session, &provider_key)?.open();
# let mut states = Vec::new();
# for id in session.player_ids() {
#     let (state, message) = Player::new(&session, id, &players_key)?.submit(&[5.into()], rng)?;
#     collecting.accept(id, &message)?;
#     states.push(state);
# }
# let (closed, submitted) = (collecting.close()?, states.remove(0));"
        )
    };
}

/// Also the provider's state `answering`, which has asked player 1 alone, and its `message`.
macro_rules! broadcast {
    () => {
        concat!(
            crate::doc_setup::round_1!(),
            "
# let mut answering = closed.broadcast(&[PlayerId(1)], rng)?;
# let message = answering.message();"
        )
    };
}

pub(crate) use {broadcast, round_1, session};
