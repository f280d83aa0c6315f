//! Keys in the JSON of other libraries.

use base64ct::{Base64, Base64UrlUnpadded, Encoding};
use num_bigint::BigInt;
use paillier_engine::{Error, KeySizes, PublicKey, Result, SecretKey};

use crate::support::{assert_fails, big, keys, other_key, sample_key};

fn secret(text: &str) -> Result<SecretKey> {
    SecretKey::from_json(text, KeySizes::AllowInsecure)
}

/// As a program that takes either kind loads it.
fn public(text: &str) -> Result<PublicKey> {
    assert_fails!(secret(text), Error::WrongKind { .. });
    PublicKey::from_json(text, KeySizes::AllowInsecure)
}

/// n, φ(n) and lcm(p - 1, q - 1).
fn numbers(key: &SecretKey) -> [BigInt; 3] {
    let (p, q) = (big(key.primes().0), big(key.primes().1));
    let (mut gcd, mut rest): (BigInt, BigInt) = (&p - 1, &q - 1);
    let phi = &gcd * &rest;
    while rest != BigInt::ZERO {
        (gcd, rest) = (rest.clone(), gcd % rest);
    }
    [p * q, phi.clone(), phi / gcd]
}

/// As a JSON number, a decimal string, base64url, and Java's base64 with its sign byte.
fn forms(x: &BigInt) -> [String; 4] {
    [
        x.to_string(),
        format!("\"{x}\""),
        format!(
            "\"{}\"",
            Base64UrlUnpadded::encode_string(&x.to_bytes_be().1)
        ),
        format!("\"{}\"", Base64::encode_string(&x.to_signed_bytes_be())),
    ]
}

fn with_kty(n: &str) -> String {
    format!(r#"{{"alg":"PAI-GN1","kty":"DAJ","n":{n},"key_ops":["encrypt"]}}"#)
}

#[track_caller]
fn assert_names<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn g_must_be_n_plus_1_at_every_level_and_in_every_form() {
    let key = &keys()[0];
    let [n, phi, _] = numbers(key);
    let (public_json, secret_json) = (key.public_key().to_json(), key.to_json());
    let load_all = |g: &str| {
        let with_g =
            |text: &str, before: &str| text.replacen(before, &format!(r#""g":{g},{before}"#), 1);
        let pair = format!(r#"{{"privateKey":{{"lambda":{phi},"publicKey":{public_json}}}}}"#);
        [
            public(&with_g(&public_json, r#""n""#)).map(drop),
            public(&format!(r#"{{"g":{g},"public_key":{public_json}}}"#)).map(drop),
            secret(&with_g(&secret_json, r#""p""#)).map(drop),
            secret(&with_g(&secret_json, r#""n""#)).map(drop),
            secret(&with_g(&pair, r#""n""#)).map(drop),
        ]
    };
    for g in forms(&(&n + 1)) {
        assert_eq!(load_all(&g), [const { Ok(()) }; 5]);
    }
    let others = [&n + 2, 2 * &n + 1, n.pow(8), 2.into()].map(|g: BigInt| forms(&g));
    for g in others
        .concat()
        .iter()
        .map(String::as_str)
        .chain(["[]", "-1", "1e308"])
    {
        for result in load_all(g) {
            assert_names(result, r#""g" is not n + 1"#);
        }
    }
    assert_names(public(&format!(r#"{{"n":{n},"g":{}}}"#, &n + 2)), r#""g""#);
}

#[test]
fn lambda_gives_the_primes() {
    for key in [&keys()[0], other_key(), sample_key()] {
        let [n, phi, lcm] = numbers(key);
        for lambda in [phi, lcm] {
            let (mu, all) = (forms(&lambda.modinv(&n).unwrap()), forms(&lambda));
            let texts = forms(&n)
                .into_iter()
                .zip(all)
                .zip(mu)
                .map(|((n, lambda), mu)| {
                    format!(
                        r#"{{"kty":"DAJ","pub":{},"lambda":{lambda},"mu":{mu}}}"#,
                        with_kty(&n)
                    )
                });
            let pair = format!(r#"{{"private_key":{{"phi":{lambda}}},"public_key":{{"n":{n}}}}}"#);
            for text in texts.chain([pair]) {
                assert_eq!(secret(&text).unwrap().primes(), key.primes());
                let as_public = PublicKey::from_json(&text, KeySizes::AllowInsecure);
                assert_fails!(as_public, Error::WrongKind { .. });
            }
        }
    }
}

#[test]
fn a_lambda_or_mu_of_another_key_is_refused() {
    let ([n, phi, _], [_, other, _]) = (numbers(&keys()[0]), numbers(other_key()));
    for lambda in [
        0.into(),
        1.into(),
        &phi + 2,
        &phi * 3,
        &n - 1,
        n.clone(),
        &n + 1,
        other,
    ] {
        assert_names(
            secret(&format!(r#"{{"n":{n},"lambda":{lambda}}}"#)),
            r#""lambda""#,
        );
    }
    let mu = (&phi * 2u8).modinv(&n).unwrap();
    assert_names(
        secret(&format!(r#"{{"n":{n},"lambda":{phi},"mu":{mu}}}"#)),
        "g = n + 1",
    );
}

#[test]
fn a_decimal_modulus_is_read_alone_or_beside_its_values() {
    for key in [&keys()[0], sample_key()] {
        let [n, ..] = numbers(key);
        let values = vec![format!(r#"["{n}", -13]"#); 300].join(", ");
        for (n, g) in forms(&n).into_iter().zip(forms(&(&n + 1))).take(2) {
            for inner in [
                format!(r#"{{"n": {n}}}"#),
                format!(r#"{{"g": {g}, "n": {n}}}"#),
                with_kty(&n),
            ] {
                let whole = format!(r#"{{"public_key": {inner}, "values": [{values}]}}"#);
                assert_eq!(public(&inner).as_ref(), Ok(key.public_key()));
                assert_eq!(public(&whole).as_ref(), Ok(key.public_key()));
            }
        }
    }
}

#[test]
fn what_has_no_secret_is_never_called_a_bad_secret_key() {
    let [n, ..] = numbers(&keys()[0]);
    for (text, reason) in [
        (
            r#"{"kty":"RSA","n":"AQAB","e":"AQAB"}"#.to_owned(),
            r#""kty" is not"#,
        ),
        (format!(r#"{{"n":"{n:x}"}}"#), r#""n" is neither"#),
        (format!(r#"{{"n":{}}}"#, forms(&n)[2]), r#""n" is neither"#),
        (r#"{"n":1.5e308}"#.to_owned(), r#""n" is neither"#),
        (format!(r#"{{"modulus":{n}}}"#), r#""n" is missing"#),
        (format!(r#"{{"n":{}}}"#, n.pow(6)), "4096 bits"),
    ] {
        assert_names(public(&text), reason);
    }
    for text in ["-----BEGIN PUBLIC KEY-----", r#"{"n":12"#] {
        assert_names(secret(text), "not a valid key: ");
    }
}

#[test]
fn the_keys_of_tss_lib_tno_and_rust_paillier_load() {
    for key in [&keys()[0], sample_key()] {
        let ([n, phi, lcm], (p, q)) = (numbers(key), key.primes());
        let (p, q, mu) = (big(p), big(q), phi.modinv(&n).unwrap());
        let totients = format!(r#""N":{n},"LambdaN":{lcm},"PhiN":{phi}"#);
        let tss_lib = format!(r#"{{{totients},"P":{q},"Q":{p}}}"#);
        // A party's file has two more primes, and its peers' keys.
        let others = [other_key().primes().0, other_key().primes().1].map(big);
        let party = format!(
            r#"{{"PaillierSK":{tss_lib},"P":{},"Q":{},"PaillierPKs":[{}]}}"#,
            others[0],
            others[1],
            vec![format!(r#"{{"N":{n}}}"#); 300].join(",")
        );
        for text in [
            format!("{{{totients}}}"),
            format!(r#"{{"private_key":{{"PaillierSK":{tss_lib},"P":3,"Q":5}}}}"#),
            tss_lib,
            party,
            format!(r#"{{"lambda_": {phi}, "mu": {mu}, "n": {n}}}"#),
            format!(r#"{{"p":"{p}","q":"{q}"}}"#),
        ] {
            assert_eq!(secret(&text).unwrap().primes(), key.primes());
            let as_public = PublicKey::from_json(&text, KeySizes::AllowInsecure);
            assert_fails!(as_public, Error::WrongKind { .. });
        }
        let text = format!(r#"{{"N":{n}}}"#);
        assert_eq!(public(&text).as_ref(), Ok(key.public_key()));
    }
}

#[test]
fn other_spellings_and_bare_primes_get_every_check() {
    let ([n, phi, _], [other, ..]) = (numbers(&keys()[0]), numbers(other_key()));
    let (p, q) = (big(keys()[0].primes().0), big(keys()[0].primes().1));
    for (members, words) in [
        (format!(r#""N":{n},"G":2,"Lambda":{phi}"#), r#""g" is not"#),
        (
            format!(r#""N":{n},"Lambda":{phi},"Mu":2"#),
            r#""mu" is not"#,
        ),
        (format!(r#""p":{p},"q":{q},"g":2"#), r#""g" is not"#),
        (format!(r#""p":{p},"q":{q},"degree":2"#), r#""degree""#),
        (format!(r#""p":{p},"q":{q},"kty":"DAJ""#), "is missing"),
        (format!(r#""p":{p}"#), "is missing"),
        (format!(r#""p":{p},"q":"{q:x}""#), "not a number"),
        (format!(r#""n":{n},"N":{other},"phi":{phi}"#), "repeats"),
    ] {
        assert_names(secret(&format!("{{{members}}}")), words);
    }
    for members in [
        format!(r#""N":{other},"P":{p},"Q":{q}"#),
        format!(r#""p":{p},"q":{p}"#),
        format!(r#""p":{p},"q":{}"#, &q + 1),
    ] {
        assert_fails!(secret(&format!("{{{members}}}")), Error::InvalidKey(_));
    }
}
