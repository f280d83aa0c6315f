//! The first line of a ciphertext file.

use std::io::Write;

use anyhow::{Result, anyhow, ensure};
use paillier_engine::PublicKey;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::limits::{MAX_DECIMALS, MAX_VALUES};

const FORMAT: &str = "paillier-ciphertexts";
const VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub decimals: u32,
    pub count: u64,
    /// The network session whose result this is.
    pub session: Option<String>,
}

impl Header {
    pub fn new(decimals: u32, count: u64) -> Self {
        Self {
            decimals,
            count,
            session: None,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct HeaderLine {
    format: String,
    version: u64,
    key: String,
    decimals: u32,
    count: u64,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    session: Value,
}

pub(super) fn parse_header(text: &str, key: &PublicKey) -> Result<Header> {
    #[derive(Deserialize)]
    struct Kind {
        format: String,
        version: u64,
    }
    // serde's own errors quote the text.
    let malformed = |_| {
        anyhow!(
            "malformed header: it needs \"format\" and \"key\" once each, and \"version\", \
             \"decimals\" and \"count\" as whole numbers"
        )
    };
    let Kind { format, version } = serde_json::from_str(text).map_err(malformed)?;
    ensure!(format == FORMAT, "the header's format is not {FORMAT:?}");
    ensure!(
        version == VERSION,
        "the file has version {version}, and this program reads only version {VERSION}"
    );
    let header: HeaderLine = serde_json::from_str(text).map_err(malformed)?;
    let fingerprint = key.fingerprint().to_string();
    ensure!(
        header.key.eq_ignore_ascii_case(&fingerprint),
        "encrypted under another key: the header's fingerprint is not the given key's, \
         {fingerprint}"
    );
    ensure!(
        header.decimals <= MAX_DECIMALS,
        "the header's decimals are more than the limit of {MAX_DECIMALS}"
    );
    ensure!(
        header.count <= MAX_VALUES,
        "the header's count is more than the limit of {MAX_VALUES} values"
    );
    Ok(Header {
        decimals: header.decimals,
        count: header.count,
        session: header.session.as_str().map(str::to_owned),
    })
}

pub fn write_header(out: &mut dyn Write, key: &PublicKey, header: Header) -> Result<()> {
    let line = serde_json::to_string(&HeaderLine {
        format: FORMAT.into(),
        version: VERSION,
        key: key.fingerprint().to_string(),
        decimals: header.decimals,
        count: header.count,
        session: header.session.into(),
    })?;
    Ok(writeln!(out, "{line}")?)
}
