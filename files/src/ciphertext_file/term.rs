//! A ciphertext file as a term of a private sum: its header names an author, and a proof ends it.

use std::io::Write;

use anyhow::{Context, Result, anyhow, bail};
use base64ct::{Base64UrlUnpadded, Encoding};
use paillier_threshold::{Error, TermChecker, TermFault, TermProof};
use serde::{Deserialize, Serialize};

use super::{Entry, Line, Reader, check_units, integers};

#[derive(Serialize, Deserialize)]
struct ProofLine {
    proof: String,
}

/// What turns the plaintexts of such a file into values.
pub fn format(decimals: u32) -> Vec<u8> {
    [&b"file"[..], &decimals.to_be_bytes()].concat()
}

pub fn write_proof(out: &mut dyn Write, proof: &TermProof) -> Result<()> {
    let proof = Base64UrlUnpadded::encode_string(&proof.to_bytes());
    let line = serde_json::to_string(&ProofLine { proof })?;
    Ok(writeln!(out, "{line}")?)
}

pub(super) fn parse_proof(text: &str) -> Result<TermProof> {
    let line = serde_json::from_str::<ProofLine>(text).ok();
    let bytes = line.and_then(|line| Base64UrlUnpadded::decode_vec(&line.proof).ok());
    Ok(TermProof::from_bytes(
        &bytes.context("the proof is malformed")?,
    )?)
}

impl Reader {
    /// Hands every term of this file to `checker`, and its entries to `visit`, `size` at a time.
    /// They are not proven before this returns.
    pub fn check_terms(
        &mut self,
        checker: &mut TermChecker,
        size: usize,
        mut visit: impl FnMut(&[Entry]) -> Result<()>,
    ) -> Result<()> {
        let mut check_all = || loop {
            self.check_term(checker, size, &mut visit)?;
            match self.next_line()? {
                Some(Line::Header(line, header)) if self.joined_files => self.begin(line, *header),
                Some(Line::Header(line, _)) => bail!(
                    "line {line}: a second file begins here, and one sender may give only one term"
                ),
                Some(Line::Entry(Entry { place, .. }) | Line::Proof(place, _)) => {
                    bail!("{place}: this follows the term's proof, which does not cover it")
                }
                None => return Ok(()),
            }
        };
        check_all().with_context(|| self.name.clone())
    }

    fn check_term(
        &mut self,
        checker: &mut TermChecker,
        size: usize,
        visit: &mut dyn FnMut(&[Entry]) -> Result<()>,
    ) -> Result<()> {
        let named = self
            .header()
            .and_then(|header| Some((header.author.clone()?, header.count)));
        let (author, count) = named.context(
            "give each author's own term, and no sum: this file has no proof that its author knows \
             its values, so it could be derived from other people's",
        )?;
        let (decimals, first) = (self.decimals(), checker.authors().first().cloned());
        let refusal = |error| match error {
            Error::BadTerm {
                fault: TermFault::OtherFormat,
                ..
            } => anyhow!(
                "the term of {author:?} has {decimals} decimals, unlike that of {:?}; all authors \
                 must agree on the number of decimals",
                first.as_deref().unwrap_or_default()
            ),
            Error::BadTerm { fault, .. } => anyhow!("the term of {author:?} is refused: {fault}"),
            error => error.into(),
        };
        let mut verifier = checker.begin(&author, &format(decimals)).map_err(refusal)?;
        while let left @ 1.. = count - self.since_header {
            let batch = (0..left.min(size as u64)).filter_map(|_| self.next_entry().transpose());
            let batch = batch.collect::<Result<Vec<_>>>()?;
            // An exponent would rescale a value, and the proof covers none.
            let ciphertexts = integers(&batch, "a term")?;
            check_units(&self.key, &batch)?;
            verifier.extend(&ciphertexts)?;
            visit(&batch)?;
        }
        let Some(Line::Proof(place, proof)) = self.next_line()? else {
            bail!("the term of {author:?} has no proof after its {count} ciphertexts");
        };
        self.pass_proof(place)?;
        verifier.finish(&proof).map_err(refusal)
    }
}
