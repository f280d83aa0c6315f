//! The file that admits one player or contributor to one session.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::document::Document;
use crate::holder::Holder;
use crate::parameters::Parameters;
use crate::token::Token;
use crate::url::ProviderUrl;

#[derive(Debug, Serialize, Deserialize)]
pub struct Invite {
    pub url: ProviderUrl,
    pub certificate_sha256: Digest,
    #[serde(flatten, deserialize_with = "Holder::read")]
    pub holder: Holder,
    pub token: Token,
    pub parameters: Parameters,
}

impl Document for Invite {
    const FORMAT: &str = "paillier-invite";
    const VERSION: u64 = 3;

    fn version(&self) -> u64 {
        self.parameters.version()
    }

    fn check(&self) -> Result<()> {
        self.parameters.check()?;
        let invited = self.parameters.invited_like(self.holder);
        ensure!(
            (1..=invited).contains(&(self.holder.number() as usize)),
            "its {} is not one of the session's {invited}",
            self.holder.role()
        );
        Ok(())
    }
}
