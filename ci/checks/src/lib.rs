//! What the checks share: seeded keys, a generator that shows its output, and a small shuffle.

use std::convert::Infallible;

use paillier_engine::rand_core::{CryptoRng, SeedableRng, TryCryptoRng, TryRng, utils};
use paillier_engine::{Backend, Integer, KeySizes, SecretKey};
use paillier_shuffle::{Closed, Player, PlayerId, Provider, Session, Submitted, Variant};
use rand_chacha::ChaCha8Rng;

/// Any failure ends a check.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A generator that gives the same output in every run.
pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The same key in every run.
pub fn key(bits: u32, seed: u64, backend: Backend) -> Result<SecretKey> {
    Ok(SecretKey::generate_insecure(bits, &mut seeded(seed))?.with_backend(backend)?)
}

/// A 1024-bit key of safe primes. The search for them would take minutes under valgrind.
pub fn safe_key(backend: Backend) -> Result<SecretKey> {
    let (p, q) = include_str!("safe-primes.txt")
        .trim()
        .split_once('\n')
        .ok_or("two lines")?;
    let key = SecretKey::from_primes(&p.parse()?, &q.parse()?, KeySizes::AllowInsecure)?;
    Ok(key.with_backend(backend)?)
}

const SUBGROUP_KEY: &[u8] =
    include_bytes!("../../../engine/tests/embedding/samples/subgroup-secret-key.bin");

/// A 2048-bit subgroup key.
pub fn subgroup_key(backend: Backend) -> Result<SecretKey> {
    Ok(SecretKey::from_bytes(SUBGROUP_KEY, KeySizes::Secure)?.with_backend(backend)?)
}

/// Keeps rayon on the calling thread, whose work is then all there is to observe.
pub fn use_one_thread() -> Result {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
    Ok(pool.use_current_thread().build_global()?)
}

/// A seeded generator that shows each of its outputs to a function first.
pub struct Watched<F> {
    rng: ChaCha8Rng,
    watch: F,
}

impl<F: FnMut(&mut [u8])> Watched<F> {
    /// Gives the output of [`seeded`].
    pub fn new(seed: u64, watch: F) -> Self {
        let rng = seeded(seed);
        Self { rng, watch }
    }
}

impl<F: FnMut(&mut [u8])> TryRng for Watched<F> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> std::result::Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> std::result::Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> std::result::Result<(), Infallible> {
        self.rng.try_fill_bytes(bytes)?;
        (self.watch)(bytes);
        Ok(())
    }
}

impl<F: FnMut(&mut [u8])> TryCryptoRng for Watched<F> {}

/// The players of a [`RoundOne`].
pub const PLAYERS: [PlayerId; 2] = [PlayerId(1), PlayerId(2)];

/// A session of [`PLAYERS`].
pub fn session(variant: Variant, [key_1, key_2]: &[SecretKey; 2]) -> Result<Session> {
    let (key_1, key_2) = (key_1.public_key(), key_2.public_key());
    Ok(Session::new([0; 32], variant, PLAYERS.len(), key_1, key_2)?)
}

/// A session of two players, once both have submitted.
pub struct RoundOne {
    /// The parameters.
    pub session: Session,
    /// The provider, ready to broadcast.
    pub provider: Closed,
    /// The players, in the order of [`PLAYERS`].
    pub players: Vec<Submitted>,
}

impl RoundOne {
    /// Each player submits `values`. `send` sees each message before the provider does.
    pub fn play(
        session: Session,
        [players_key, provider_key]: &[SecretKey; 2],
        values: &[Integer],
        rng: &mut impl CryptoRng,
        send: fn(&mut [u8]),
    ) -> Result<Self> {
        let mut collecting = Provider::new(&session, provider_key)?.open();
        let mut players = Vec::new();
        for id in PLAYERS {
            let (state, mut message) =
                Player::new(&session, id, players_key)?.submit(values, rng)?;
            send(&mut message);
            collecting.accept(id, &message)?;
            players.push(state);
        }
        Ok(Self {
            session,
            provider: collecting.close()?,
            players,
        })
    }
}
