//! A party's partial decryptions with their proof.

use std::fmt;

use paillier_engine::CiphertextVector;

use crate::kind::Kind;
use crate::proof::{self, Statement};
use crate::subject::{Label, Subject};
use crate::{Encrypted, Error, Fault, Party, Result, SharedKey};

/// One party's share in decrypting a batch, with the proof that it was made rightly.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// let sent = shares[0].open(&total, context, rng)?.to_bytes();
///
/// let part = Part::from_bytes(&sent)?;
/// team.verify(&total, context, &part)?;
/// assert_eq!(part.party(), shares[0].party());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Part {
    party: Party,
    label: Label,
    /// The proof, and then a number for each ciphertext. None is read before it is verified.
    body: Vec<u8>,
}

impl Part {
    pub(crate) fn new(subject: &Subject<'_>, party: Party, body: Vec<u8>) -> Self {
        let label = subject.label.clone();
        Self { party, label, body }
    }

    /// Whose part this claims to be.
    pub fn party(&self) -> Party {
        self.party
    }

    /// The part in its versioned binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Label {
            degree,
            key,
            ciphertexts,
            context,
        } = &self.label;
        let numbers = [self.party.0.get(), *degree];
        Kind::Part.frame(&[&numbers, key, ciphertexts, context, &self.body])
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote. Damage past the first 104 bytes shows when
    /// the part is verified, which can then name its party.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut reader = Kind::Part.reader(bytes)?;
        let (party, [degree]) = (Party::read(&mut reader)?, reader.array()?);
        let label = Label {
            degree,
            key: reader.array()?,
            ciphertexts: reader.array()?,
            context: reader.array()?,
        };
        let body = reader.rest().to_vec();
        Ok(Self { party, label, body })
    }

    /// The partial decryptions, if the proof holds.
    pub(crate) fn verified(
        &self,
        subject: &Subject<'_>,
    ) -> std::result::Result<CiphertextVector, Fault> {
        let (own, wanted) = (&self.label, &subject.label);
        let (expected, found) = (wanted.degree.into(), own.degree.into());
        let proof_len = proof::len(subject.key);
        let checks = [
            (found == expected, Fault::MixedDegrees { expected, found }),
            (own.key == wanted.key, Fault::OtherKey),
            (
                own.ciphertexts == wanted.ciphertexts,
                Fault::OtherCiphertexts,
            ),
            (own.context == wanted.context, Fault::OtherContext),
            (
                self.body.len() == proof_len + subject.bytes.len(),
                Fault::WrongLength,
            ),
        ];
        if let Some((_, fault)) = checks.into_iter().find(|(passed, _)| !passed) {
            return Err(fault);
        }
        let (proof, partials) = self.body.split_at(proof_len);
        Statement::new(subject, self.party, partials)?.verify(proof)
    }
}

impl SharedKey {
    /// Checks one part as it arrives. [`combine`](Self::combine) checks all by itself.
    ///
    /// # Errors
    /// [`Error::BadPart`], or the engine's error if the ciphertexts are not of this key.
    pub fn verify(
        &self,
        encrypted: &(impl Encrypted + ?Sized),
        context: &[u8],
        part: &Part,
    ) -> Result<()> {
        let (subject, party) = (Subject::new(self, encrypted, context)?, part.party);
        let verdict = part.verified(&subject).map(drop);
        verdict.map_err(|fault| Error::BadPart { party, fault })
    }
}

impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Part");
        fields.field("party", &self.party).finish_non_exhaustive()
    }
}
