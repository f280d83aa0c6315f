//! `session.json`: what a provider must know to resume. It holds no secret.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::document::Document;
use crate::holder::Holder;
use crate::parameters::Parameters;
use crate::status::Stage;
use crate::url::ProviderUrl;

#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    pub url: ProviderUrl,
    /// The port first listened on, which port 0 stands for from then on.
    pub port: u16,
    pub certificate_sha256: Digest,
    pub parameters: Parameters,
    /// The players' in order, then the contributors'.
    pub token_sha256: Vec<Digest>,
    /// Of the provider's own ciphertexts.
    pub inputs_sha256: Option<Digest>,
    /// By player, from when round 1 closes.
    pub submission_sha256: Option<BTreeMap<u32, Digest>>,
    /// By contributor, likewise.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub contribution_sha256: BTreeMap<u32, Digest>,
    /// By player, likewise, where they guard a result after the transcript is gone.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub receipt_sha256: BTreeMap<u32, Digest>,
    /// Players whose checked answers a majority has contradicted. They are not asked again.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub named: BTreeSet<u32>,
    /// The number of the latest broadcast.
    pub attempt: u32,
    /// Whether the output of that attempt names the session in its header.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub output_is_named: bool,
    pub outcome: Option<Outcome>,
    /// When the provider stops giving out the result, in seconds since 1970.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published_until: Option<u64>,
    /// Whether the players have had their time to hear the outcome.
    pub announced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Complete,
    AbortedBy(u32),
}

impl Record {
    /// The digest of the message with which round 1 closed. `None` while that is open.
    pub(super) fn closed_with(&self, holder: Holder) -> Option<Option<Digest>> {
        let submissions = self.submission_sha256.as_ref()?;
        let digests = match holder {
            Holder::Player(_) => submissions,
            Holder::Contributor(_) => &self.contribution_sha256,
        };
        Some(digests.get(&holder.number()).copied())
    }

    /// Where a provider that starts from this record stands.
    pub fn stage(&self) -> Stage {
        match (self.outcome, &self.submission_sha256) {
            (Some(Outcome::Complete), _) => Stage::Complete,
            (Some(Outcome::AbortedBy(_)), _) => Stage::Aborted,
            (None, Some(_)) => Stage::Preparing,
            (None, None) => Stage::Collecting,
        }
    }
}

impl Document for Record {
    const FORMAT: &str = "paillier-session";
    const VERSION: u64 = 3;

    fn version(&self) -> u64 {
        self.parameters.version()
    }

    fn check(&self) -> Result<()> {
        self.parameters.check()?;
        let players = self.parameters.players;
        ensure!(
            self.token_sha256.len() == self.parameters.participants(),
            "it does not list one token for each player and contributor"
        );
        let among = |invited: usize| move |&id: &u32| (1..=invited).contains(&(id as usize));
        let submitters = self.submission_sha256.iter().flat_map(BTreeMap::keys);
        ensure!(
            submitters.chain(&self.named).all(among(players))
                && (self.contribution_sha256.keys())
                    .all(among(self.parameters.settings.contributors)),
            "it lists a player or contributor who was not invited"
        );
        Ok(())
    }
}
