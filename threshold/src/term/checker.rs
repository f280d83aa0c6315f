//! Which terms may go into one sum.

use std::collections::BTreeSet;
use std::fmt;

use paillier_engine::{Ciphertext, Integer, PublicKey};

use super::statement::Statement;
use super::{TermProof, author};
use crate::{Error, Result, TermFault, Total};

/// Checks the terms of one sum as they come, piece by piece. For terms that fit in memory,
/// [`Term::sum`](crate::Term::sum) does it all.
///
/// A term that fails leaves it as it was.
///
/// ```
#[doc = crate::doc_setup::prover!()]
/// # let proof = prover.finish(&mut SystemRng)?;
/// // `ciphertexts` and `proof` came from Acme.
/// let mut checker = TermChecker::new(&key, b"round 7");
/// let mut verifier = checker.begin("Acme", b"cents")?;
/// verifier.extend(&ciphertexts)?;
/// verifier.finish(&proof)?;
/// assert!(checker.begin("Acme", b"cents").is_err(), "each author has one term");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct TermChecker {
    key: PublicKey,
    context: Vec<u8>,
    /// That of the first term.
    format: Vec<u8>,
    authors: Vec<String>,
    identities: BTreeSet<String>,
    begun: usize,
}

/// One term on its way through a [`TermChecker`]. It counts once it is finished.
///
/// ```
#[doc = crate::doc_setup::prover!()]
/// # let proof = prover.finish(&mut SystemRng)?;
/// let mut checker = TermChecker::new(&key, b"round 7");
/// let mut verifier = checker.begin("Acme", b"cents")?;
/// for piece in ciphertexts.chunks(1000) {
///     verifier.extend(piece)?;
/// }
/// verifier.finish(&proof)?;
/// assert_eq!(checker.authors(), ["Acme"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct TermVerifier<'a> {
    checker: &'a mut TermChecker,
    statement: Statement,
    author: String,
    format: Vec<u8>,
}

impl TermChecker {
    /// For the sum that `context` names.
    pub fn new(key: &PublicKey, context: &[u8]) -> Self {
        Self {
            key: key.clone(),
            context: context.to_vec(),
            format: Vec::new(),
            authors: Vec::new(),
            identities: BTreeSet::new(),
            begun: 0,
        }
    }

    /// Starts on a term, with the author and the format that it claims.
    ///
    /// # Errors
    /// [`Error::BadTerm`] if that author has a term already, or the first has another format.
    pub fn begin(&mut self, author: &str, format: &[u8]) -> Result<TermVerifier<'_>> {
        self.begun += 1;
        let statement = Statement::new(&self.key, &self.context, author, format)?;
        if self.identities.contains(&author::identity(author)) {
            return Err(self.refusal(TermFault::RepeatedAuthor));
        }
        if !self.authors.is_empty() && self.format != format {
            return Err(self.refusal(TermFault::OtherFormat));
        }
        Ok(TermVerifier {
            checker: self,
            statement,
            author: author.to_owned(),
            format: format.to_vec(),
        })
    }

    /// The names in the terms that have passed.
    pub fn authors(&self) -> &[String] {
        &self.authors
    }

    /// Takes your word that `sum` is the sum of exactly the terms that have passed, with no new noise.
    pub fn total_unchecked<T>(&self, sum: T) -> Total<T> {
        Total {
            sum,
            context: self.context.clone(),
            authors: self.authors.clone(),
        }
    }

    fn refusal(&self, fault: TermFault) -> Error {
        let index = self.begun - 1;
        Error::BadTerm { index, fault }
    }
}

impl TermVerifier<'_> {
    /// Takes the term's next ciphertexts. After an error, the term cannot pass.
    pub fn extend(&mut self, ciphertexts: &[Ciphertext]) -> Result<()> {
        self.statement.extend(ciphertexts, &mut |_| Ok(()))
    }

    /// Admits the term, if `proof` holds for all of its ciphertexts.
    pub fn finish(mut self, proof: &TermProof) -> Result<()> {
        self.statement.end_block(&mut |_| Ok(()))?;
        if proof.context != self.statement.context {
            return Err(self.checker.refusal(TermFault::OtherContext));
        }
        let len = self.statement.key.bits().div_ceil(8) as usize;
        let v = (proof.response.len() == len).then(|| Integer::from_be_bytes(&proof.response));
        if !v.map_or(Ok(false), |v| self.statement.is_proven_by(&proof.seed, &v))? {
            return Err(self.checker.refusal(TermFault::WrongProof));
        }
        (self.checker.identities).insert(author::identity(&self.author));
        self.checker.authors.push(self.author);
        self.checker.format = self.format;
        Ok(())
    }
}

impl fmt::Debug for TermVerifier<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("TermVerifier");
        fields.field("author", &self.author).finish_non_exhaustive()
    }
}
