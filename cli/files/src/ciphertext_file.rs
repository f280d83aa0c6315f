//! Ciphertext files: a JSON header, then python-paillier's encrypted numbers, one per line.

use std::io::{Read, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_engine::{Ciphertext, PheCiphertext, PublicKey};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::input::Input;
use crate::limits::{MAX_DECIMALS, MAX_VALUES};
use crate::text::Lines;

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

/// Stands for mantissa × 16^`exponent` / 10^`decimals`.
#[derive(Clone, Debug)]
pub struct Entry {
    pub line: u64,
    pub ciphertext: Ciphertext,
    pub exponent: i32,
    pub decimals: u32,
}

impl Entry {
    pub fn to_number(&self) -> Result<PheCiphertext> {
        Ok(PheCiphertext::new(self.ciphertext.clone(), self.exponent)?)
    }
}

/// Yields a file's entries. The count is checked at the end, so nothing that was read can be
/// trusted to be whole before then. After an error it yields nothing more.
pub struct Reader<'a> {
    name: String,
    lines: Lines<'a>,
    key: PublicKey,
    header: Option<Header>,
    header_line: u64,
    since_header: u64,
    total: u64,
    /// The first line of a file without a header.
    peeked: Option<Entry>,
    joined_files: bool,
    finished: bool,
}

enum Line {
    Header(u64, Header),
    Entry(Entry),
}

impl<'a> Reader<'a> {
    pub fn open(input: Input, key: &PublicKey) -> Result<Self> {
        let name = input.name.clone();
        Self::start(&name, input.into_reader(), key).context(name)
    }

    pub fn from_bytes(name: &str, bytes: &'a [u8], key: &PublicKey) -> Result<Self> {
        Self::start(name, bytes, key).with_context(|| name.to_owned())
    }

    /// Also accepts several files joined end to end, each with its own decimals and count.
    pub fn allow_joined_files(mut self) -> Self {
        self.joined_files = true;
        self
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The latest header; `None` for a file of `pheutil`'s.
    pub fn header(&self) -> Option<&Header> {
        self.header.as_ref()
    }

    pub fn decimals(&self) -> u32 {
        self.header().map_or(0, |header| header.decimals)
    }

    /// Up to `size` entries; none at the end.
    pub fn next_batch(&mut self, size: usize) -> Result<Vec<Entry>> {
        self.take(size).collect()
    }

    fn start(name: &str, source: impl Read + 'a, key: &PublicKey) -> Result<Self> {
        let mut reader = Self {
            name: name.to_owned(),
            lines: Lines::new(source)?,
            key: key.clone(),
            header: None,
            header_line: 0,
            since_header: 0,
            total: 0,
            peeked: None,
            joined_files: false,
            finished: false,
        };
        match reader.next_line()? {
            Some(Line::Header(line, header)) => reader.begin(line, header),
            Some(Line::Entry(entry)) => reader.peeked = Some(entry),
            // What a failed command leaves in a pipe must not pass for a sum of nothing.
            None => bail!("empty, where a ciphertext file should be"),
        }
        Ok(reader)
    }

    fn begin(&mut self, line: u64, header: Header) {
        (self.header, self.header_line, self.since_header) = (Some(header), line, 0);
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        let entry = match self.peeked.take() {
            Some(entry) => entry,
            None => loop {
                match self.next_line()? {
                    Some(Line::Entry(entry)) => break entry,
                    Some(Line::Header(line, header)) => {
                        self.check_complete()?;
                        ensure!(self.joined_files, "line {line}: a second file begins here");
                        self.begin(line, header);
                    }
                    None => return self.check_complete().map(|()| None),
                }
            },
        };
        let line = entry.line;
        self.since_header += 1;
        self.total += 1;
        if let Some(Header { count, .. }) = self.header {
            ensure!(
                self.since_header <= count,
                "line {line}: more ciphertexts than the header's count of {count}"
            );
        }
        ensure!(
            self.total <= MAX_VALUES,
            "line {line}: more than the limit of {MAX_VALUES} values"
        );
        Ok(Some(entry))
    }

    fn check_complete(&self) -> Result<()> {
        match self.header {
            Some(Header { count, .. }) if self.since_header < count => bail!(
                "line {}: the header's count is {count} but the ciphertexts number {}; the file is \
                 cut short",
                self.header_line,
                self.since_header
            ),
            _ => Ok(()),
        }
    }

    fn next_line(&mut self) -> Result<Option<Line>> {
        let decimals = self.decimals();
        while let Some((line, bytes)) = self.lines.next()? {
            let bytes = bytes.trim_ascii();
            if !bytes.is_empty() {
                let parsed = parse_line(bytes, line, decimals, &self.key);
                return parsed.map(Some).with_context(|| format!("line {line}"));
            }
        }
        Ok(None)
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Result<Entry>> {
        if self.finished {
            return None;
        }
        let next = self.next_entry().with_context(|| self.name.clone());
        self.finished = !matches!(next, Ok(Some(_)));
        next.transpose()
    }
}

fn parse_line(bytes: &[u8], line: u64, decimals: u32, key: &PublicKey) -> Result<Line> {
    let text = (str::from_utf8(bytes).ok())
        .filter(|text| text.starts_with('{'))
        .context("not a line of a ciphertext file, as `paillier encrypt` writes it")?;
    ensure!(
        text.ends_with('}'),
        "the line is cut short; a header or ciphertext takes exactly one line"
    );
    if text.contains("\"format\"") {
        return Ok(Line::Header(line, parse_header(text, key)?));
    }
    ensure!(
        !text.contains("\"kty\""),
        "this is a key where ciphertexts should be; the key comes first on the command line"
    );
    let number = PheCiphertext::from_json(key, text)?;
    Ok(Line::Entry(Entry {
        line,
        ciphertext: number.ciphertext().clone(),
        exponent: number.exponent(),
        decimals,
    }))
}

fn parse_header(text: &str, key: &PublicKey) -> Result<Header> {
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

/// Writes lines with an exponent of 0.
pub fn write_entries(out: &mut dyn Write, ciphertexts: &[Ciphertext]) -> Result<()> {
    for batch in ciphertexts.chunks(1024) {
        let lines: Vec<String> = (batch.par_iter())
            .map(|ciphertext| PheCiphertext::from(ciphertext.clone()).to_json())
            .collect();
        lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    }
    Ok(())
}
