//! The ciphertext file: its pinned form, and damage to it.

use num_bigint::BigUint;
use paillier_files::ciphertext_file::{self, Header, Reader};
use paillier_files::keyfile::Key;

use crate::support::{
    Desk, PHEUTIL_LINES, PUBLIC_KEY, SAMPLE_FILE, SAMPLE_VALUES, key_numbers, resaved,
};

fn line(ciphertext: &BigUint) -> String {
    format!("{{\"v\":\"{ciphertext}\",\"e\":0}}\n")
}

#[test]
fn version_1_is_read_and_written_as_pinned() {
    let desk = Desk::new();
    assert_eq!(desk.pipe(SAMPLE_FILE, &["decrypt key"]), SAMPLE_VALUES);
    let fresh = desk.pipe(SAMPLE_VALUES, &["encrypt key.pub"]);
    assert_eq!(fresh.lines().next(), SAMPLE_FILE.lines().next());

    let key = Key::parse(PUBLIC_KEY.as_bytes()).unwrap();
    let reader = Reader::from_bytes("sample", SAMPLE_FILE.as_bytes(), key.public_key()).unwrap();
    let ciphertexts: Vec<_> = reader.map(|entry| entry.unwrap().ciphertext).collect();
    let mut written = Vec::new();
    ciphertext_file::write_header(&mut written, key.public_key(), Header::new(2, 3)).unwrap();
    ciphertext_file::write_entries(&mut written, &ciphertexts).unwrap();
    assert_eq!(String::from_utf8(written).unwrap(), SAMPLE_FILE);
}

#[test]
fn pheutil_lines_with_mixed_exponents_decrypt_and_add() {
    let desk = Desk::new();
    assert_eq!(
        desk.pipe(PHEUTIL_LINES, &["decrypt key"]),
        "3.75\n-1000\n0.5\n768\n"
    );
    assert_eq!(
        desk.pipe(PHEUTIL_LINES, &["sum key.pub", "decrypt key"]),
        "-227.75\n"
    );
    desk.write("ours", SAMPLE_FILE);
    assert_eq!(
        desk.pipe(PHEUTIL_LINES, &["sum key.pub ours -", "decrypt key"]),
        "-215.91\n"
    );

    let far_apart = PHEUTIL_LINES.replacen("-32", "-600", 1);
    desk.run("sum key.pub", far_apart).fails(&["exponent"]);
}

#[test]
fn files_survive_other_systems() {
    let desk = Desk::new();
    for bytes in resaved(SAMPLE_FILE) {
        assert_eq!(desk.run("decrypt key", bytes).succeeds(), SAMPLE_VALUES);
    }
}

#[test]
fn damage_is_an_error_with_no_output() {
    let desk = Desk::new();
    let [n, ..] = key_numbers();
    let lines: Vec<&str> = SAMPLE_FILE.split_inclusive('\n').collect();
    let ending_in = |last: &str| lines[..3].concat() + last;
    let cases: [(String, &[&str]); 12] = [
        (String::new(), &["empty"]),
        (ending_in(""), &["count is 3", "cut short"]),
        (ending_in(SAMPLE_FILE), &["count is 3", "cut short"]),
        (ending_in(&lines[3][..500]), &["line 4", "cut short"]),
        (SAMPLE_FILE.to_owned() + lines[1], &["line 5", "count of 3"]),
        (
            ending_in("12.5\n"),
            &["line 4", "not a line of a ciphertext file"],
        ),
        (ending_in("{\"v\":\"-5\",\"e\":0}\n"), &["line 4", "\"v\""]),
        (
            ending_in(&line(&BigUint::ZERO)),
            &["line 4", "out of range"],
        ),
        (ending_in(&line(&(&n * &n))), &["line 4", "out of range"]),
        (
            SAMPLE_FILE.replace("\"version\":1", "\"version\":2"),
            &["version 2"],
        ),
        (
            SAMPLE_FILE.replace("\"decimals\":2", "\"decimals\":-2"),
            &["malformed header"],
        ),
        (
            SAMPLE_FILE.replace("paillier-ciphertexts", "other"),
            &["format"],
        ),
    ];
    for (file, words) in cases {
        desk.run("decrypt key", &file).fails(words);
        desk.run("sum key.pub", &file).fails(words);
    }
}

#[test]
fn a_fault_after_many_batches_still_leaves_no_output() {
    let entry = SAMPLE_FILE.split_inclusive('\n').nth(1).unwrap();
    let file = entry.repeat(300) + "oops\n";
    Desk::new()
        .run("decrypt key --threads 1", file)
        .fails(&["line 301"]);
}

#[test]
fn what_cannot_be_decrypted_is_named_by_line() {
    let desk = Desk::new();
    let [n, p, _] = key_numbers();
    let encrypted = |plaintext: BigUint| line(&(plaintext * &n + 1_u8));
    let largest = &n / 3_u8 - 1_u8;
    let extremes = encrypted(largest.clone()) + &encrypted(&n - &largest);
    assert_eq!(
        desk.pipe(&extremes, &["decrypt key"]),
        format!("{largest}\n-{largest}\n")
    );

    for beyond in [&largest + 1_u8, &n - &largest - 1_u8] {
        let file = extremes.clone() + &encrypted(beyond);
        desk.run("decrypt key", file).fails(&["line 3", "overflow"]);
    }
    desk.run("decrypt key", extremes + &line(&p))
        .fails(&["line 3", "not a ciphertext"]);
}

#[test]
fn another_keys_file_is_refused() {
    let desk = Desk::new();
    desk.run("keygen other --bits 2048", "").succeeds();
    desk.run("decrypt other", SAMPLE_FILE)
        .fails(&["another key"]);
    let mixed = desk.pipe("1\n", &["encrypt other"]) + SAMPLE_FILE;
    desk.run("sum other.pub", mixed)
        .fails(&["line 3", "another key"]);
}

#[test]
fn joined_files_are_refused_unless_asked_for() {
    let key = Key::parse(PUBLIC_KEY.as_bytes()).unwrap();
    let joined = SAMPLE_FILE.repeat(2);
    let open = || Reader::from_bytes("joined", joined.as_bytes(), key.public_key()).unwrap();
    let error = open().find_map(Result::err).unwrap();
    assert_eq!(
        format!("{error:#}"),
        "joined: line 5: a second file begins here"
    );
    assert_eq!(open().allow_joined_files().map(Result::unwrap).count(), 6);
}
