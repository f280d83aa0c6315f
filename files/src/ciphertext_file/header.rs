//! The first line of a ciphertext file.

use std::io::Write;

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_engine::PublicKey;
use serde::Deserialize;
use serde_json::Value;

use super::Layout;
use crate::form::{Form, check_label};
use crate::keyfile::every_degree;
use crate::kind::{CIPHERTEXTS as FORMAT, refuse_as};
use crate::limits::{MAX_DECIMALS, MAX_VALUES};

const LATEST_VERSION: u64 = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub decimals: u32,
    pub count: u64,
    /// The network session whose result this is.
    pub session: Option<String>,
    pub title: Option<String>,
    /// What the plaintexts hold, if not one number each.
    pub form: Option<Form>,
    /// Where strangers could send anything: a plaintext of more bits is garbage.
    pub value_bits: Option<u32>,
    /// How many shufflers a majority contradicted, if any.
    pub named: Option<u64>,
    /// Of a sum that may have wrapped around, or whose terms may have been under another key.
    pub unbounded: bool,
    /// Of a term, whose proof follows its ciphertexts.
    pub author: Option<String>,
    pub packed: Option<Layout>,
}

impl Header {
    pub fn new(decimals: u32, count: u64) -> Self {
        Self {
            decimals,
            count,
            ..Self::default()
        }
    }

    /// Whether each plaintext is one number.
    pub(super) fn holds_numbers(&self) -> bool {
        self.form.is_none() && self.packed.is_none()
    }

    /// The earliest whose readers understand all of it: a table's plaintexts are no numbers, and a
    /// range or a proof must not be overlooked.
    fn version(&self) -> u64 {
        match (&self.form, &self.author) {
            _ if self.packed.is_some() => 4,
            (None, None) => 1,
            (Some(form), None) if !form.has_ranges() => 2,
            _ => 3,
        }
    }
}

#[derive(Deserialize)]
struct HeaderLine {
    key: String,
    decimals: u32,
    count: u64,
    #[serde(flatten)]
    further: Value,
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
    refuse_as("a ciphertext file", text)?;
    ensure!(format == FORMAT, "the header's format is not {FORMAT:?}");
    ensure!(
        (1..=LATEST_VERSION).contains(&version),
        "the file has version {version}, and this program reads only versions 1 to {LATEST_VERSION}"
    );
    let header: HeaderLine = serde_json::from_str(text).map_err(malformed)?;
    check_fingerprint(&header.key, key)?;
    ensure!(
        header.decimals <= MAX_DECIMALS,
        "the header's decimals are more than the limit of {MAX_DECIMALS}"
    );
    ensure!(
        header.count <= MAX_VALUES,
        "the header's count is more than the limit of {MAX_VALUES} values"
    );
    let further = &header.further;
    let read_form = || -> Result<Form> {
        let form = Form::deserialize(&further["form"])
            .map_err(|_| anyhow!("it is missing or malformed"))?;
        form.check(key.plaintext_bits()).map(|()| form)
    };
    let author = further["author"].as_str().filter(|_| version == 3);
    let read_layout = || Layout::parse(&further["packed"], header.decimals, header.count, key);
    let packed = (version == 4).then(read_layout).transpose();
    let form = ((2..=3).contains(&version) && author.is_none())
        .then(read_form)
        .transpose();
    let title = further["title"].as_str();
    Ok(Header {
        title: (title.filter(|title| check_label(title, "").is_ok())).map(str::to_owned),
        form: form
            .with_context(|| format!("the \"form\" that a header of version {version} has"))?,
        author: author.map(str::to_owned),
        packed: packed.context("the \"packed\" that a header of version 4 has")?,
        value_bits: (further["value_bits"].as_u64())
            .map(|bits| bits.min(key.plaintext_bits().into()) as u32),
        named: further["named"].as_u64(),
        unbounded: further["unbounded"] == true,
        decimals: header.decimals,
        count: header.count,
        session: further["session"].as_str().map(str::to_owned),
    })
}

fn check_fingerprint(named: &str, key: &PublicKey) -> Result<()> {
    let is_named = |key: &PublicKey| named.eq_ignore_ascii_case(&key.fingerprint().to_string());
    if is_named(key) {
        return Ok(());
    }
    match every_degree(key).find(is_named).map(|other| other.degree()) {
        Some(degree) => bail!(
            "encrypted at degree {degree}, and the given key has degree {}",
            key.degree()
        ),
        None => bail!("encrypted under another key than the given one"),
    }
}

pub fn write_header(out: &mut dyn Write, key: &PublicKey, header: Header) -> Result<()> {
    let (version, key) = (header.version(), key.fingerprint());
    let (decimals, count) = (header.decimals, header.count);
    let further = [
        ("session", header.session.into()),
        ("title", header.title.into()),
        ("form", serde_json::to_value(header.form)?),
        ("value_bits", header.value_bits.into()),
        ("named", header.named.into()),
        ("unbounded", header.unbounded.then_some(true).into()),
        ("author", header.author.into()),
        (
            "packed",
            header.packed.map_or(Ok(Value::Null), |l| l.to_json())?,
        ),
    ];
    // A JSON map would sort the members.
    write!(out, r#"{{"format":"{FORMAT}","version":{version},"#)?;
    write!(
        out,
        r#""key":"{key}","decimals":{decimals},"count":{count}"#
    )?;
    for (name, value) in further.iter().filter(|(_, value)| !value.is_null()) {
        write!(out, r#","{name}":{value}"#)?;
    }
    Ok(writeln!(out, "}}")?)
}
