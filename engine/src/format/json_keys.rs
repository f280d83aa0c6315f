//! Keys as python-paillier's JSON.

use base64ct::{Base64UrlUnpadded, Encoding};
use zeroize::Zeroizing;

use super::fields::{Kind, SUBGROUP_VERSION, minimal_bytes};
use super::key_document::{DAMGARD_JURIK, KeyDocument, PAILLIER};
use super::keys::{public_key_from_stored, secret_key_from_stored};
use crate::scheme::key::factors_from_totient;
use crate::{Integer, KeySizes, PublicKey, Result, SecretKey};

fn encode(number: &Integer) -> Zeroizing<String> {
    Zeroizing::new(Base64UrlUnpadded::encode_string(&minimal_bytes(number)))
}

impl PublicKey {
    /// The key as python-paillier's `pheutil` stores it: one line of JSON, with no line end.
    ///
    /// Above degree 1 it has another `alg` and a `degree`, so that python-paillier refuses it. A
    /// subgroup key has further members, which python-paillier passes over.
    pub fn to_json(&self) -> String {
        let scheme = match self.degree() {
            1 => format!(r#""alg":"{PAILLIER}""#),
            degree => format!(r#""alg":"{DAMGARD_JURIK}","degree":{degree}"#),
        };
        let subgroup = self.subgroup_root().map_or_else(String::new, |root| {
            format!(
                r#","version":{SUBGROUP_VERSION},"subgroup_root":"{}""#,
                encode(root).as_str()
            )
        });
        format!(
            r#"{{"kty":"DAJ",{scheme},"key_ops":["encrypt"],"n":"{}"{subgroup},"kid":"{}"}}"#,
            encode(self.modulus()).as_str(),
            self.fingerprint(),
        )
    }

    /// Loads a public key in python-paillier's JSON, of at most 64 KiB.
    ///
    /// It also reads `{"n": …}` in decimal, alone or as the `public_key` of a larger object, whose
    /// `values` may have any length. So may the `sharing` that goes with a key for threshold
    /// decryption, and neither is read.
    ///
    /// # Errors
    /// [`Error::WrongKind`](crate::Error::WrongKind) for a secret key. Also if the text is
    /// malformed, a member `g` is not n + 1, or [`from_modulus`](Self::from_modulus) refuses the key.
    pub fn from_json(text: &str, sizes: KeySizes) -> Result<Self> {
        let kind = Kind::PublicKey;
        let document = KeyDocument::parse(kind, text)?;
        let ((n, degree), root) = (document.public_key(kind)?, document.subgroup_root(kind)?);
        public_key_from_stored(&n, root.as_ref(), sizes)?.with_degree(degree)
    }
}

impl SecretKey {
    /// The key as python-paillier's `pheutil` stores it: one line of JSON, with no line end.
    /// The text is not encrypted.
    pub fn to_json(&self) -> Zeroizing<String> {
        let public = self.public_key();
        let (p, q) = self.primes();
        let subgroup = self
            .subgroup_orders()
            .map_or_else(Zeroizing::default, |[p, q]| {
                Zeroizing::new(
                    [
                        r#"","subgroup_p":""#,
                        &encode(&p),
                        r#"","subgroup_q":""#,
                        &encode(&q),
                    ]
                    .concat(),
                )
            });
        // `concat` allocates once, so no copy is left behind.
        let parts = [
            r#"{"kty":"DAJ","key_ops":["decrypt"],"p":""#,
            &encode(p),
            r#"","q":""#,
            &encode(q),
            &subgroup,
            r#"","pub":"#,
            &public.to_json(),
            &format!(r#","kid":"{}"}}"#, public.fingerprint()),
        ];
        Zeroizing::new(parts.concat())
    }

    /// Loads a secret key in python-paillier's JSON, of at most 64 KiB. No error quotes the text.
    ///
    /// Numbers and nesting are as for [`PublicKey::from_json`], and `lambda` may stand in for `p`
    /// and `q`. It also reads the keys of tss-lib, TNO and rust-paillier. Secrets in decimal are
    /// read in variable time.
    ///
    /// # Errors
    /// [`Error::WrongKind`](crate::Error::WrongKind) for any JSON object without secret members.
    /// Also if the text is malformed, `g` is not n + 1, the secrets do not belong to the modulus,
    /// or [`from_primes`](Self::from_primes) refuses the key.
    pub fn from_json(text: &str, sizes: KeySizes) -> Result<Self> {
        let kind = Kind::SecretKey;
        let document = KeyDocument::parse(kind, text)?;
        let ((n, degree), secrets) = (document.public_key(kind)?, document.secrets()?);
        let number = |member, reason| document.number(member, kind.malformed(reason));
        let lambda = number(secrets.totient(), "\"lambda\" is not a number");
        let [p, q] = match (secrets.p.or(secrets.q), secrets.totient()) {
            (None, Some(_)) => factors_from_totient(&n, &lambda.clone()?)?,
            _ => [
                number(secrets.p, "\"p\" is missing or not a number")?,
                number(secrets.q, "\"q\" is missing or not a number")?,
            ],
        };
        let subgroup = match document.subgroup_root(kind)? {
            Some(root) => Some([
                root,
                number(
                    secrets.subgroup_p,
                    "\"subgroup_p\" is missing or not a number",
                )?,
                number(
                    secrets.subgroup_q,
                    "\"subgroup_q\" is missing or not a number",
                )?,
            ]),
            None if secrets.subgroup_p.or(secrets.subgroup_q).is_none() => None,
            None => return Err(kind.malformed("\"subgroup_root\" is missing")),
        };
        let key = secret_key_from_stored(&n, [&p, &q], subgroup.as_ref(), sizes)?;
        // μ shows the generator even where `g` is left out.
        if let (Ok(lambda), Ok(mu)) = (lambda, number(secrets.mu, "\"mu\" is not a number"))
            && (&lambda * &mu).div_rem_euclid(&n)?.1 != 1u8.into()
        {
            return Err(kind.malformed("\"mu\" is not 1/lambda modulo n, as it is for g = n + 1"));
        }
        key.with_degree(degree)
    }
}
