//! One party's share, and partial decryption with it.

use std::fmt;

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Backend, Integer, KeySizes};
use zeroize::Zeroizing;

use crate::digest::digest_of;
use crate::kind::Kind;
use crate::proof::Statement;
use crate::subject::Subject;
use crate::{Encrypted, Error, Fault, Part, Party, Record, Result, SharedKey, Total};

/// Ciphertexts between two reports of progress: enough to fill many cores.
const STEP: usize = 256;

/// One party's secret, with the key that it belongs to. Wiped on drop, and hidden from `Debug`.
///
/// It has a [`Record`] of the totals that it has opened, in common with its clones.
///
/// ```
#[doc = crate::doc_setup::total!()]
/// // The share is from `deal`, and the total from `Term::sum`.
/// let share = &shares[0];
/// let part = share.open(&total, context, rng)?;
/// assert!(share.shared_key().verify(&total, context, &part).is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Share {
    key: SharedKey,
    party: Party,
    /// d_j, with the width that all shares have.
    exponent: Integer,
    record: Record,
}

impl Share {
    pub(crate) fn new(key: &SharedKey, party: Party, exponent: Integer) -> Self {
        Self {
            key: key.clone(),
            party,
            exponent,
            record: Record::default(),
        }
    }

    /// The key that this is a share of.
    pub fn shared_key(&self) -> &SharedKey {
        &self.key
    }

    /// Whose share this is.
    pub fn party(&self) -> Party {
        self.party
    }

    /// The same share on `backend`.
    pub fn with_backend(&self, backend: Backend) -> Result<Self> {
        let key = self.key.with_backend(backend)?;
        Ok(Self {
            key,
            ..self.clone()
        })
    }

    /// What this share has opened.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// The share with `record` in place of its own, which is merged into it.
    #[doc(hidden)]
    pub fn with_record(self, record: Record) -> Self {
        record.merge(&self.record);
        Self { record, ..self }
    }

    /// This party's part in decrypting `total`, with its proof. The time depends on the
    /// ciphertexts, which are public, and not on the share.
    ///
    /// The share notes the total in its record. For that to outlast the process, store
    /// [`to_bytes`](Self::to_bytes) again before you send the part.
    ///
    /// # Errors
    /// [`Error::TooFewAuthors`] below three; [`Error::OtherContext`] unless `context` is the
    /// total's; [`Error::AlreadyOpened`] for a second total of that context. The same total may be
    /// opened again.
    pub fn open<R: CryptoRng + ?Sized>(
        &self,
        total: &Total<impl Encrypted>,
        context: &[u8],
        rng: &mut R,
    ) -> Result<Part> {
        self.reserve(total, context)?;
        self.open_unchecked(total, context, rng)
    }

    /// The first step of [`open`](Self::open), with its errors: checks `total`, and notes it in the
    /// record.
    pub fn reserve(&self, total: &Total<impl Encrypted>, context: &[u8]) -> Result<()> {
        total.check_fit_to_open(context)?;
        let label = Subject::new(&self.key, total, context)?.label;
        // So a record that another share left behind is in nobody's way.
        let entry = digest_of(&[&label.key, &[self.party.0.get()], context]);
        self.record.reserve(entry, label.ciphertexts)
    }

    /// A part for any ciphertexts, without the checks and the record of [`open`](Self::open). It
    /// is for other protocols, which must decide for themselves what may be decrypted.
    ///
    /// `context` says what the part is for, and may be empty; it verifies under no other.
    ///
    /// # Errors
    /// If a ciphertext belongs to another key, or shares a factor with n.
    pub fn open_unchecked<R: CryptoRng + ?Sized>(
        &self,
        encrypted: &(impl Encrypted + ?Sized),
        context: &[u8],
        rng: &mut R,
    ) -> Result<Part> {
        self.open_unchecked_with_progress(encrypted, context, rng, |_| ())
    }

    /// As [`open_unchecked`](Self::open_unchecked), and tells `progress` how many ciphertexts are
    /// done so far.
    pub fn open_unchecked_with_progress<R: CryptoRng + ?Sized>(
        &self,
        encrypted: &(impl Encrypted + ?Sized),
        context: &[u8],
        mut rng: &mut R,
        mut progress: impl FnMut(usize),
    ) -> Result<Part> {
        let subject = Subject::new(&self.key, encrypted, context)?;
        let exponent = &self.key.quorum().delta_times(2) * &self.exponent;
        let (count, mut partials) = (subject.ciphertexts.len(), Vec::new());
        for start in (0..count).step_by(STEP) {
            let end = count.min(start + STEP);
            let powers = subject.ciphertexts.slice(start..end)?.pow(&exponent)?;
            partials.extend(powers.to_vec().iter().flat_map(|b| b.to_bytes()));
            progress(end);
        }
        let party = self.party;
        let statement = Statement::new(&subject, party, &partials);
        let statement = statement.map_err(|fault: Fault| Error::BadPart { party, fault })?;
        let proof = statement.prove(&self.exponent, &mut rng)?;
        Ok(Part::new(&subject, party, [proof, partials].concat()))
    }

    /// The share, its key and its record in a versioned binary form. The bytes are not encrypted.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let exponent = self.exponent.to_be_bytes(exponent_len(&self.key));
        let exponent = exponent.expect("a share fits its width");
        let key = self.key.checked_fields();
        let record = (!self.record.is_empty()).then(|| self.record.to_bytes());
        let (party, record) = ([self.party.0.get()], record.unwrap_or_default());
        Zeroizing::new(Kind::Share.frame(&[&key, &party, &exponent, &record]))
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote, and checks the share against its key.
    pub fn from_bytes(bytes: &[u8], sizes: KeySizes) -> Result<Self> {
        let mut reader = Kind::Share.reader(bytes)?;
        let (key, party) = (
            SharedKey::read(&mut reader, sizes)?,
            Party::read(&mut reader)?,
        );
        let exponent = Integer::from_be_bytes(reader.bytes(exponent_len(&key))?);
        let record = Record::from_bytes(reader.rest()).ok();
        let record = match record.filter(|record| !record.is_empty()) {
            Some(record) => record,
            None => reader.end().map(|()| Record::default())?,
        };
        let damaged = || Kind::Share.malformed("it is damaged: it does not match its key");
        let exponent = exponent
            .with_width(key.share_bits())
            .map_err(|_| damaged())?;
        if key.commitment(party) != Some(&key.base().pow(&exponent)?) {
            return Err(damaged());
        }
        Ok(Self::new(&key, party, exponent).with_record(record))
    }
}

fn exponent_len(key: &SharedKey) -> usize {
    key.share_bits().div_ceil(8) as usize
}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Share");
        fields.field("key", &self.key).field("party", &self.party);
        fields.finish_non_exhaustive()
    }
}
