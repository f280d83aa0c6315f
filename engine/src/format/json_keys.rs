//! Keys as python-paillier's JSON.

use base64ct::{Base64UrlUnpadded, Encoding};
use serde::Deserialize;
use zeroize::Zeroizing;

use super::envelope::{Kind, MAX_NUMBER_BYTES, minimal_bytes};
use super::json::{self, Member};
use super::keys::secret_key_from_stored;
use crate::{Error, Integer, KeyFault, KeySizes, PublicKey, Result, SecretKey};

/// The members of either kind of key. `kid` and `key_ops` are labels, and are not read.
#[derive(Deserialize)]
struct Members<'a> {
    #[serde(borrow)]
    kty: Member<'a>,
    #[serde(borrow)]
    alg: Member<'a>,
    #[serde(borrow)]
    n: Member<'a>,
    #[serde(borrow)]
    p: Member<'a>,
    #[serde(borrow)]
    q: Member<'a>,
    #[serde(borrow, rename = "pub")]
    public: Member<'a>,
}

impl<'a> Members<'a> {
    fn parse(kind: Kind, text: &'a str) -> Result<Self> {
        let members: Self = json::object(kind, text)?;
        if json::string(members.kty) != Some("DAJ") {
            return Err(kind.malformed("\"kty\" is not \"DAJ\""));
        }
        let found = match members.p.or(members.q).or(members.public) {
            Some(_) => Kind::SecretKey,
            None => Kind::PublicKey,
        };
        if found != kind {
            return Err(kind.mistaken_for(found));
        }
        Ok(members)
    }
}

fn parse_modulus(text: &str) -> Result<Integer> {
    let kind = Kind::PublicKey;
    let members = Members::parse(kind, text)?;
    if json::string(members.alg) != Some("PAI-GN1") {
        return Err(kind.malformed("\"alg\" is not \"PAI-GN1\""));
    }
    decode(
        members.n,
        kind.malformed("\"n\" is missing or not base64url"),
    )
}

fn decode(member: Member<'_>, malformed: Error) -> Result<Integer> {
    let text = json::string(member).unwrap_or("").trim_end_matches('=');
    // Some writers put a zero byte in front, as a sign.
    let mut buffer = Zeroizing::new([0; MAX_NUMBER_BYTES + 1]);
    if text.len() > (4 * buffer.len()).div_ceil(3) {
        return Err(Error::InvalidKey(KeyFault::SizeOutOfRange));
    }
    match Base64UrlUnpadded::decode(text, buffer.as_mut()) {
        Ok([]) | Err(_) => Err(malformed),
        Ok(bytes) => Ok(Integer::from_be_bytes(bytes)),
    }
}

fn encode(number: &Integer) -> Zeroizing<String> {
    Zeroizing::new(Base64UrlUnpadded::encode_string(&minimal_bytes(number)))
}

impl PublicKey {
    /// The key as python-paillier's `pheutil` stores it: one line of JSON, with no line end.
    pub fn to_json(&self) -> String {
        format!(
            r#"{{"kty":"DAJ","alg":"PAI-GN1","key_ops":["encrypt"],"n":"{}","kid":"{}"}}"#,
            encode(self.modulus()).as_str(),
            self.fingerprint(),
        )
    }

    /// Loads a public key in python-paillier's JSON, of at most 64 KiB.
    ///
    /// # Errors
    /// [`Error::WrongKind`] for a secret key. Also if the text is
    /// malformed, or [`from_modulus`](Self::from_modulus) refuses the key.
    pub fn from_json(text: &str, sizes: KeySizes) -> Result<Self> {
        Self::from_modulus(&parse_modulus(text)?, sizes)
    }
}

impl SecretKey {
    /// The key as python-paillier's `pheutil` stores it: one line of JSON, with no line end.
    /// The text is not encrypted.
    pub fn to_json(&self) -> Zeroizing<String> {
        let public = self.public_key();
        let (p, q) = self.primes();
        // `concat` allocates once, so no copy is left behind.
        let parts = [
            r#"{"kty":"DAJ","key_ops":["decrypt"],"p":""#,
            &encode(p),
            r#"","q":""#,
            &encode(q),
            r#"","pub":"#,
            &public.to_json(),
            &format!(r#","kid":"{}"}}"#, public.fingerprint()),
        ];
        Zeroizing::new(parts.concat())
    }

    /// Loads a secret key in python-paillier's JSON, of at most 64 KiB. No error quotes the text.
    ///
    /// # Errors
    /// [`Error::WrongKind`] for a public key. Also if the text is
    /// malformed, the factors do not belong to the modulus, or
    /// [`from_primes`](Self::from_primes) refuses the key.
    pub fn from_json(text: &str, sizes: KeySizes) -> Result<Self> {
        let kind = Kind::SecretKey;
        let members = Members::parse(kind, text)?;
        let public = members.public.ok_or(kind.malformed("\"pub\" is missing"))?;
        let n = parse_modulus(public.get()).map_err(|error| match error {
            Error::WrongKind { .. } => kind.malformed("\"pub\" is not a public key"),
            other => other,
        })?;
        let p = decode(
            members.p,
            kind.malformed("\"p\" is missing or not base64url"),
        )?;
        let q = decode(
            members.q,
            kind.malformed("\"q\" is missing or not base64url"),
        )?;
        secret_key_from_stored(&n, &p, &q, sizes)
    }
}
