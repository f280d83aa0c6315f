//! python-paillier's encrypted numbers.

use num_bigint::BigInt;
use paillier_engine::{Decimal, Encrypt, Error, Integer, PheCiphertext, Residue, SecretKey};

use crate::support::{
    assert_fails, big, integer, keys, on_every_backend, other_key, rng, sample_key, ten_to,
};

const LINES: &str = include_str!("samples/pheutil-ciphertexts.jsonl");

fn number(key: &SecretKey, mantissa: impl Into<Integer>, exponent: i32) -> PheCiphertext {
    PheCiphertext::new(key.encrypt(mantissa.into(), &mut rng()).unwrap(), exponent).unwrap()
}

fn shortest(value: Decimal) -> String {
    value.normalized().to_string()
}

#[test]
fn lines_from_pheutil_decrypt_exactly() {
    for key in on_every_backend(sample_key()) {
        let read = |line| PheCiphertext::from_json(key.public_key(), line).unwrap();
        let numbers: Vec<_> = LINES.lines().map(read).collect();
        let values = PheCiphertext::decrypt_batch(&key, &numbers, 0).unwrap();
        let expected = [
            "42",
            "-2.5",
            "0.1000000000000000055511151231257827021181583404541015625",
            format!("{:.1074}", 1e-40).trim_end_matches('0'),
            "39.5",
            "-63",
        ]
        .map(str::to_owned);
        assert_eq!(
            values.into_iter().map(shortest).collect::<Vec<_>>(),
            expected
        );
        for (number, line) in numbers.iter().zip(LINES.lines()) {
            assert_eq!(number.to_json(), line.replace(' ', ""));
        }
        let terms = [&numbers[..2], &numbers[4..]].concat();
        let sum = PheCiphertext::sum(key.public_key(), &terms).unwrap();
        assert_eq!(shortest(sum.decrypt(&key, 0).unwrap()), "16");
    }
}

#[test]
fn a_number_may_have_any_layout_and_no_quotes() {
    let key = &keys()[0];
    let v = number(key, -40, -1).ciphertext().to_integer();
    for text in [
        format!(r#"{{"v":{v},"e":-1}}"#),
        format!("\u{feff}{{\r\n  \"e\" : -1 ,\r\n\t\"v\" : {v}\r\n}}\r\n"),
        format!("{{\n  \"v\": \"{v}\",\n  \"e\": -1\n}}\n"),
    ] {
        let read = PheCiphertext::from_json(key.public_key(), &text).unwrap();
        assert_eq!(shortest(read.decrypt(key, 0).unwrap()), "-2.5");
    }
}

#[test]
fn exponents_and_decimals_both_scale() {
    let key = &keys()[0];
    for (exponent, decimals, text) in [(0, 2, "-12.34"), (2, 1, "-31590.4"), (-1, 1, "-7.71250")] {
        let value = number(key, -1234, exponent).decrypt(key, decimals).unwrap();
        assert_eq!(value.to_string(), text);
    }
    let lowest = number(key, 3, -2048).decrypt(key, 0).unwrap();
    assert_eq!(
        big(lowest.mantissa()) << 8192,
        ten_to(lowest.decimals()) * 3
    );
    let highest = number(key, 3, 2048).decrypt(key, 0).unwrap();
    assert_eq!(
        highest.to_string(),
        (BigInt::from(3) << 8192u32).to_string()
    );
    assert_fails!(
        number(key, 3, -1).decrypt(key, u32::MAX),
        Error::NumberTooLong { .. }
    );
}

#[test]
fn the_middle_third_is_an_overflow() {
    let key = &keys()[0];
    let half = Residue(integer(&(big(key.public_key().modulus()) / 2)));
    let numbers = [
        number(key, 1, 0),
        key.encrypt(half, &mut rng()).unwrap().into(),
    ];
    assert_fails!(numbers[1].decrypt(key, 0), Error::Overflow);
    let cause = Box::new(Error::Overflow);
    let result = PheCiphertext::decrypt_batch(key, &numbers, 0);
    assert_eq!(result, Err(Error::InBatch { index: 1, cause }));
}

#[test]
fn sums_align_exponents_as_far_as_is_safe() {
    for key in keys() {
        let sum = |terms: &[PheCiphertext]| PheCiphertext::sum(key.public_key(), terms);
        assert_eq!(sum(&[]).unwrap().decrypt(key, 0).unwrap().to_string(), "0");

        let longest = (BigInt::from(1) << 512) - 1;
        let high = number(key, integer(&longest), 12);
        let total = sum(&[high.clone(), number(key, -5, -100), high.clone()]).unwrap();
        assert_eq!(total.exponent(), -100);
        let mantissa = key.decrypt::<Integer>(total.ciphertext()).unwrap();
        assert_eq!(big(&mantissa), (longest << (4 * 112 + 1)) - 5);

        let gap = Error::ExponentGap { gap: 113, max: 112 };
        let lower = number(key, 1, -101);
        assert_eq!(sum(&[high, lower.clone()]), Err(gap.clone()));
        let fresh = total.rerandomize(key.public_key(), &mut rng()).unwrap();
        assert_ne!(fresh, total);
        assert_eq!(fresh.decrypt(key, 0), total.decrypt(key, 0));
        assert_eq!(sum(&[fresh, lower]), Err(gap));

        let cause = Box::new(Error::WrongKey);
        let mixed = sum(&[number(key, 1, 0), number(other_key(), 1, 1)]);
        assert_eq!(mixed, Err(Error::InBatch { index: 1, cause }));
    }
}

#[test]
fn malformed_lines_are_refused() {
    let key = keys()[0].public_key();
    let read = |line: &str| PheCiphertext::from_json(key, line);
    assert_eq!(
        read(" {\"e\": -2048, \"x\": [], \"v\": \"5\"}\r\n")
            .unwrap()
            .exponent(),
        -2048
    );
    for line in [
        "",
        "5",
        r#"["5",0]"#,
        r#"{"v":"5","e":0"#,
        r#"{"v":"5","e":0}{}"#,
        r#"{"v":"5"}"#,
        r#"{"e":0}"#,
        r#"{"v":5.0,"e":0}"#,
        r#"{"v":5e3,"e":0}"#,
        r#"{"v":-5,"e":0}"#,
        r#"{"v":"","e":0}"#,
        r#"{"v":"-5","e":0}"#,
        r#"{"v":"5","v":"6","e":0}"#,
        r#"{"v":"5","e":0.5}"#,
        r#"{"v":"5","e":"0"}"#,
        r#"{"v":"5","e":2049}"#,
        r#"{"v":"5","e":-2049}"#,
        r#"{"v":"5","e":-2147483648}"#,
        r#"{"v":"5","e":4294967296}"#,
        &format!(r#"{{"v":"{}","e":0}}"#, "9".repeat(60_000)),
        &format!(r#"{{"v":"5","e":0,"x":{}}}"#, "[".repeat(60_000)),
    ] {
        assert_fails!(read(line), Error::Malformed { .. });
    }
    for v in [BigInt::ZERO, big(key.modulus()).pow(2)] {
        assert_fails!(
            read(&format!(r#"{{"v":"{v}","e":0}}"#)),
            Error::CiphertextOutOfRange
        );
    }
}
