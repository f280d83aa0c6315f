//! The provider: it collects inputs, broadcasts them blinded, and unblinds the answers.

mod agreement;
mod answering;
mod closed;
mod collecting;

use std::sync::Arc;

use paillier_engine::SecretKey;
use paillier_engine::rand_core::CryptoRng;

pub use answering::Answering;
pub use closed::Closed;
pub use collecting::Collecting;

use crate::party::{Key, Party};
use crate::{Operations, Result, Session};

/// The provider's keys, noise and counters for one session.
///
/// Clones share them, so one thread can [`precompute`](Self::precompute) while another accepts
/// messages.
///
/// To survive a restart, store the session's parameters, the provider's key and each accepted
/// submission. Then [`open`](Self::open) again, replay the submissions and broadcast anew. Those
/// files give every input to whoever also has the players' key: delete them once the output is safe.
///
/// ```
#[doc = crate::doc_setup::session!()]
/// let provider = Provider::new(&session, &provider_key)?;
/// provider.precompute(session.players(), rng);
/// let collecting = provider.open();
/// assert!(collecting.players().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Provider {
    party: Arc<Party>,
}

impl Provider {
    /// Takes the provider's part, working on the backend of `provider_key`.
    ///
    /// # Errors
    ///
    /// If the session names another provider's key.
    pub fn new(session: &Session, provider_key: &SecretKey) -> Result<Self> {
        Ok(Self {
            party: Arc::new(Party::new(session, Key::Provider, provider_key)?),
        })
    }

    /// Tops up the noise to what it takes to shuffle `values` values in one attempt. Whatever is
    /// lacking later is made then.
    pub fn precompute<R: CryptoRng + ?Sized>(&self, values: usize, rng: &mut R) {
        let values = values.min(self.session().max_values());
        self.party.reserve(Key::Players, 2 * values, rng);
        self.party.reserve(Key::Provider, values, rng);
    }

    /// Opens round 1.
    pub fn open(&self) -> Collecting {
        Collecting::new(self.clone())
    }

    /// What the provider has computed so far, over all attempts.
    pub fn operations(&self) -> Operations {
        self.party.operations()
    }

    fn session(&self) -> &Session {
        self.party.session()
    }
}
