//! The public side of a dealt key.

use std::fmt;
use std::sync::Arc;

use paillier_engine::{Backend, Ciphertext, KeySizes, PublicKey};
use sha2::{Digest as _, Sha256};

use crate::digest::Digest;
use crate::kind::{Kind, Reader};
use crate::{Party, Quorum, Result};

/// A public key whose secret is shared, with what it takes to check each party's parts.
///
/// Compare its [`fingerprint`](Self::fingerprint) with the dealer's. Cheap to clone.
///
/// ```
/// use paillier_engine::{KeySizes, SecretKey, SystemRng};
/// use paillier_threshold::{Quorum, SharedKey, deal};
///
/// let rng = &mut SystemRng;
/// let secret = SecretKey::generate_from_safe_primes(2048, KeySizes::Secure, rng, |_| ())?;
/// let (team, shares) = deal(secret, Quorum::new(2, 3)?, rng)?;
///
/// let received = SharedKey::from_bytes(&team.to_bytes(), KeySizes::Secure)?;
/// assert_eq!(received.quorum().parties(), shares.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct SharedKey {
    public: PublicKey,
    quorum: Quorum,
    /// g, and then v_j = g^(d_j) for each party j.
    powers: Arc<[Ciphertext]>,
    digest: Digest,
}

impl SharedKey {
    pub(crate) fn new(public: &PublicKey, quorum: Quorum, powers: Vec<Ciphertext>) -> Self {
        let mut key = Self {
            public: public.clone(),
            quorum,
            powers: powers.into(),
            digest: Digest::default(),
        };
        key.digest = Sha256::digest(key.fields()).into();
        key
    }

    /// The key to encrypt under.
    pub fn public_key(&self) -> &PublicKey {
        &self.public
    }

    /// How many shares there are, and how many it takes.
    pub fn quorum(&self) -> Quorum {
        self.quorum
    }

    /// Names this dealing: SHA-256, in hex, of the public key, the quorum and what checks the parts.
    pub fn fingerprint(&self) -> String {
        self.digest.map(|byte| format!("{byte:02x}")).concat()
    }

    /// The same key on `backend`.
    pub fn with_backend(&self, backend: Backend) -> Result<Self> {
        let public = self.public.with_backend(backend)?;
        let bytes: Vec<u8> = self.powers.iter().flat_map(Ciphertext::to_bytes).collect();
        Ok(Self::new(&public, self.quorum, units(&public, &bytes)?))
    }

    /// The key in its versioned binary form.
    pub fn to_bytes(&self) -> Vec<u8> {
        Kind::SharedKey.frame(&[&self.checked_fields()])
    }

    /// Loads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8], sizes: KeySizes) -> Result<Self> {
        let mut reader = Kind::SharedKey.reader(bytes)?;
        let key = Self::read(&mut reader, sizes)?;
        reader.end().map(|()| key)
    }

    fn fields(&self) -> Vec<u8> {
        let public = self.public.to_bytes();
        let len = (public.len() as u16).to_be_bytes();
        let mut fields = [&len, &public[..], &self.quorum.to_bytes()].concat();
        fields.extend(self.powers.iter().flat_map(Ciphertext::to_bytes));
        fields
    }

    /// With the digest after them, since damage would otherwise pass for a party's fault.
    pub(crate) fn checked_fields(&self) -> Vec<u8> {
        [&self.fields()[..], &self.digest].concat()
    }

    pub(crate) fn read(reader: &mut Reader<'_>, sizes: KeySizes) -> Result<Self> {
        let len = u16::from_be_bytes(reader.array()?);
        let public = PublicKey::from_bytes(reader.bytes(len.into())?, sizes)?;
        let [threshold, parties] = reader.array()?.map(usize::from);
        let quorum = Quorum::new(threshold, parties)?;
        let powers = reader.bytes((1 + parties) * public.ciphertext_len())?;
        let powers = units(&public, powers);
        let powers = powers.map_err(|_| {
            reader
                .framing()
                .malformed("it holds a number that is no unit")
        })?;
        let key = Self::new(&public, quorum, powers);
        if reader.array()? != key.digest {
            return Err(reader
                .framing()
                .malformed("it is damaged: its checksum differs"));
        }
        Ok(key)
    }

    pub(crate) fn digest(&self) -> &Digest {
        &self.digest
    }

    pub(crate) fn base(&self) -> &Ciphertext {
        &self.powers[0]
    }

    /// v_j, if there is such a party.
    pub(crate) fn commitment(&self, party: Party) -> Option<&Ciphertext> {
        self.powers.get(party.number())
    }

    pub(crate) fn share_bits(&self) -> u32 {
        self.quorum.share_bits(&self.public)
    }
}

/// Numbers of a ciphertext's length each, if all are in range and prime to n.
pub(crate) fn units(key: &PublicKey, bytes: &[u8]) -> paillier_engine::Result<Vec<Ciphertext>> {
    let each = bytes.chunks(key.ciphertext_len());
    let numbers = each.map(|bytes| key.ciphertext_from_bytes(bytes));
    let numbers = numbers.collect::<paillier_engine::Result<Vec<_>>>()?;
    key.check_ciphertexts(&numbers).map(|()| numbers)
}

/// Whether the two come from one dealing.
impl PartialEq for SharedKey {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl Eq for SharedKey {}

impl fmt::Debug for SharedKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SharedKey");
        fields.field("public", &self.public);
        fields.field("quorum", &self.quorum).finish_non_exhaustive()
    }
}
