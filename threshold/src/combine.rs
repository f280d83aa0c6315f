//! From parts to plaintexts.

use paillier_engine::CiphertextVector;

use crate::subject::Subject;
use crate::{Decode, Error, Fault, Part, Party, Rejected, Result, SharedKey};

/// What [`SharedKey::combine`] found.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// // It takes two of the three shares to decrypt `total`, which encrypts 42.
/// let parts = [shares[0].open(&total, context, rng)?, shares[1].open(&total, context, rng)?];
/// let combined = team.combine(&total, context, &parts)?;
/// assert_eq!(combined.plain.to_string(), "42");
/// assert!(combined.rejected.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Combined<T> {
    /// What the secret key would have decrypted.
    pub plain: T,
    /// The parts that did not count, in their order.
    pub rejected: Vec<Rejected>,
}

impl SharedKey {
    /// Verifies all `parts`, and decrypts `encrypted` if enough parties gave a good one.
    ///
    /// # Errors
    /// [`Error::TooFewParts`], which names the bad ones. Also the engine's, if the ciphertexts are
    /// not of this key or a plaintext does not fit its format or `T`. For a total, that is
    /// [`Error::TotalOutOfRange`].
    pub fn combine<T>(
        &self,
        encrypted: &(impl Decode<T> + ?Sized),
        context: &[u8],
        parts: &[Part],
    ) -> Result<Combined<T>> {
        let (subject, quorum) = (Subject::new(self, encrypted, context)?, self.quorum());
        let (mut good, mut partials) = (Vec::<Party>::new(), Vec::<CiphertextVector>::new());
        let mut rejected = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let party = part.party();
            // Only a good part takes its party's place, or a forgery could keep the real one out.
            let fault = match part.verified(&subject) {
                Ok(_) if good.contains(&party) => Fault::Repeated,
                Ok(verified) => {
                    good.push(party);
                    partials.extend((good.len() <= quorum.threshold()).then_some(verified));
                    continue;
                }
                Err(fault) => fault,
            };
            rejected.push(Rejected {
                index,
                party,
                fault,
            });
        }
        let Some(chosen) = good.get(..quorum.threshold()) else {
            let (needed, good) = (quorum.threshold(), good.len());
            return Err(Error::TooFewParts {
                needed,
                good,
                rejected,
            });
        };

        // The weights are even, since the proof covers only squares.
        let raised =
            |at: usize| Ok::<_, Error>(partials[at].pow(&quorum.weight(chosen[at], chosen)?)?);
        let mut product = raised(0)?;
        for at in 1..chosen.len() {
            product = product.add(&raised(at)?)?;
        }
        let twice_delta = quorum.delta_times(2);
        let factor = &(&twice_delta * &twice_delta) * &quorum.delta_times(1);
        let residues = product.noiseless_plaintexts(&factor);
        let residues = residues.map_err(|_| Error::WronglyDealt)?;
        let plain = encrypted.values(self.public_key(), &residues)?;
        Ok(Combined { plain, rejected })
    }
}
