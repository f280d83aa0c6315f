//! The files of threshold decryption: each is a line of JSON around one of `paillier-threshold`'s
//! binary forms.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64ct::{Base64UrlUnpadded, Encoding};
use paillier_engine::{KeySizes, PackedVector, PublicKey};
use paillier_threshold::{Fault, Part, Party, Rejected, Share, SharedKey};
use serde_json::value::RawValue;
use zeroize::Zeroizing;

use crate::keyfile::Key;
use crate::kind::{Members, PART, SHARE, string};
use crate::limits::MAX_KEY_FILE_BYTES;
use crate::text;

const VERSION: u64 = 1;

/// A share's file may hold its record, at 86 bytes for each context.
const MAX_SHARE_FILE_BYTES: usize = 1 << 26;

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
        self.0.extend(vector.to_bytes_unchecked());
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

/// The binary form in a file of `format`, which users call `name`.
fn contents(json: &str, format: &str, name: &str) -> Result<Zeroizing<Vec<u8>>> {
    let members = Members::parse(json)?;
    if string(members.format) != Some(format) {
        bail!("expected a {name}, found {}", members.description());
    }
    ensure!(
        members.version.and_then(|text| text.get().parse().ok()) == Some(VERSION),
        "its version is not {VERSION}, the only one that this program reads"
    );
    decode(members.data)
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
    // The fingerprint must cover all that encrypting reads from this file.
    ensure!(
        key.public_key().to_bytes() == Key::parse(json.as_bytes())?.public_key().to_bytes(),
        "it is damaged: its \"sharing\" belongs to another key"
    );
    Ok(key)
}

pub fn parse_share(json: &str) -> Result<Share> {
    let bytes = contents(json, SHARE, "share")?;
    Ok(Share::from_bytes(&bytes, KeySizes::AllowInsecure)?)
}

/// An error names the party, if the file still says whose it is.
pub fn parse_part(json: &str) -> Result<Part> {
    let part = contents(json, PART, "part").and_then(|bytes| Ok(Part::from_bytes(&bytes)?));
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

pub fn read_key(path: &Path) -> Result<SharedKey> {
    read(path, MAX_KEY_FILE_BYTES, parse_key)
}

pub fn read_share(path: &Path) -> Result<Share> {
    read(path, share_limit(path), parse_share)
}

/// Of a share, or of any kind of key.
pub fn read_fingerprint(path: &Path) -> Result<String> {
    read(path, share_limit(path), |json| {
        let members = Members::parse(json)?;
        Ok(match (string(members.format), members.sharing) {
            (Some(SHARE), _) => parse_share(json)?.shared_key().fingerprint(),
            (_, Some(_)) => parse_key(json)?.fingerprint(),
            _ => (Key::parse(json.as_bytes())?.public_key().fingerprint()).to_string(),
        })
    })
}

/// Reading allocates and wipes the whole limit.
fn share_limit(path: &Path) -> usize {
    let len = path.metadata().map_or(0, |file| file.len() as usize);
    len.clamp(MAX_KEY_FILE_BYTES, MAX_SHARE_FILE_BYTES)
}

/// A part for `count` ciphertexts of `key`, in base64 and UTF-16, is within the limit.
pub fn read_part(path: &Path, key: &PublicKey, count: usize) -> Result<Part> {
    let limit = MAX_KEY_FILE_BYTES + 3 * count * key.ciphertext_len();
    read(path, limit, parse_part)
}

fn read<T>(path: &Path, limit_bytes: usize, parse: fn(&str) -> Result<T>) -> Result<T> {
    parse(&text::read_small(path, limit_bytes)?).with_context(|| path.display().to_string())
}
