//! What a player agrees to by using its invite.

use anyhow::{Context, Result, ensure};
use paillier_engine::{Integer, KeySizes, PublicKey};
use paillier_files::limits::MAX_DECIMALS;
use paillier_shuffle::{Session, Variant};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::document::Document;
use crate::limits::MAX_PLAYERS;

const SESSION_LABEL: &[u8] = b"paillier network session 1";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameters {
    /// Random.
    #[serde(with = "hex")]
    pub session: [u8; 32],
    #[serde(with = "by_name")]
    pub variant: Variant,
    pub players: usize,
    pub min_players: usize,
    pub decimals: u32,
    /// The key's fingerprint.
    pub players_key: Digest,
    /// The key's modulus, big-endian.
    #[serde(with = "hex")]
    pub provider_key: Vec<u8>,
}

impl Parameters {
    pub fn fingerprint(key: &PublicKey) -> Digest {
        Digest(*key.fingerprint().as_bytes())
    }

    /// The provider's key may be short only if the players chose a short one themselves.
    pub fn key_sizes(players_key: &PublicKey) -> KeySizes {
        match PublicKey::from_modulus(players_key.modulus(), KeySizes::Secure) {
            Ok(_) => KeySizes::Secure,
            Err(_) => KeySizes::AllowInsecure,
        }
    }

    /// The protocol's session. Its messages are bound to every parameter, the scale included.
    pub fn to_session(&self, players_key: &PublicKey) -> Result<Session> {
        let modulus = Integer::from_be_bytes(&self.provider_key);
        let provider_key = PublicKey::from_modulus(&modulus, Self::key_sizes(players_key))
            .context("the provider's key is not acceptable")?;
        let id = Digest::of_parts([SESSION_LABEL, &self.session, &self.decimals.to_be_bytes()]);
        let session = Session::new(id.0, self.variant, self.players, players_key, &provider_key)?;
        Ok(session.with_min_players(self.min_players)?)
    }

    /// The name of the first field in which the two differ.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let fields = [
            ("session", self.session == other.session),
            ("variant", self.variant == other.variant),
            ("players", self.players == other.players),
            ("min_players", self.min_players == other.min_players),
            ("decimals", self.decimals == other.decimals),
            ("players_key", self.players_key == other.players_key),
            ("provider_key", self.provider_key == other.provider_key),
        ];
        let (name, _) = fields.into_iter().find(|(_, same)| !same)?;
        Some(name)
    }
}

impl Document for Parameters {
    const FORMAT: &str = "paillier-parameters";
    const VERSION: u64 = 1;

    fn check(&self) -> Result<()> {
        ensure!(
            (2..=MAX_PLAYERS).contains(&self.players),
            "\"players\" must be from 2 to {MAX_PLAYERS}"
        );
        ensure!(
            (2..=self.players).contains(&self.min_players),
            "\"min_players\" must be from 2 to \"players\""
        );
        ensure!(
            self.decimals <= MAX_DECIMALS,
            "\"decimals\" must be at most {MAX_DECIMALS}"
        );
        Ok(())
    }
}

mod by_name {
    use paillier_shuffle::Variant;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(variant: &Variant, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(variant)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Variant, D::Error> {
        String::deserialize(from)?.parse().map_err(Error::custom)
    }
}
