//! What all parties agree on before the first message.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

use paillier_engine::PublicKey;
use sha2::{Digest as _, Sha256};

use crate::message::Digest;
use crate::{Error, MAX_PLAYERS, PlayerId, Result};

/// The most values that a session can shuffle.
pub const MAX_VALUES: usize = 1_000_000;

const MIN_PLAYERS: usize = 2;

/// One answer alone would agree with itself.
const MIN_CHECKING_SHUFFLERS: usize = 2;

/// σ: blinding fails, by wrapping or by showing a value, with a probability of about 2^-σ.
const STATISTICAL_BITS: u32 = 128;

/// How the players keep the provider from computing their ranks.
///
/// ```
/// use paillier_shuffle::Variant;
///
/// assert_eq!("keyed".parse::<Variant>()?, Variant::Keyed);
/// assert_eq!(Variant::Paper.to_string(), "paper");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// Tickets are encrypted, and every player decrypts them all.
    Paper,
    /// Tickets are sent as they are, and hashed under a key that only the players have.
    Keyed,
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Paper => "paper",
            Self::Keyed => "keyed",
        })
    }
}

impl FromStr for Variant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "paper" => Ok(Self::Paper),
            "keyed" => Ok(Self::Keyed),
            _ => Err(Error::UnknownVariant),
        }
    }
}

/// The public parameters of one shuffle. Cheap to clone.
///
/// Every message carries their [`digest`](Self::digest), so parties that disagree on any of them
/// refuse each other's messages.
///
/// ```
/// use paillier_engine::rand_core::Rng;
/// use paillier_engine::{SecretKey, SystemRng};
/// use paillier_shuffle::{Session, Variant};
///
/// let players = SecretKey::generate(2048, &mut SystemRng)?;
/// let provider = SecretKey::generate(2048, &mut SystemRng)?;
/// let mut id = [0; 32];
/// SystemRng.fill_bytes(&mut id);
///
/// let session = Session::new(id, Variant::Keyed, 10, players.public_key(), provider.public_key())?
///     .with_min_players(8)?
///     .with_checked_answers()?;
/// assert_eq!((session.min_players(), session.min_shufflers()), (8, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Session {
    parameters: Arc<Parameters>,
    digest: Digest,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Parameters {
    id: [u8; 32],
    variant: Variant,
    players: usize,
    min_players: usize,
    max_values: usize,
    checked: bool,
    players_key: PublicKey,
    provider_key: PublicKey,
}

impl Session {
    /// A session in which all of `players` must submit, with room for [`MAX_VALUES`].
    ///
    /// `id` must be new for each session, and so should the provider's key. To bind parameters of
    /// your own, such as the scale of the values, hash them into `id`.
    ///
    /// Every party will use the [kind of noise](PublicKey::uses_subgroup_noise) that these two keys
    /// have, since one that did not would mark its values. Parties who disagree have different sessions.
    ///
    /// # Errors
    ///
    /// With fewer than two players or more than [`MAX_PLAYERS`], or if the keys have one modulus.
    pub fn new(
        id: [u8; 32],
        variant: Variant,
        players: usize,
        players_key: &PublicKey,
        provider_key: &PublicKey,
    ) -> Result<Self> {
        if players < MIN_PLAYERS {
            return Err(Error::TooFewPlayers {
                found: players,
                needed: MIN_PLAYERS,
            });
        }
        if players > MAX_PLAYERS {
            return Err(Error::TooManyPlayers(players));
        }
        if players_key.modulus() == provider_key.modulus() {
            return Err(Error::SameKeys);
        }
        Ok(Self::from_parameters(Parameters {
            id,
            variant,
            players,
            min_players: players,
            max_values: MAX_VALUES,
            checked: false,
            players_key: players_key.clone(),
            provider_key: provider_key.clone(),
        }))
    }

    /// Lets round 1 close once `min_players` have submitted.
    ///
    /// # Errors
    ///
    /// Unless it is from 2 to the number of players.
    pub fn with_min_players(self, min_players: usize) -> Result<Self> {
        check_range(
            "the least number of players",
            min_players,
            MIN_PLAYERS..=self.players(),
        )?;
        let parameters = Arc::unwrap_or_clone(self.parameters);
        Ok(Self::from_parameters(Parameters {
            min_players,
            ..parameters
        }))
    }

    /// Limits the values of all parties together, and with them the size of every message.
    ///
    /// # Errors
    ///
    /// Unless it is from the number of players to [`MAX_VALUES`].
    pub fn with_max_values(self, max_values: usize) -> Result<Self> {
        check_range(
            "the limit on values",
            max_values,
            self.players()..=MAX_VALUES,
        )?;
        let parameters = Arc::unwrap_or_clone(self.parameters);
        Ok(Self::from_parameters(Parameters {
            max_values,
            ..parameters
        }))
    }

    /// Makes every answer a function that all players of an attempt can compute, and has each of
    /// them vouch for the others'. [`Answering::finish`](crate::Answering::finish) then succeeds
    /// only if all agree, so one honest player among them detects any wrong answer.
    ///
    /// Each computes the answers of all, with no precomputed noise, so ask few. It takes two.
    ///
    /// # Errors
    ///
    /// Unless the variant is [`Variant::Keyed`].
    pub fn with_checked_answers(self) -> Result<Self> {
        if self.variant() != Variant::Keyed {
            return Err(Error::CheckedNeedsKeyed);
        }
        let parameters = Arc::unwrap_or_clone(self.parameters);
        Ok(Self::from_parameters(Parameters {
            checked: true,
            ..parameters
        }))
    }

    fn from_parameters(parameters: Parameters) -> Self {
        let mut hash = Sha256::new_with_prefix(match parameters.checked {
            false => b"paillier-shuffle 1 session",
            true => b"paillier-shuffle 2 session",
        });
        hash.update(parameters.id);
        hash.update(match parameters.variant {
            Variant::Paper => [1],
            Variant::Keyed => [2],
        });
        for count in [
            parameters.players,
            parameters.min_players,
            parameters.max_values,
        ] {
            hash.update((count as u32).to_be_bytes());
        }
        hash.update(parameters.players_key.fingerprint().as_bytes());
        hash.update(parameters.provider_key.fingerprint().as_bytes());
        for (number, key) in (1_u8..).zip([&parameters.players_key, &parameters.provider_key]) {
            if key.uses_subgroup_noise() {
                hash.update([number]);
                hash.update(Sha256::digest(key.to_bytes()));
            }
        }
        Self {
            parameters: Arc::new(parameters),
            digest: hash.finalize().into(),
        }
    }

    /// The identifier that the session was made with.
    pub fn id(&self) -> &[u8; 32] {
        &self.parameters.id
    }

    /// The SHA-256 hash of all parameters.
    pub fn digest(&self) -> &[u8; 32] {
        &self.digest
    }

    /// How tickets are sent and hashed.
    pub fn variant(&self) -> Variant {
        self.parameters.variant
    }

    /// How many players may take part.
    pub fn players(&self) -> usize {
        self.parameters.players
    }

    /// The numbers of the players who may take part, in order.
    pub fn player_ids(&self) -> impl Iterator<Item = PlayerId> + use<> {
        (1..=self.players() as u32).map(PlayerId)
    }

    /// How many players must submit before round 1 can close.
    pub fn min_players(&self) -> usize {
        self.parameters.min_players
    }

    /// The limit on the values of all parties together.
    pub fn max_values(&self) -> usize {
        self.parameters.max_values
    }

    /// Whether it was made [`with_checked_answers`](Self::with_checked_answers).
    pub fn has_checked_answers(&self) -> bool {
        self.parameters.checked
    }

    /// The fewest players who can make an attempt at round 2.
    pub fn min_shufflers(&self) -> usize {
        match self.has_checked_answers() {
            false => 1,
            true => MIN_CHECKING_SHUFFLERS,
        }
    }

    /// The key that inputs and outputs are encrypted under. Every player holds its secret key.
    pub fn players_key(&self) -> &PublicKey {
        &self.parameters.players_key
    }

    /// The key that blinding values are encrypted under. The provider holds its secret key.
    pub fn provider_key(&self) -> &PublicKey {
        &self.parameters.provider_key
    }

    /// Every input must be below 2 to this power in magnitude: 1,790 with 2048-bit keys, and
    /// 5,884 if both have degree 3.
    pub fn value_bits(&self) -> u32 {
        Self::value_bits_under(self.players_key()).min(Self::value_bits_under(self.provider_key()))
    }

    /// The [`value_bits`](Self::value_bits) of any session whose other key has plaintexts at least
    /// as long as those of `key`.
    pub fn value_bits_under(key: &PublicKey) -> u32 {
        // σ bits for r2 to hide a value, and 2 + σ for r2 + r3 not to wrap.
        key.plaintext_bits() - 2 - 2 * STATISTICAL_BITS
    }

    /// The length of r2. With r3 uniform modulo the provider's modulus, r2 + r3 then wraps with a
    /// probability below 2^-σ, and r2 is far below the players' modulus.
    pub(crate) fn blinding_bits(&self) -> u32 {
        self.value_bits() + STATISTICAL_BITS
    }

    pub(crate) fn invites(&self, player: PlayerId) -> bool {
        (1..=self.players()).contains(&(player.0 as usize))
    }
}

fn check_range(name: &'static str, found: usize, range: RangeInclusive<usize>) -> Result<()> {
    if range.contains(&found) {
        return Ok(());
    }
    Err(Error::Parameter {
        name,
        found,
        min: *range.start(),
        max: *range.end(),
    })
}
