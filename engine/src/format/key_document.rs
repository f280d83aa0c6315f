//! Finding a key's numbers in JSON, wherever and however other libraries write them.

use base64ct::{Base64Unpadded, Base64UrlUnpadded, Encoding};
use serde::Deserialize;
use zeroize::{Zeroize, Zeroizing};

use super::fields::{Kind, MAX_NUMBER_BYTES, SUBGROUP_VERSION};
use super::json::{self, Member};
use crate::{Error, Integer, KeyFault, Result};

/// What errors call a text whose kind of key is not known.
const KEY: &str = "key";

/// The `alg` of degree 1, and of the others.
pub(super) const PAILLIER: &str = "PAI-GN1";
pub(super) const DAMGARD_JURIK: &str = "DJ-GN1";

/// Enough for a pair of keys whose secret one holds the public one again.
const MAX_NESTING: usize = 2;
/// An object has up to three within it. With room for all, growing frees no copy.
const MAX_OBJECTS: usize = 1 + 3 + 9;

/// The members of one object. `kid` and `key_ops` are labels, and are not read.
#[derive(Deserialize)]
pub(super) struct Members<'a> {
    #[serde(borrow)]
    kty: Member<'a>,
    alg: Member<'a>,
    degree: Member<'a>,
    #[serde(alias = "N")]
    n: Member<'a>,
    #[serde(alias = "G")]
    g: Member<'a>,
    #[serde(alias = "P")]
    pub(super) p: Member<'a>,
    #[serde(alias = "Q")]
    pub(super) q: Member<'a>,
    #[serde(alias = "lambda_", alias = "Lambda", alias = "LambdaN")]
    lambda: Member<'a>,
    #[serde(alias = "PhiN")]
    phi: Member<'a>,
    #[serde(alias = "Mu")]
    pub(super) mu: Member<'a>,
    /// Read only beside `subgroup_root`.
    version: Member<'a>,
    subgroup_root: Member<'a>,
    pub(super) subgroup_p: Member<'a>,
    pub(super) subgroup_q: Member<'a>,
    #[serde(rename = "pub")]
    public: Member<'a>,
    #[serde(alias = "publicKey")]
    public_key: Member<'a>,
    #[serde(alias = "privateKey")]
    private_key: Member<'a>,
    /// The key in what a party of tss-lib saves.
    #[serde(rename = "PaillierSK")]
    saved_key: Member<'a>,
    /// python-paillier's ciphertexts, which do not count towards the limit on length.
    values: Member<'a>,
    /// Nor does what checks the parts of a threshold decryption.
    sharing: Member<'a>,
}

impl<'a> Members<'a> {
    /// With the text that they come from. The `P` and `Q` beside a saved key are not its primes.
    fn parse(text: &'a str) -> Result<(Self, &'a str)> {
        let members: Self = json::object(KEY, text)?;
        match members.saved_key {
            Some(key) => Ok((json::object(KEY, key.get())?, key.get())),
            None => Ok((members, text)),
        }
    }

    pub(super) fn totient(&self) -> Member<'a> {
        self.lambda.or(self.phi)
    }

    fn has_secret(&self) -> bool {
        let secrets = [
            self.p,
            self.q,
            self.totient(),
            self.mu,
            self.subgroup_p,
            self.subgroup_q,
        ];
        secrets.iter().any(Option::is_some)
    }
}

/// The objects of a key's JSON, each after those within it.
pub(super) struct KeyDocument<'a> {
    objects: Vec<Members<'a>>,
}

impl Drop for KeyDocument<'_> {
    /// The unset bytes of an absent member are whatever the stack held, which can be part of a prime.
    fn drop(&mut self) {
        self.objects.clear();
        self.objects.spare_capacity_mut().zeroize();
    }
}

impl<'a> KeyDocument<'a> {
    /// It is a secret key if it has a secret member anywhere.
    pub(super) fn parse(kind: Kind, text: &'a str) -> Result<Self> {
        let (top, text) = Members::parse(text)?;
        let unread = [top.values, top.sharing].into_iter().flatten();
        json::check_len(
            KEY,
            text.len() - unread.map(|v| v.get().len()).sum::<usize>(),
        )?;
        let mut document = Self {
            objects: Vec::with_capacity(MAX_OBJECTS),
        };
        document.add(top, MAX_NESTING)?;
        let has = |member: fn(&Members<'a>) -> bool| document.objects.iter().any(member);
        match (kind, has(Members::has_secret)) {
            (Kind::SecretKey, false) if has(|object| object.n.is_some()) => {
                Err(kind.mistaken_for(Kind::PublicKey))
            }
            (Kind::SecretKey, false) => Err(Error::WrongKind {
                expected: kind.name(),
                found: "JSON object with no key in it",
            }),
            (Kind::PublicKey, true) => Err(kind.mistaken_for(Kind::SecretKey)),
            _ => Ok(document),
        }
    }

    fn add(&mut self, object: Members<'a>, nesting: usize) -> Result<()> {
        let inner = [object.public, object.public_key, object.private_key];
        for text in inner.into_iter().flatten().map(|inner| inner.get()) {
            if nesting > 0 && text.starts_with('{') {
                self.add(Members::parse(text)?.0, nesting - 1)?;
            }
        }
        self.objects.push(object);
        Ok(())
    }

    /// n and the degree, if every `g` in the document is n + 1.
    pub(super) fn public_key(&self, kind: Kind) -> Result<(Integer, u32)> {
        let is_foreign = |o: &Members<'_>| o.kty.is_some() && json::string(o.kty) != Some("DAJ");
        if self.objects.iter().any(is_foreign) {
            return Err(kind.malformed("\"kty\" is not \"DAJ\""));
        }
        let (public, n) = self.modulus(kind)?;
        let (generator, other) = (
            &n + &1u8.into(),
            Error::InvalidKey(KeyFault::OtherGenerator),
        );
        for g in self.objects.iter().filter_map(|object| object.g) {
            if self.number(Some(g), other.clone()).as_ref() != Ok(&generator) {
                return Err(other);
            }
        }
        let stated = |member: Member<'_>| json::digits(member)?.parse::<u32>().ok();
        let degree = match json::string(public.alg) {
            Some(DAMGARD_JURIK) => stated(public.degree).filter(|&degree| degree > 1),
            Some(PAILLIER) => Some(1),
            None if public.kty.or(public.alg).is_none() => Some(1),
            _ => return Err(kind.malformed("\"alg\" is not \"PAI-GN1\" or \"DJ-GN1\"")),
        };
        let mut all = self.objects.iter().filter_map(|object| object.degree);
        let degree = degree.filter(|&degree| all.all(|other| stated(Some(other)) == Some(degree)));
        let reason = "\"degree\" must be above 1 if \"alg\" is \"DJ-GN1\", and only then";
        Ok((n, degree.ok_or(kind.malformed(reason))?))
    }

    /// n, and the object that gives it.
    fn modulus(&self, kind: Kind) -> Result<(&Members<'a>, Integer)> {
        if let Some(public) = self.objects.iter().find(|object| object.n.is_some()) {
            let reason = "\"n\" is neither decimal nor, with \"kty\", base64url";
            return Ok((public, self.number(public.n, kind.malformed(reason))?));
        }
        // With `kty`, the part that is missing would also have the degree.
        let is_bare = |o: &&Members<'_>| o.p.and(o.q).is_some() && o.kty.is_none();
        let primes = self.objects.iter().find(is_bare);
        let primes = primes.ok_or(kind.malformed("\"n\" is missing"))?;
        let prime = |member| self.number(member, kind.malformed("\"p\" or \"q\" is not a number"));
        Ok((primes, &prime(primes.p)? * &prime(primes.q)?))
    }

    /// The x of a subgroup key.
    pub(super) fn subgroup_root(&self, kind: Kind) -> Result<Option<Integer>> {
        let Some(public) = self.objects.iter().find(|o| o.subgroup_root.is_some()) else {
            return Ok(None);
        };
        match json::digits(public.version).and_then(|digits| digits.parse().ok()) {
            Some(SUBGROUP_VERSION) => {}
            Some(version) => return Err(Error::UnsupportedVersion { version }),
            None => return Err(kind.malformed("\"subgroup_root\" needs a \"version\"")),
        }
        let malformed = kind.malformed("\"subgroup_root\" is not a number");
        self.number(public.subgroup_root, malformed).map(Some)
    }

    /// The one object with secret members.
    pub(super) fn secrets(&self) -> Result<&Members<'a>> {
        let mut found = self.objects.iter().filter(|object| object.has_secret());
        match (found.next(), found.next()) {
            (Some(secrets), None) => Ok(secrets),
            _ => Err(Kind::SecretKey.malformed("it has secret members in more than one object")),
        }
    }

    /// Digits alone are decimal, as a key's base64 has a chance under 2^-200 to be. Other text is
    /// base64 only beside `kty`, since hexadecimal would pass for it.
    pub(super) fn number(&self, member: Member<'_>, malformed: Error) -> Result<Integer> {
        let too_long = Error::InvalidKey(KeyFault::SizeOutOfRange);
        if let Some(digits) = json::digits(member) {
            // A byte is worth less than three digits.
            return if digits.len() > 3 * MAX_NUMBER_BYTES {
                Err(too_long)
            } else {
                digits.parse()
            };
        }
        let has_kty = self.objects.iter().any(|object| object.kty.is_some());
        let text = json::string(member).filter(|_| has_kty);
        let text = text.unwrap_or("").trim_end_matches('=');
        // Java puts a zero byte in front, as a sign, and may use the standard alphabet.
        let mut buffer = Zeroizing::new([0; MAX_NUMBER_BYTES + 1]);
        if text.len() > (4 * buffer.len()).div_ceil(3) {
            return Err(too_long);
        }
        let len = Base64UrlUnpadded::decode(text, buffer.as_mut()).map(<[u8]>::len);
        match len.or_else(|_| Base64Unpadded::decode(text, buffer.as_mut()).map(<[u8]>::len)) {
            Ok(0) | Err(_) => Err(malformed),
            Ok(len) => Ok(Integer::from_be_bytes(&buffer[..len])),
        }
    }
}
