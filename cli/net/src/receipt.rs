//! What tells the sender of a submission from anyone else who has its invite.
//!
//! Every player holds the key that decrypts a submission, and an invite has passed through other
//! hands. So `join` draws a secret that never travels but to the provider, and keeps it on disk.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use etcetera::base_strategy::{BaseStrategy, Xdg};
use paillier_files::output::{self, Access, Existing};
use paillier_files::refuse;
use serde::{Deserialize, Serialize};

use crate::document::Document;
use crate::holder::Holder;
use crate::invite::Invite;
use crate::token::Token;
use crate::{Observer, Remedy};

/// The request header that carries the secret, in hexadecimal.
pub const HEADER: &str = "paillier-receipt";

#[derive(Debug, Serialize, Deserialize)]
pub struct Receipt {
    #[serde(with = "hex")]
    pub session: [u8; 32],
    #[serde(flatten, deserialize_with = "Holder::read")]
    pub holder: Holder,
    pub secret: Token,
    /// A contributor's key for the tag of its values. It is never sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seal: Option<Token>,
}

impl Receipt {
    /// The receipt in `path`, which is made if it is not there.
    pub fn at(path: &Path, invite: &Invite, observer: &dyn Observer) -> Result<Self> {
        if !path.exists() {
            let json = Self::new(invite).to_json();
            match output::write_bytes(path, Access::Owner, Existing::Refuse, &json) {
                Ok(()) => observer.note(&format_args!(
                    "the receipt is {}; keep it private, and in place until the session ends",
                    path.display()
                )),
                // Another run with this invite was quicker.
                Err(_) if path.exists() => {}
                Err(error) => return Err(error),
            }
        }
        let receipt = Self::load(path)?;
        // Shown to two providers, it would let one of them pose as the player to the other.
        if (receipt.session, receipt.holder) != (invite.parameters.session, invite.holder) {
            let path = path.display();
            refuse!(
                Remedy::NewReceipt,
                "{path} is the receipt of another invite"
            );
        }
        Ok(receipt)
    }

    /// The receipt beside the invite's file or, if it cannot be there, in the user's state
    /// directory. `None` if there is nowhere to write.
    ///
    /// A contributor's is never beside the invite, where the provider may read or have put it: its
    /// seal would let the provider guess the values.
    pub fn near(
        invite_path: &Path,
        invite: &Invite,
        observer: &dyn Observer,
    ) -> Result<Option<Self>> {
        let session = hex::encode(&invite.parameters.session[..8]);
        let is_player = matches!(invite.holder, Holder::Player(_));
        let beside = beside(invite_path, &session).filter(|_| is_player);
        let (role, number) = (invite.holder.role(), invite.holder.number());
        let in_state = (Xdg::new().ok().and_then(|xdg| xdg.state_dir()))
            .map(|root| root.join(format!("paillier/{session}-{role}-{number}.receipt")));
        if let Some(path) = beside.iter().chain(&in_state).find(|path| path.exists()) {
            return Self::at(path, invite, observer).map(Some);
        }
        let make = |path: PathBuf| Self::at(&path, invite, observer).ok();
        Ok(beside.and_then(make).or_else(|| {
            fs::create_dir_all(in_state.as_ref()?.parent()?).ok()?;
            make(in_state?)
        }))
    }

    pub fn new(invite: &Invite) -> Self {
        Self {
            session: invite.parameters.session,
            holder: invite.holder,
            secret: Token::random(),
            seal: matches!(invite.holder, Holder::Contributor(_)).then(Token::random),
        }
    }
}

/// Hidden, so that a pattern for invites does not match it. A pipe has no directory.
fn beside(invite: &Path, session: &str) -> Option<PathBuf> {
    let invite = invite.canonicalize().ok().filter(|path| path.is_file())?;
    let name = invite.file_name()?.display();
    Some(invite.with_file_name(format!(".{name}.{session}.receipt")))
}

impl Document for Receipt {
    const FORMAT: &str = "paillier-receipt";
    const VERSION: u64 = 2;

    fn version(&self) -> u64 {
        1 + u64::from(self.seal.is_some())
    }

    fn check(&self) -> Result<()> {
        ensure!(
            matches!(self.holder, Holder::Contributor(_)) == self.seal.is_some(),
            "a contributor's has a \"seal\", and a player's none"
        );
        Ok(())
    }
}
