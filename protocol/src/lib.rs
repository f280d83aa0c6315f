//! SHUFFLE, the secret shuffle of Becher and Strufe (arXiv:2002.05231), as state machines.
//!
//! Players send encrypted values to a provider, which ends with the same values, freshly
//! encrypted, in an order that nobody knows. Parties must be semi-honest, the provider must collude
//! with no player, and each player's channel to the provider must be secret and authentic.
//! [`Session::with_checked_answers`] also detects a player who answers wrongly.
//!
//! This crate turns messages into messages. Moving and storing them is the caller's job.
//!
//! | Party | States |
//! |---|---|
//! | [`Provider`] | [`Collecting`] → [`Closed`] → [`Answering`] → the output, or back to [`Closed`] |
//! | [`Player`] | [`Submitted`] → [`Opened`] → [`Submitted`], once for each attempt |
//!
//! ```
//! use paillier_engine::rand_core::Rng;
//! use paillier_engine::{Integer, SecretKey, SystemRng};
//! use paillier_shuffle::{Broadcast, Player, Provider, Session, Variant};
//!
//! let rng = &mut SystemRng;
//! let players_key = SecretKey::generate(2048, rng)?;
//! let provider_key = SecretKey::generate(2048, rng)?;
//! let mut id = [0; 32];
//! rng.fill_bytes(&mut id);
//! let session =
//!     Session::new(id, Variant::Keyed, 3, players_key.public_key(), provider_key.public_key())?;
//!
//! let mut round_1 = Provider::new(&session, &provider_key)?.open();
//! let mut players = Vec::new();
//! for (id, value) in session.player_ids().zip([30, -10, 20]) {
//!     let player = Player::new(&session, id, &players_key)?;
//!     let (state, submission) = player.submit(&[Integer::from(value)], rng)?;
//!     round_1.accept(id, &submission)?;
//!     players.push((id, state));
//! }
//!
//! let everyone = round_1.players();
//! let mut round_2 = round_1.close()?.broadcast(&everyone, rng)?;
//! for (id, state) in players {
//!     let broadcast = Broadcast::decode(&session, &round_2.message())?;
//!     let (_, answer) = state.open_tickets(broadcast)?.answer(rng)?;
//!     round_2.accept(id, &answer)?;
//! }
//!
//! let mut values: Vec<i64> = players_key.decrypt_batch(&round_2.finish(rng)?)?;
//! values.sort();
//! assert_eq!(values, [-10, 20, 30]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod doc_setup;
mod error;
mod message;
mod party;
mod player;
mod player_id;
mod provider;
mod session;
mod ticket;

pub use error::{Abort, Error, Fault, Refused, Result};
pub use message::{Broadcast, MessageKind};
pub use party::Operations;
pub use player::{Opened, Player, Submitted};
pub use player_id::{MAX_PLAYERS, PlayerId};
pub use provider::{Answering, Closed, Collecting, Provider};
pub use session::{MAX_VALUES, Session, Variant};
