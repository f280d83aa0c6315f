//! JSON documents that begin with their format's name and version.

use anyhow::{Result, anyhow, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::error::Category;
use zeroize::Zeroizing;

pub trait Document: Serialize + DeserializeOwned {
    const FORMAT: &str;
    const VERSION: u64;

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
            label.version == Some(Self::VERSION),
            "its \"version\" is not {}, the one that this paillier reads; \
             both sides should run the same release",
            Self::VERSION
        );
        let document: Self = serde_json::from_slice(bytes).map_err(without_contents)?;
        document.check()?;
        Ok(document)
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
            version: Self::VERSION,
            document: self,
        };
        // Room for any invite, so that growth leaves no copy of a token behind.
        let mut json = Zeroizing::new(Vec::with_capacity(4096));
        serde_json::to_writer_pretty(&mut *json, &labelled).expect("documents have string keys");
        json.push(b'\n');
        json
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
