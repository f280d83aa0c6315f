//! The files of threshold decryption: each is a line of JSON around one of `paillier-threshold`'s
//! binary forms.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64ct::{Base64UrlUnpadded, Encoding};
use paillier_engine::{KeySizes, PackedVector, PublicKey};
use paillier_threshold::{Fault, Part, Party, Rejected, Share, SharedKey};
use serde::Deserialize;
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use crate::ciphertext_file::header::FORMAT as CIPHERTEXTS;
use crate::limits::MAX_KEY_FILE_BYTES;
use crate::text;

const SHARE: &str = "paillier-share";
const PART: &str = "paillier-part";
const VERSION: u64 = 1;

/// The context of a part: the user's text, and what turns each plaintext into numbers. Otherwise
/// whoever passes the ciphertexts on could move the decimal point of the result.
pub struct Purpose(Vec<u8>);

impl Purpose {
    pub fn new(text: &[u8]) -> Self {
        Self([&(text.len() as u64).to_be_bytes(), text].concat())
    }

    /// The next ciphertext holds a number times 10^`decimals`/16^`exponent`.
    pub fn add_number(&mut self, decimals: u32, exponent: i32) {
        self.0.extend(decimals.to_be_bytes());
        self.0.extend(exponent.to_be_bytes());
    }

    /// A frame starts as no count of decimals does, and gives its own length.
    pub fn add_packed(&mut self, vector: &PackedVector) {
        self.0.extend(vector.to_bytes());
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

/// Why a part that was made with a [`Purpose`] did not count.
pub fn complaint(part: &Rejected) -> String {
    match part.fault {
        Fault::OtherContext => format!("{part}, or for these ciphertexts at another scale"),
        _ => part.to_string(),
    }
}

/// Borrowed as raw text, so that a share is neither copied nor quoted in an error.
#[derive(Default, Deserialize)]
struct Members<'a> {
    #[serde(borrow)]
    format: Option<&'a RawValue>,
    version: Option<&'a RawValue>,
    data: Option<&'a RawValue>,
    sharing: Option<&'a RawValue>,
    kty: Option<&'a RawValue>,
}

impl<'a> Members<'a> {
    fn parse(json: &'a str) -> Result<Self> {
        ensure!(!json.trim().is_empty(), "it is empty");
        let header = || serde_json::from_str::<Self>(json.lines().next()?).ok();
        let ciphertexts = || header().filter(|line| string(line.format) == Some(CIPHERTEXTS));
        (serde_json::from_str(json).ok().or_else(ciphertexts))
            .context("it is cut short, or is not one JSON object")
    }

    /// What the file is, for a user who has mixed two up.
    fn description(&self) -> &'static str {
        match (string(self.format), self.sharing, self.kty) {
            (Some(SHARE), ..) => "a share, which must stay with its holder",
            (Some(PART), ..) => "a part",
            (Some(CIPHERTEXTS), ..) => "a ciphertext file",
            (_, Some(_), _) => "the public key",
            (_, _, Some(_)) => "a key that has no shares",
            _ => "something else",
        }
    }

    /// The binary form in a file of `format`, which users call `name`.
    fn contents(&self, format: &str, name: &str) -> Result<Zeroizing<Vec<u8>>> {
        if string(self.format) != Some(format) {
            bail!("expected a {name}, found {}", self.description());
        }
        ensure!(
            number(self.version) == Some(VERSION),
            "its version is not {VERSION}, the only one that this program reads"
        );
        decode(self.data)
    }
}

fn string(member: Option<&RawValue>) -> Option<&str> {
    member?.get().strip_prefix('"')?.strip_suffix('"')
}

fn number(member: Option<&RawValue>) -> Option<u64> {
    member?.get().parse().ok()
}

fn decode(member: Option<&RawValue>) -> Result<Zeroizing<Vec<u8>>> {
    let damaged = || anyhow!("it is damaged: its data is not base64url");
    let text = string(member).ok_or_else(damaged)?;
    let mut bytes = Zeroizing::new(vec![0; text.len()]);
    let len = Base64UrlUnpadded::decode(text, &mut bytes)
        .map_err(|_| damaged())?
        .len();
    bytes.truncate(len);
    Ok(bytes)
}

fn line(format: &str, party: Party, bytes: &[u8]) -> String {
    let party = party.number();
    let head = format!(r#"{{"format":"{format}","version":{VERSION},"party":{party},"data":""#);
    let data = Zeroizing::new(Base64UrlUnpadded::encode_string(bytes));
    // `concat` allocates once, so no copy is left behind.
    [head.as_str(), &data, "\"}\n"].concat()
}

/// A public key's JSON with one member more, so that whatever encrypts can read it.
pub fn key_to_json(key: &SharedKey) -> String {
    let mut json = key.public_key().to_json();
    json.pop();
    let sharing = Base64UrlUnpadded::encode_string(&key.to_bytes());
    format!("{json},\"sharing\":\"{sharing}\"}}\n")
}

pub fn share_to_json(share: &Share) -> Zeroizing<String> {
    Zeroizing::new(line(SHARE, share.party(), &share.to_bytes()))
}

pub fn part_to_json(part: &Part) -> String {
    line(PART, part.party(), &part.to_bytes())
}

pub fn parse_key(json: &str) -> Result<SharedKey> {
    let members = Members::parse(json)?;
    ensure!(
        members.sharing.is_some(),
        "expected the public key that was made with the shares, found {}",
        members.description()
    );
    let key = SharedKey::from_bytes(&decode(members.sharing)?, KeySizes::AllowInsecure)?;
    ensure!(
        key.public_key() == &PublicKey::from_json(json, KeySizes::AllowInsecure)?,
        "it is damaged: its \"sharing\" belongs to another key"
    );
    Ok(key)
}

pub fn parse_share(json: &str) -> Result<Share> {
    let bytes = Members::parse(json)?.contents(SHARE, "share")?;
    Ok(Share::from_bytes(&bytes, KeySizes::AllowInsecure)?)
}

/// An error names the party, if the file still says whose it is.
pub fn parse_part(json: &str) -> Result<Part> {
    let bytes = Members::parse(json).and_then(|members| members.contents(PART, "part"));
    let part = bytes.and_then(|bytes| Ok(Part::from_bytes(&bytes)?));
    match stated_party(json) {
        Some(party) => part.with_context(|| format!("party {party}")),
        None => part,
    }
}

/// Also of a file that is cut short.
fn stated_party(json: &str) -> Option<u8> {
    let (_, rest) = json.split_once("\"party\":")?;
    rest.split_once(',')?.0.trim().parse().ok()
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

pub fn read_key(path: &Path) -> Result<SharedKey> {
    read(path, MAX_KEY_FILE_BYTES, parse_key)
}

pub fn read_share(path: &Path) -> Result<Share> {
    read(path, MAX_KEY_FILE_BYTES, parse_share)
}

/// A part for `count` ciphertexts of `key`, in base64 and UTF-16, is within the limit.
pub fn read_part(path: &Path, key: &PublicKey, count: usize) -> Result<Part> {
    let limit = MAX_KEY_FILE_BYTES + 3 * count * key.ciphertext_len();
    read(path, limit, parse_part)
}

fn read<T>(path: &Path, limit_bytes: usize, parse: fn(&str) -> Result<T>) -> Result<T> {
    parse(&text::read_small(path, limit_bytes)?).with_context(|| path.display().to_string())
}
