//! `session.json`: what a provider must know to resume. It holds no secret.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::document::Document;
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
    /// In the players' order.
    pub token_sha256: Vec<Digest>,
    /// Of the `--inputs` ciphertexts.
    pub inputs_sha256: Option<Digest>,
    /// By player, from when round 1 closes.
    pub submission_sha256: Option<BTreeMap<u32, Digest>>,
    /// The number of the latest broadcast.
    pub attempt: u32,
    /// Whether the output of that attempt names the session in its header.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub output_is_named: bool,
    pub outcome: Option<Outcome>,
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
    const VERSION: u64 = 1;

    fn check(&self) -> Result<()> {
        self.parameters.check()?;
        let players = self.parameters.players;
        ensure!(
            self.token_sha256.len() == players,
            "it does not list one token for each player"
        );
        let mut submitters = self.submission_sha256.iter().flat_map(BTreeMap::keys);
        ensure!(
            submitters.all(|&player| (1..=players).contains(&(player as usize))),
            "it lists a message of a player who was not invited"
        );
        Ok(())
    }
}
