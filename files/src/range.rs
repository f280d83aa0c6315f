//! The numbers that a field takes.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};
use paillier_engine::Decimal;
use serde::{Deserialize, Serialize};

use crate::limits::MAX_LABEL_BYTES;

/// Written `LEAST..MOST`. Both ends belong to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Range {
    least: Decimal,
    most: Decimal,
}

impl Range {
    pub fn contains(&self, number: &Decimal) -> bool {
        (&self.least..=&self.most).contains(&number)
    }

    pub(crate) fn decimals(&self) -> u32 {
        self.least.decimals().max(self.most.decimals())
    }
}

impl FromStr for Range {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let end = |end: &str| Some(end.trim().parse::<Decimal>().ok()?.normalized());
        let ends = text.split_once("..").filter(|_| !text.contains("..."));
        let ends = ends.and_then(|(least, most)| end(least).zip(end(most)));
        let (least, most) = ends.context("expected a range such as 1..5 or -0.5..0.5")?;
        ensure!(least <= most, "a range must begin with its smaller number");
        let range = Self { least, most };
        ensure!(
            range.to_string().len() <= MAX_LABEL_BYTES,
            "a range has at most {MAX_LABEL_BYTES} characters"
        );
        Ok(range)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.least, self.most)
    }
}

impl TryFrom<String> for Range {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Range> for String {
    fn from(range: Range) -> Self {
        range.to_string()
    }
}
