//! JSON documents that begin with their format's name and version.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use paillier_files::text;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::error::Category;
use zeroize::Zeroizing;

use crate::limits::MAX_DOCUMENT_BYTES;

pub trait Document: Serialize + DeserializeOwned {
    const FORMAT: &str;
    /// The latest that is read.
    const VERSION: u64;

    /// The earliest that can say all of this.
    fn version(&self) -> u64;

    /// What makes a well-formed document unusable.
    fn check(&self) -> Result<()>;

    fn from_json(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Label {
            format: Option<String>,
            version: Option<u64>,
        }

        let label: Label = serde_json::from_slice(bytes).map_err(without_contents)?;
        ensure!(
            label.format.as_deref() == Some(Self::FORMAT),
            "its \"format\" is not \"{}\"",
            Self::FORMAT
        );
        ensure!(
            (label.version).is_some_and(|version| (1..=Self::VERSION).contains(&version)),
            "its \"version\" is not one that this paillier reads, the latest being {}; \
             both sides should run the same release",
            Self::VERSION
        );
        let document: Self = serde_json::from_slice(bytes).map_err(without_contents)?;
        ensure!(
            label.version == Some(document.version()),
            "its \"version\" does not match its contents"
        );
        document.check()?;
        Ok(document)
    }

    fn load(path: &Path) -> Result<Self> {
        let text = text::read_small(path, MAX_DOCUMENT_BYTES)?;
        let kind = Self::FORMAT.trim_start_matches("paillier-");
        Self::from_json(text.as_bytes())
            .with_context(|| format!("{} is not a usable {kind}", path.display()))
    }

    fn to_json(&self) -> Zeroizing<Vec<u8>> {
        #[derive(Serialize)]
        struct Labelled<'a, T> {
            format: &'a str,
            version: u64,
            #[serde(flatten)]
            document: &'a T,
        }

        let labelled = Labelled {
            format: Self::FORMAT,
            version: self.version(),
            document: self,
        };
        let write = |out: &mut dyn Write| {
            serde_json::to_writer_pretty(out, &labelled).expect("documents have string keys");
        };
        // Measured first, since growth would leave a copy of a token behind.
        let mut length = Length(1);
        write(&mut length);
        let mut json = Zeroizing::new(Vec::with_capacity(length.0));
        write(&mut *json);
        json.push(b'\n');
        json
    }
}

struct Length(usize);

impl Write for Length {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// serde quotes the value that it did not expect, and that could be a token or a key.
fn without_contents(error: serde_json::Error) -> anyhow::Error {
    let place = format!("line {}, column {}", error.line(), error.column());
    match error.classify() {
        Category::Eof => anyhow!("it is cut short"),
        Category::Syntax | Category::Io => anyhow!("it is not JSON ({place})"),
        Category::Data if error.to_string().starts_with("missing field") => anyhow!(error),
        Category::Data => anyhow!("a value is not valid ({place})"),
    }
}
