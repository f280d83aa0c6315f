//! Ciphertext files: a JSON header, then python-paillier's encrypted numbers, one per line. The
//! reader also takes them in any layout, and python-paillier's lists of them.

mod header;
mod json;
mod packed;
pub mod term;

use std::io::{Read, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_engine::{Ciphertext, Error, KeySizes, PheCiphertext, PublicKey};
use paillier_threshold::TermProof;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::value::RawValue;

use self::header::parse_header;
pub use self::header::{Header, write_header};
use self::json::{Piece, Pieces};
pub use self::packed::Layout;
use crate::input::Input;
use crate::limits::MAX_VALUES;
use crate::place::Place;
use crate::scanner::Scanner;

/// Stands for mantissa × 16^`exponent` / 10^`decimals`.
#[derive(Clone, Debug)]
pub struct Entry {
    pub place: Place,
    pub ciphertext: Ciphertext,
    pub exponent: i32,
    pub decimals: u32,
    /// As in [`Header::unbounded`]. So is an entry without a header, which names no key.
    pub unbounded: bool,
}

impl Entry {
    pub fn to_number(&self) -> Result<PheCiphertext> {
        Ok(PheCiphertext::new(self.ciphertext.clone(), self.exponent)?)
    }
}

pub fn ciphertexts(entries: &[Entry]) -> Vec<Ciphertext> {
    entries.iter().map(|e| e.ciphertext.clone()).collect()
}

/// The ciphertexts of a kind of `file` that has no exponents.
pub fn integers(entries: &[Entry], file: &str) -> Result<Vec<Ciphertext>> {
    match entries.iter().find(|entry| entry.exponent != 0) {
        Some(Entry { place, .. }) => bail!("{place}: \"e\" must be 0 in {file}"),
        None => Ok(ciphertexts(entries)),
    }
}

/// Refuses an entry that shares a factor with the key's modulus.
pub fn check_units(key: &PublicKey, entries: &[Entry]) -> Result<()> {
    let checked = key.check_ciphertexts(entries.iter().map(|entry| &entry.ciphertext));
    checked.map_err(|error| locate(error, entries))
}

/// Replaces the index in an error about a batch of `entries` by that entry's place.
pub fn locate(error: Error, entries: &[Entry]) -> anyhow::Error {
    match error.index().and_then(|index| entries.get(index)) {
        Some(entry) => anyhow!(error.root_cause().clone()).context(entry.place),
        None => error.into(),
    }
}

/// What any of a file's headers has said so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub has_term: bool,
    pub has_session: bool,
    /// As in [`Header::value_bits`].
    pub has_strangers: bool,
    pub named: Option<u64>,
}

/// Yields a file's entries. The count is checked at the end, so nothing that was read can be
/// trusted to be whole before then. After an error it yields nothing more.
pub struct Reader {
    pub name: String,
    pub marks: Marks,
    pieces: Pieces<'static>,
    /// Whether a list's wrapper has shown that its key is the given one.
    key_confirmed: bool,
    key: PublicKey,
    header: Option<Header>,
    header_line: u64,
    since_header: u64,
    awaits_proof: bool,
    total: u64,
    /// The first line of a file without a header.
    peeked: Option<Entry>,
    joined_files: bool,
    tables: bool,
    packed: bool,
    finished: bool,
}

enum Line {
    Header(u64, Box<Header>),
    Entry(Entry),
    Proof(Place, TermProof),
}

impl Reader {
    pub fn open(Input { name, source }: Input, key: &PublicKey) -> Result<Self> {
        Self::start(&name, source.into_reader(), key).context(name)
    }

    /// Also accepts several files joined end to end, each with its own decimals and count.
    pub fn allow_joined_files(mut self) -> Self {
        self.joined_files = true;
        self
    }

    /// Also accepts a file whose header has a form. Such a file is never joined to another.
    pub fn allow_tables(mut self) -> Self {
        self.tables = true;
        self
    }

    /// The latest header; `None` for a file of `pheutil`'s.
    pub fn header(&self) -> Option<&Header> {
        self.header.as_ref()
    }

    pub fn decimals(&self) -> u32 {
        self.header().map_or(0, |header| header.decimals)
    }

    /// The latest header's count.
    pub fn announced(&self) -> Option<u64> {
        self.header().map(|header| header.count)
    }

    /// Up to `size` entries; none at the end.
    pub fn next_batch(&mut self, size: usize) -> Result<Vec<Entry>> {
        self.take(size).collect()
    }

    fn start(name: &str, source: impl Read + 'static, key: &PublicKey) -> Result<Self> {
        let mut reader = Self {
            name: name.to_owned(),
            marks: Marks::default(),
            pieces: Pieces::new(Scanner::new(source, None)?),
            key_confirmed: false,
            key: key.clone(),
            header: None,
            header_line: 0,
            since_header: 0,
            awaits_proof: false,
            total: 0,
            peeked: None,
            joined_files: false,
            tables: false,
            packed: false,
            finished: false,
        };
        match reader.next_line()? {
            Some(Line::Header(line, header)) => reader.begin(line, *header),
            Some(Line::Entry(entry)) => reader.peeked = Some(entry),
            Some(Line::Proof(place, _)) => reader.pass_proof(place)?,
            // What a failed command leaves in a pipe must not pass for a sum of nothing.
            None if reader.key_confirmed => {}
            None => bail!("empty, where a ciphertext file should be"),
        }
        Ok(reader)
    }

    fn begin(&mut self, line: u64, header: Header) {
        self.awaits_proof = header.author.is_some();
        self.marks.has_term |= self.awaits_proof;
        self.marks.has_session |= header.session.is_some();
        self.marks.has_strangers |= header.value_bits.is_some();
        self.marks.named = self.marks.named.max(header.named);
        (self.header, self.header_line, self.since_header) = (Some(header), line, 0);
    }

    fn pass_proof(&mut self, place: Place) -> Result<()> {
        ensure!(
            std::mem::take(&mut self.awaits_proof),
            "{place}: this line is a proof, but the file is not a term of a private sum"
        );
        self.check_complete()
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        ensure!(
            self.tables || self.header().is_none_or(|header| header.form.is_none()),
            "this is a table of fields, whose plaintexts are not plain numbers; only `paillier \
             decrypt` reads it"
        );
        ensure!(
            self.packed || !self.is_packed(),
            "this is a packed array, with many numbers in each ciphertext; only `paillier decrypt`, \
             `open` and `combine` read it"
        );
        let entry = match self.peeked.take() {
            Some(entry) => entry,
            None => loop {
                match self.next_line()? {
                    Some(Line::Entry(entry)) => break entry,
                    Some(Line::Proof(place, _)) => self.pass_proof(place)?,
                    Some(Line::Header(line, header)) => {
                        self.check_complete()?;
                        let joinable = self.header().is_none_or(Header::holds_numbers)
                            && header.holds_numbers();
                        ensure!(
                            self.joined_files && joinable,
                            "line {line}: a second file begins here"
                        );
                        self.begin(line, *header);
                    }
                    None => return self.check_complete().map(|()| None),
                }
            },
        };
        let place = entry.place;
        self.since_header += 1;
        self.total += 1;
        if let Some(Header { count, .. }) = self.header {
            ensure!(
                self.since_header <= count,
                "{place}: more ciphertexts than the header's count of {count}"
            );
        }
        ensure!(
            self.total <= MAX_VALUES,
            "{place}: more than the limit of {MAX_VALUES} values"
        );
        Ok(Some(entry))
    }

    fn check_complete(&self) -> Result<()> {
        match self.header {
            Some(Header { count, .. }) if self.since_header < count => bail!(
                "line {}: the header's count is {count} but there are {} ciphertexts; the file is \
                 cut short",
                self.header_line,
                self.since_header
            ),
            _ if self.awaits_proof => bail!(
                "line {}: this term's proof is missing; the file is cut short",
                self.header_line
            ),
            _ => Ok(()),
        }
    }

    fn next_line(&mut self) -> Result<Option<Line>> {
        while let Some((place, piece)) = self.pieces.next()? {
            match piece {
                Piece::Value(text) => {
                    let parsed = parse_line(&text, place, self.header(), &self.key);
                    return parsed.map(Some).context(place);
                }
                Piece::Wrapper(text) => self.check_wrapper(&text).context(place)?,
            }
        }
        Ok(None)
    }

    /// A list need not name its key. If it does, that must be the given one.
    fn check_wrapper(&mut self, text: &str) -> Result<()> {
        #[derive(Deserialize)]
        struct Wrapper<'a> {
            #[serde(borrow)]
            public_key: Option<&'a RawValue>,
        }
        let wrapper: Wrapper = serde_json::from_str(text)
            .map_err(|_| anyhow!("the object around the list is not JSON"))?;
        if let Some(named) = wrapper.public_key {
            let named = PublicKey::from_json(named.get(), KeySizes::AllowInsecure);
            ensure!(
                named.context("the list's \"public_key\"")? == self.key,
                "encrypted under another key: the list's \"public_key\" is not the given key"
            );
            self.key_confirmed = true;
        }
        Ok(())
    }
}

impl Iterator for Reader {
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

fn parse_line(text: &str, place: Place, header: Option<&Header>, key: &PublicKey) -> Result<Line> {
    if text.contains("\"format\"") {
        return Ok(Line::Header(place.line, parse_header(text, key)?.into()));
    }
    if text.contains("\"proof\"") && !text.contains("\"v\"") {
        return Ok(Line::Proof(place, term::parse_proof(text)?));
    }
    ensure!(
        !text.contains("\"kty\""),
        "this is a key where ciphertexts should be; the key comes first on the command line"
    );
    let number = if text.starts_with('[') {
        let (v, e): (&RawValue, &RawValue) = serde_json::from_str(text)
            .map_err(|_| anyhow!("not a pair of a ciphertext and its exponent"))?;
        PheCiphertext::from_json(key, &format!(r#"{{"v":{v},"e":{e}}}"#))?
    } else {
        PheCiphertext::from_json(key, text)?
    };
    Ok(Line::Entry(Entry {
        place,
        ciphertext: number.ciphertext().clone(),
        exponent: number.exponent(),
        decimals: header.map_or(0, |header| header.decimals),
        unbounded: header.is_none_or(|header| header.unbounded),
    }))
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
