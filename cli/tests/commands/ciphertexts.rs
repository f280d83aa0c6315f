//! The ciphertext file: its pinned form, and damage to it.

use num_bigint::BigUint;
use paillier_files::ciphertext_file::{self, Header, Reader};
use paillier_files::input::Input;
use paillier_files::keyfile::Key;

use crate::support::{
    BINARY, Desk, PHEUTIL_LINES, PUBLIC_KEY, Run, SAMPLE_FILE, SAMPLE_VALUES, key_numbers, resaved,
};

fn line(ciphertext: &BigUint) -> String {
    format!("{{\"v\":\"{ciphertext}\",\"e\":0}}\n")
}

#[test]
fn the_pinned_packed_file_is_decrypted_whole_or_not_at_all() {
    let (desk, file) = (Desk::new(), include_str!("samples/version-4.jsonl"));
    assert_eq!(
        desk.pipe(file, &["decrypt key"]),
        "1\n-20\n3\n4.5\n0\n0.7\n"
    );
    desk.run("sum key.pub -", file).fails(&["a packed array"]);
    let cut = file.trim_end().rsplit_once('\n').unwrap().0;
    for (changed, words) in [
        (cut.to_owned(), "cut short"),
        (format!("{file}{SAMPLE_FILE}"), "a second file"),
        (format!("{SAMPLE_FILE}{file}"), "a second file"),
        (file.replace("\"values\":6", "\"values\":7"), "count"),
        (file.replace("\"values\":6", "\"values\":5"), "too large"),
        (
            file.replace("\"vector_len\":4", "\"vector_len\":0"),
            "count",
        ),
        (file.replace("\"row_len\":2", "\"row_len\":0"), "positive"),
        (
            file.replace("\"bound\":\"200\"", "\"bound\":\"401\""),
            "overflow",
        ),
        (file.replace("\"e\":0", "\"e\":1"), "must be 0"),
    ] {
        desk.run("decrypt key", &changed).fails(&[words]);
    }
}

#[test]
fn version_1_is_read_and_written_as_pinned() {
    let desk = Desk::new();
    assert_eq!(desk.pipe(SAMPLE_FILE, &["decrypt key"]), SAMPLE_VALUES);
    let fresh = desk.pipe(SAMPLE_VALUES, &["encrypt key.pub --decimals 2"]);
    assert_eq!(fresh.lines().next(), SAMPLE_FILE.lines().next());

    let key = Key::parse(PUBLIC_KEY.as_bytes()).unwrap();
    let reader = Reader::open(
        Input::from_bytes("sample", SAMPLE_FILE.as_bytes()),
        key.public_key(),
    )
    .unwrap();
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
            &["line 4", "not a line of a ciphertext file", "bare number"],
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
        desk.pipe(&extremes, &["decrypt key --allow-huge"]),
        format!("{largest}\n-{largest}\n")
    );

    for beyond in [&largest + 1_u8, &n - &largest - 1_u8] {
        let file = extremes.clone() + &encrypted(beyond);
        desk.run("decrypt key --allow-huge", file)
            .fails(&["line 3", "overflow"]);
    }
    desk.run("decrypt key", extremes + &line(&p))
        .fails(&["line 3", "not a ciphertext"]);
}

#[test]
fn a_number_that_names_no_key_is_at_most_half_as_long_as_the_key() {
    let (desk, [n, ..]) = (Desk::new(), key_numbers());
    let encrypted = |plaintext: &BigUint| line(&(plaintext * &n + 1_u8));
    let most = BigUint::from(1_u8) << (n.bits() / 2);
    assert_eq!(
        desk.pipe(&encrypted(&most), &["decrypt key"]),
        format!("{most}\n")
    );
    let beyond = most + 1_u8;
    for (plaintext, sign) in [(&beyond, ""), (&(&n - &beyond), "-")] {
        let alone = encrypted(plaintext);
        for file in [desk.pipe(&alone, &["sum key.pub"]), alone] {
            desk.run("decrypt key", &file)
                .fails(&["another key", "--allow-huge"]);
            let printed = desk.pipe(&file, &["decrypt key --allow-huge"]);
            assert_eq!(printed, format!("{sign}{beyond}\n"));
        }
    }
}

#[test]
fn pheutils_lines_are_an_error_under_a_wrong_key() {
    let desk = Desk::new();
    desk.run("keygen other --bits 2176", "").succeeds();
    for line in PHEUTIL_LINES.lines() {
        for file in [line, &desk.pipe(line, &["sum other.pub"])] {
            desk.run("decrypt other", file).fails(&["another key"]);
        }
    }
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
    let open = || {
        Reader::open(
            Input::from_bytes("joined", joined.as_bytes()),
            key.public_key(),
        )
        .unwrap()
    };
    let error = open().find_map(Result::err).unwrap();
    assert_eq!(
        format!("{error:#}"),
        "joined: line 5: a second file begins here"
    );
    assert_eq!(open().allow_joined_files().map(Result::unwrap).count(), 6);
}

/// The sample's n, and python-paillier's numbers as pairs of a ciphertext and its exponent.
fn phe_list() -> (String, Vec<(String, i64)>) {
    let pair = |line| {
        let number: serde_json::Value = serde_json::from_str(line).unwrap();
        (
            number["v"].as_str().unwrap().to_owned(),
            number["e"].as_i64().unwrap(),
        )
    };
    (
        key_numbers()[0].to_string(),
        PHEUTIL_LINES.lines().map(pair).collect(),
    )
}

#[test]
fn python_pailliers_lists_are_read_in_any_layout() {
    let (desk, (n, pairs)) = (Desk::new(), phe_list());
    let each = |form: fn(&str, i64) -> String, between| {
        pairs
            .iter()
            .map(|(v, e)| form(v, *e))
            .collect::<Vec<_>>()
            .join(between)
    };
    let values = each(|v, e| format!(r#"["{v}", {e}]"#), ", ");
    let pretty = serde_json::to_string_pretty(&pairs).unwrap();
    let document = format!(r#"{{"public_key": {{"n": {n}}}, "values": [{values}]}}"#);
    for file in [
        document.clone(),
        format!(
            "{{\n \"values\" : {pretty},\n \"note\": \"a \\\"]\\\\\",\n \"public_key\": {{\"n\": \"{n}\"}}\n}}\n"
        ),
        format!("[{}]", each(|v, e| format!("[{v},{e}]"), ",")),
        format!(
            "[{}]",
            each(|v, e| format!(r#"{{"v":"{v}","e":{e}}}"#), ",\n")
        ),
        each(
            |v, e| format!("{{\n  \"v\": \"{v}\",\n  \"e\": {e}\n}}\n"),
            "",
        ),
        each(|v, e| format!("{{\"v\": {v}, \"e\": {e}}}\n"), ""),
    ] {
        for bytes in resaved(&file) {
            assert_eq!(
                desk.run("decrypt key", bytes).succeeds(),
                "3.75\n-1000\n0.5\n768\n"
            );
        }
    }
    desk.write("document", &document);
    assert_eq!(
        desk.pipe("", &["sum document document", "decrypt key"]),
        "-227.75\n"
    );
    // On one line of several mebibytes.
    let long = document.replace(&values, &vec![&values[..]; 500].join(","));
    assert_eq!(
        desk.pipe(&long, &["sum key.pub", "decrypt key"]),
        "-113875\n"
    );
}

#[test]
fn a_damaged_list_or_another_keys_is_refused() {
    let (desk, (n, pairs)) = (Desk::new(), phe_list());
    let values = serde_json::to_string(&pairs).unwrap();
    let whole = format!(r#"{{"public_key": {{"n": {n}}}, "values": {values}}}"#);
    let cases: [(String, &[&str]); 6] = [
        (whole[..whole.len() - 1].into(), &["cut short"]),
        (whole[..whole.len() - 2].into(), &["cut short"]),
        (whole[..whole.len() - 100].into(), &["item 4", "cut short"]),
        (whole.replacen("],[", "][", 1), &["item 2", "expected"]),
        (whole.replacen("],[", ",0],[", 1), &["item 1", "pair"]),
        (
            whole.replace(&pairs[2].0, "0"),
            &["line 1, item 3", "out of range"],
        ),
    ];
    for (file, words) in cases {
        desk.run("decrypt key", file).fails(words);
    }
    desk.run("keygen other --bits 2048", "").succeeds();
    desk.run("decrypt other", whole).fails(&["another key"]);
}

#[test]
fn a_number_that_shares_a_prime_with_the_key_is_not_summed() {
    let [_, p, _] = key_numbers();
    let file = PHEUTIL_LINES.to_owned() + &line(&p);
    Desk::new()
        .run("sum key.pub", file)
        .fails(&["line 5", "not a ciphertext"]);
}

#[test]
#[cfg(unix)]
fn a_file_that_cannot_grow_is_named() {
    let desk = Desk::new();
    desk.write("values", "1\n".repeat(50));
    let mut shell = desk.command("sh");
    let script = "trap '' XFSZ; ulimit -f 1 && exec \"$0\" encrypt key values -o out.jsonl";
    Run::from(shell.args(["-c", script, BINARY]).output().unwrap())
        .fails(&["cannot write out.jsonl"]);
    assert_eq!(desk.names(), ["key", "key.pub", "values"]);
}

#[test]
fn bare_numbers_are_named_with_the_form_to_use() {
    let desk = Desk::new();
    for file in ["12345\n678\n", "[12345, 678]"] {
        (desk.run("decrypt key", file)).fails(&["line 1", "a bare number", r#"{"v": "DIGITS""#]);
    }
}
