//! Which total a share has opened for each context.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sha2::{Digest as _, Sha256};

use crate::digest::Digest;
use crate::kind::Kind;
use crate::{Error, Result};

/// Stands for the total of a context on which two records disagree. No total has this digest.
const DISPUTED: Digest = [0; 32];

/// The digest of the total that a share has opened for each context. It holds no secret.
///
/// [`Share::to_bytes`](crate::Share::to_bytes) includes it, so you need this type only to store
/// the two apart. Its clones are one record.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// let stored_share = shares[0].to_bytes();
/// let part = shares[0].open(&total, context, rng)?;
/// // Store this, and only then send the part.
/// let stored_record = shares[0].record().to_bytes();
///
/// let share = Share::from_bytes(&stored_share, KeySizes::AllowInsecure)?;
/// share.record().merge(&Record::from_bytes(&stored_record)?);
/// assert_eq!(share.to_bytes(), shares[0].to_bytes());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Record(Arc<Mutex<BTreeMap<Digest, Digest>>>);

impl Record {
    /// Adds what `other` knows. Where the two disagree, that context opens no more.
    pub fn merge(&self, other: &Self) {
        // `other` may be this very record, so its lock is let go first.
        let theirs = other.entries().clone();
        let mut entries = self.entries();
        for (context, total) in theirs {
            let own = entries.entry(context).or_insert(total);
            if *own != total {
                *own = DISPUTED;
            }
        }
    }

    /// The record in its versioned binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let pairs: Vec<_> = self.entries().iter().map(|(c, t)| [*c, *t]).collect();
        let entries = pairs.as_flattened().as_flattened();
        Kind::Record.frame(&[entries, &Sha256::digest(entries)])
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (digests, _) = Kind::Record.reader(bytes)?.rest().as_chunks();
        let (pairs, _checksum) = digests.as_chunks();
        let entries = pairs.iter().map(|&[context, total]| (context, total));
        let record = Self(Arc::new(Mutex::new(entries.collect())));
        match record.to_bytes() == bytes {
            true => Ok(record),
            false => Err(Kind::Record.malformed("it is damaged or cut short")),
        }
    }

    /// Checks and notes in one step, so that only one of two threads can pass.
    pub(crate) fn reserve(&self, context: Digest, total: Digest) -> Result<()> {
        match *self.entries().entry(context).or_insert(total) == total {
            true => Ok(()),
            false => Err(Error::AlreadyOpened),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries().is_empty()
    }

    fn entries(&self) -> MutexGuard<'_, BTreeMap<Digest, Digest>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contexts = self.entries().len();
        f.debug_struct("Record")
            .field("contexts", &contexts)
            .finish()
    }
}
