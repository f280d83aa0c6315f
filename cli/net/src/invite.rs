//! The file that admits one player to one session.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use paillier_files::text;
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::document::Document;
use crate::limits::MAX_DOCUMENT_BYTES;
use crate::parameters::Parameters;
use crate::token::Token;
use crate::url::ProviderUrl;

#[derive(Debug, Serialize, Deserialize)]
pub struct Invite {
    pub url: ProviderUrl,
    pub certificate_sha256: Digest,
    /// From 1.
    pub player: u32,
    pub token: Token,
    pub parameters: Parameters,
}

impl Invite {
    pub fn load(path: &Path) -> Result<Self> {
        let text = text::read_small(path, MAX_DOCUMENT_BYTES)?;
        Self::from_json(text.as_bytes())
            .with_context(|| format!("{} is not a usable invite", path.display()))
    }
}

impl Document for Invite {
    const FORMAT: &str = "paillier-invite";
    const VERSION: u64 = 1;

    fn check(&self) -> Result<()> {
        self.parameters.check()?;
        ensure!(
            (1..=self.parameters.players).contains(&(self.player as usize)),
            "its player is not one of the session's {}",
            self.parameters.players
        );
        Ok(())
    }
}
