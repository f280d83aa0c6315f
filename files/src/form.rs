//! A session's fields, and the room that each has in a plaintext.

use std::collections::BTreeSet;
use std::f64::consts::{LOG2_10, LOG10_2};
use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::limits::{MAX_DECIMALS, MAX_FIELDS, MAX_LABEL_BYTES};
use crate::range::Range;
use crate::unicode::{fold, is_unsafe_to_show};

pub const FEWEST_TEXT_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A number with so many.
    Decimals(u32),
    Text,
}

impl Kind {
    pub fn decimals(self) -> Option<u32> {
        match self {
            Self::Decimals(decimals) => Some(decimals),
            Self::Text => None,
        }
    }
}

/// Written `NAME:DECIMALS`, `NAME:DECIMALS:LEAST..MOST` or `NAME:text`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    pub name: String,
    pub kind: Kind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<Range>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    #[serde(flatten)]
    pub question: Question,
    /// What its cells take of a plaintext.
    pub bytes: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Form {
    /// Whether a row is one plaintext. Otherwise each cell is.
    pub linked: bool,
    pub fields: Vec<Field>,
}

impl Form {
    pub fn check(&self, value_bits: u32) -> Result<()> {
        ensure!(
            (1..=MAX_FIELDS).contains(&self.fields.len()),
            "there must be from 1 to {MAX_FIELDS} fields"
        );
        let (room, mut names) = (room_in(value_bits), BTreeSet::new());
        for Field { question, bytes } in &self.fields {
            question.check()?;
            let name = &question.name;
            ensure!(names.insert(fold(name)), "two fields are called {name:?}");
            ensure!(
                (least_bytes(question.kind, 1)..=room).contains(bytes),
                "field {name:?} does not fit the {room} bytes of a plaintext"
            );
        }
        ensure!(
            !self.linked || self.row_bytes() <= room,
            "the fields do not fit the {room} bytes of a plaintext"
        );
        Ok(())
    }

    pub fn questions(&self) -> Vec<Question> {
        (self.fields.iter().map(|field| field.question.clone())).collect()
    }

    /// A release that knows no ranges must refuse such a form, so its files have a later version.
    pub fn has_ranges(&self) -> bool {
        self.fields
            .iter()
            .any(|field| field.question.range.is_some())
    }

    pub fn plaintexts_per_row(&self) -> usize {
        if self.linked { 1 } else { self.fields.len() }
    }

    pub fn row_bytes(&self) -> usize {
        self.fields.iter().map(|field| field.bytes).sum()
    }
}

/// One byte is the tag.
pub fn room_in(value_bits: u32) -> usize {
    (value_bits as usize / 8).saturating_sub(1)
}

/// One bit of a number is its sign.
pub fn least_bytes(kind: Kind, whole_digits: u32) -> usize {
    match kind {
        Kind::Decimals(decimals) => {
            ((f64::from(whole_digits + decimals) * LOG2_10 + 1.0) / 8.0).ceil() as usize
        }
        Kind::Text => FEWEST_TEXT_BYTES,
    }
}

/// A name or a title is shown to every participant.
pub fn check_label(label: &str, what: &str) -> Result<()> {
    ensure!(
        !fold(label).is_empty() && label.len() <= MAX_LABEL_BYTES,
        "{what} must be some text of at most {MAX_LABEL_BYTES} bytes"
    );
    ensure!(
        !label.contains(is_unsafe_to_show),
        "{what} must be one line, without control characters"
    );
    Ok(())
}

impl Question {
    pub fn new(name: String, kind: Kind) -> Self {
        Self {
            name,
            kind,
            range: None,
        }
    }

    fn check(&self) -> Result<()> {
        check_label(&self.name, "a field's name")?;
        ensure!(
            !matches!(self.kind, Kind::Decimals(decimals) if decimals > MAX_DECIMALS),
            "a field has at most {MAX_DECIMALS} decimals"
        );
        ensure!(
            (self.range.as_ref())
                .is_none_or(|range| Some(range.decimals()) <= self.kind.decimals()),
            "a range is for a number, and has no more decimals than its field"
        );
        Ok(())
    }
}

impl FromStr for Question {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let expected =
            "expected NAME:DECIMALS or NAME:text, such as hours:1, rating:0:1..5 or comment:text";
        let (text, range) = match text.rsplit_once(':') {
            Some((text, range)) if range.contains("..") => (text, Some(range.parse()?)),
            _ => (text, None),
        };
        let (name, kind) = text.rsplit_once(':').context(expected)?;
        let question = Self {
            name: name.trim().to_owned(),
            kind: match kind.trim() {
                "text" => Kind::Text,
                decimals => Kind::Decimals(decimals.parse().ok().context(expected)?),
            },
            range,
        };
        question.check().map(|()| question)
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Decimals(decimals) => write!(f, "{}:{decimals}", self.name)?,
            Kind::Text => write!(f, "{}:text", self.name)?,
        }
        self.range
            .iter()
            .try_for_each(|range| write!(f, ":{range}"))
    }
}

impl Field {
    /// Of a number, all values with so many digits before the point fit.
    pub fn whole_digits(&self, decimals: u32) -> u32 {
        (((8 * self.bytes - 1) as f64 * LOG10_2) as u32).saturating_sub(decimals)
    }
}

/// The name, and what the field takes.
impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.question.name)?;
        let has_range = self.question.range.is_some();
        match self.question.kind {
            Kind::Decimals(0) if has_range => write!(f, "a whole number"),
            Kind::Decimals(1) if has_range => write!(f, "a number with at most one decimal"),
            Kind::Decimals(n) if has_range => write!(f, "a number with at most {n} decimals"),
            Kind::Decimals(0) => {
                write!(f, "a whole number of up to {} digits", self.whole_digits(0))
            }
            Kind::Decimals(decimals) => write!(
                f,
                "a number with up to {} digits before the point and {decimals} after it",
                self.whole_digits(decimals)
            ),
            Kind::Text => write!(f, "text of up to {} bytes", self.bytes),
        }?;
        (self.question.range.iter()).try_for_each(|range| write!(f, ", in the range {range}"))
    }
}
