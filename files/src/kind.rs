//! What kind of file some JSON is, so that one in the wrong place is named for what it is.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::value::RawValue;

pub(crate) const CIPHERTEXTS: &str = "paillier-ciphertexts";
pub(crate) const SHARE: &str = "paillier-share";
pub(crate) const PART: &str = "paillier-part";

/// Borrowed as raw text, so that a share is neither copied nor quoted in an error.
#[derive(Default, Deserialize)]
pub(crate) struct Members<'a> {
    #[serde(borrow)]
    pub(crate) format: Option<&'a RawValue>,
    pub(crate) version: Option<&'a RawValue>,
    pub(crate) data: Option<&'a RawValue>,
    pub(crate) sharing: Option<&'a RawValue>,
    kty: Option<&'a RawValue>,
}

impl<'a> Members<'a> {
    pub(crate) fn parse(json: &'a str) -> Result<Self> {
        ensure!(!json.trim().is_empty(), "it is empty");
        let header = || serde_json::from_str::<Self>(json.lines().next()?).ok();
        let ciphertexts = || header().filter(|line| string(line.format) == Some(CIPHERTEXTS));
        (serde_json::from_str(json).ok().or_else(ciphertexts))
            .context("it is cut short, or is not one JSON object")
    }

    /// What the file is, for a user who has mixed two up.
    pub(crate) fn description(&self) -> &'static str {
        match (string(self.format), self.sharing, self.kty) {
            (Some(SHARE), ..) => "a share, which must stay with its holder",
            (Some(PART), ..) => "a part",
            (Some(CIPHERTEXTS), ..) => "a ciphertext file",
            (_, Some(_), _) => "the public key",
            (_, _, Some(_)) => "a key that has no shares",
            _ => "something else",
        }
    }
}

pub(crate) fn string(member: Option<&RawValue>) -> Option<&str> {
    member?.get().strip_prefix('"')?.strip_suffix('"')
}

/// Names a share or a part that stands where `expected` should.
pub(crate) fn refuse_as(expected: &str, json: &str) -> Result<()> {
    let members = Members::parse(json).unwrap_or_default();
    ensure!(
        !matches!(string(members.format), Some(SHARE | PART)),
        "expected {expected}, found {}",
        members.description()
    );
    Ok(())
}
