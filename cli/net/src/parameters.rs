//! What a participant agrees to by using its invite.

use anyhow::{Context, Result, ensure};
use paillier_engine::{Integer, KeySizes, PublicKey};
use paillier_files::form::Form;
use paillier_files::keyfile::every_degree;
use paillier_files::limits::MAX_DECIMALS;
use paillier_shuffle::{PlayerId, Session, Variant};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::digest::Digest;
use crate::document::Document;
use crate::holder::{ContributorId, Holder};
use crate::limits::{MAX_PLAYERS, MAX_VALUES, MAX_VALUES_PER_PLAYER};
use crate::settings::Settings;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parameters {
    /// Random.
    #[serde(with = "hex")]
    pub session: [u8; 32],
    #[serde(with = "by_name")]
    pub variant: Variant,
    pub players: usize,
    /// Contributors count too.
    pub min_players: usize,
    pub decimals: u32,
    /// The key's fingerprint.
    pub players_key: Digest,
    /// The key's modulus, big-endian. Its degree is that of the players' key.
    #[serde(with = "hex")]
    pub provider_key: Vec<u8>,
    #[serde(rename = "terms", default, skip_serializing_if = "Settings::is_plain")]
    pub settings: Settings,
}

impl Parameters {
    pub fn fingerprint(key: &PublicKey) -> Digest {
        Digest(*key.fingerprint().as_bytes())
    }

    pub fn modulus_bytes(key: &PublicKey) -> Result<Vec<u8>> {
        let len = key.bits().div_ceil(8) as usize;
        Ok(key.modulus().to_be_bytes(len)?.to_vec())
    }

    /// The provider's key may be short only if the players chose a short one themselves.
    pub fn key_sizes(players_key: &PublicKey) -> KeySizes {
        match KeySizes::Secure.bits().contains(&players_key.bits()) {
            true => KeySizes::Secure,
            false => KeySizes::AllowInsecure,
        }
    }

    /// The protocol's session. Its messages are bound to every parameter, the scale included.
    pub fn to_session(&self, players_key: &PublicKey) -> Result<Session> {
        let modulus = Integer::from_be_bytes(&self.provider_key);
        let provider_key = PublicKey::from_modulus(&modulus, Self::key_sizes(players_key))
            .context("the provider's key is not acceptable")?
            .with_degree(players_key.degree())?;
        let id = self.session_id().0;
        // Contributors know only uniform noise, and the session's digest depends on the kind.
        let players_key = players_key.with_uniform_noise();
        let session = Session::new(id, self.variant, self.players, &players_key, &provider_key)?;
        let session = session.with_min_players(self.fewest_players())?;
        (self.settings.form.iter()).try_for_each(|form| form.check(session.value_bits()))?;
        match self.settings.checked_by {
            Some(_) => Ok(session.with_checked_answers()?),
            None => Ok(session),
        }
    }

    fn session_id(&self) -> Digest {
        let label = format!("paillier network session {}", self.version());
        let (label, decimals) = (label.as_bytes(), self.decimals.to_be_bytes());
        if self.settings.is_plain() {
            return Digest::of_parts([label, &self.session, &decimals]);
        }
        let fewest = (self.min_players as u32).to_be_bytes();
        Digest::of_parts([
            label,
            &self.session,
            &decimals,
            &fewest,
            &self.settings.digest().0,
        ])
    }

    /// The key that a contributor encrypts to, which is the one of the fingerprint.
    pub fn stated_players_key(&self) -> Result<PublicKey> {
        let modulus = Integer::from_be_bytes(&self.settings.players_modulus);
        let key = PublicKey::from_modulus(&modulus, KeySizes::AllowInsecure)
            .context("the players' key in the invite is not acceptable")?;
        every_degree(&key)
            .find(|key| Self::fingerprint(key) == self.players_key)
            .context("the players' key in the invite is not the one of its fingerprint")
    }

    /// The most values that one participant may send.
    pub fn max_values_each(&self) -> usize {
        let in_rows =
            (self.settings.max_rows).map(|rows| rows.saturating_mul(self.values_per_row()));
        in_rows.unwrap_or(usize::MAX).min(MAX_VALUES_PER_PLAYER)
    }

    /// Whether an abort costs only its attempt. In the paper's variant a player's verdicts could
    /// teach a provider.
    pub fn outlives_an_abort(&self) -> bool {
        self.variant == Variant::Keyed
    }

    /// Everyone sends whole rows of so many.
    pub fn values_per_row(&self) -> usize {
        (self.settings.form.as_ref()).map_or(1, Form::plaintexts_per_row)
    }

    pub fn participants(&self) -> usize {
        self.players + self.settings.contributors
    }

    /// How many of `min_players` must be players.
    pub fn fewest_players(&self) -> usize {
        (self.min_players.saturating_sub(self.settings.contributors)).max(2)
    }

    /// The players, then the contributors.
    pub fn holders(&self) -> impl Iterator<Item = Holder> + use<> {
        let players = (1..=self.players as u32).map(PlayerId);
        let contributors = (1..=self.settings.contributors as u32).map(ContributorId);
        (players.map(Holder::Player)).chain(contributors.map(Holder::Contributor))
    }

    /// How many are invited in this holder's role.
    pub fn invited_like(&self, holder: Holder) -> usize {
        match holder {
            Holder::Player(_) => self.players,
            Holder::Contributor(_) => self.settings.contributors,
        }
    }

    /// Without what a provider draws or derives by itself.
    pub(crate) fn as_chosen(&self) -> Self {
        let mut chosen = self.clone();
        (chosen.session, chosen.provider_key) = Default::default();
        let forms = chosen.settings.form.iter_mut();
        (forms.flat_map(|form| &mut form.fields)).for_each(|field| field.bytes = 0);
        chosen
    }

    /// The name of a field in which the two differ.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let both @ [ours, theirs] = &[json!(self), json!(other)];
        let mut names = both.iter().filter_map(Value::as_object).flat_map(Map::keys);
        names.find(|&name| ours[name] != theirs[name]).cloned()
    }
}

impl Document for Parameters {
    const FORMAT: &str = "paillier-parameters";
    const VERSION: u64 = 3;

    fn version(&self) -> u64 {
        self.settings.version()
    }

    fn check(&self) -> Result<()> {
        ensure!(
            (2..=MAX_PLAYERS).contains(&self.players),
            "\"players\" must be from 2 to {MAX_PLAYERS}"
        );
        self.settings.check(self.players)?;
        ensure!(
            (2..=self.participants()).contains(&self.min_players),
            "\"min_players\" must be from 2 to \"players\", plus any contributors"
        );
        ensure!(
            self.participants() * self.values_per_row() <= MAX_VALUES,
            "one row from each participant would be over the limit of {MAX_VALUES} values; invite \
             fewer, or link the fields"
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
