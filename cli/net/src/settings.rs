//! What a session for a group adds to its parameters. A plain session has the default.

use anyhow::{Result, ensure};
use paillier_engine::{KeySizes, PublicKey};
use paillier_files::form::{Form, Kind, check_label};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::limits::MAX_CONTRIBUTORS;

/// No key has longer plaintexts.
const MOST_VALUE_BITS: u32 = *KeySizes::Secure.bits().end() * PublicKey::MAX_DEGREE;

/// A setting that a reader does not know could change who learns what.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub title: Option<String>,
    pub form: Option<Form>,
    pub contributors: usize,
    /// Round 1 does not close with fewer.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub min_contributors: usize,
    /// Of one player or contributor. Without fields, a value is a row.
    pub max_rows: Option<usize>,
    /// With checked answers, how many shufflers are asked if that many are present.
    pub checked_by: Option<usize>,
    /// How long the provider gives the result to the players.
    pub publish_seconds: Option<u32>,
    /// Of the key that values are encrypted to, big-endian.
    #[serde(with = "hex")]
    pub players_modulus: Vec<u8>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Settings {
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// The earliest of the documents that can state these settings.
    pub(crate) fn version(&self) -> u64 {
        let has_ranges = self.form.as_ref().is_some_and(Form::has_ranges);
        1 + u64::from(!self.is_plain()) + u64::from(has_ranges || self.min_contributors > 0)
    }

    pub(crate) fn check(&self, players: usize) -> Result<()> {
        (self.title.iter()).try_for_each(|title| check_label(title, "the title"))?;
        (self.form.iter()).try_for_each(|form| form.check(MOST_VALUE_BITS))?;
        ensure!(
            self.contributors <= MAX_CONTRIBUTORS,
            "\"contributors\" must be at most {MAX_CONTRIBUTORS}"
        );
        ensure!(
            self.checked_by
                .is_none_or(|count| (2..=players).contains(&count)),
            "\"checked_by\" must be from 2 to \"players\""
        );
        ensure!(
            self.publish_seconds != Some(0),
            "\"publish_seconds\" is zero"
        );
        ensure!(
            self.min_contributors <= self.contributors,
            "\"min_contributors\" must be at most \"contributors\""
        );
        ensure!(self.max_rows != Some(0), "\"max_rows\" is zero");
        Ok(())
    }

    /// Of every setting, as 64-bit numbers and the digests of texts. What is absent is zero or empty.
    pub(crate) fn digest(&self) -> Digest {
        let number = |number: usize| (number as u64).to_be_bytes().to_vec();
        let text = |text: &str| Digest::of(text.as_bytes()).0.to_vec();
        let mut parts = vec![
            text(self.title.as_deref().unwrap_or_default()),
            number(self.contributors),
            number(self.max_rows.unwrap_or(0)),
            number(self.checked_by.unwrap_or(0)),
            number(self.publish_seconds.unwrap_or(0) as usize),
            number(self.form.as_ref().is_some_and(|form| form.linked).into()),
        ];
        for field in self.form.iter().flat_map(|form| &form.fields) {
            let kind = match field.question.kind {
                Kind::Text => 0,
                Kind::Decimals(decimals) => decimals as usize + 1,
            };
            parts.extend([
                text(&field.question.name),
                number(kind),
                number(field.bytes),
            ]);
        }
        if self.version() > 2 {
            parts.push(number(self.min_contributors));
            for field in self.form.iter().flat_map(|form| &form.fields) {
                let range = field.question.range.clone().map(String::from);
                parts.push(text(&range.unwrap_or_default()));
            }
        }
        Digest::of_parts(parts)
    }
}
