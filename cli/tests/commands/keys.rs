//! `keygen`, and loading keys.

use num_bigint::BigUint;
use serde_json::Value;

use crate::support::{
    BINARY, Desk, PUBLIC_KEY, Run, SAMPLE_FILE, SAMPLE_VALUES, SECRET_KEY, key_numbers, resaved,
};

#[test]
fn keygen_writes_a_working_pair_of_3072_bits() {
    let desk = Desk::new();
    assert_eq!(desk.run("keygen new.json", "").succeeds(), "");
    assert_eq!(desk.names(), ["key", "key.pub", "new.json", "new.json.pub"]);

    let secret: Value = serde_json::from_str(&desk.read("new.json")).unwrap();
    let public: Value = serde_json::from_str(&desk.read("new.json.pub")).unwrap();
    assert_eq!(secret["pub"], public);
    assert_eq!(public["n"].as_str().unwrap().len(), 3072 / 6);
    assert_eq!(
        desk.pipe("-7.5\n", &["encrypt new.json.pub", "decrypt new.json"]),
        "-7.5\n"
    );
}

#[cfg(unix)]
#[test]
fn secrets_are_readable_by_their_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    let desk = Desk::new();
    desk.run("keygen new --bits 1024 --allow-insecure", "")
        .succeeds();
    desk.run("decrypt key -o values", SAMPLE_FILE).succeeds();
    for name in ["new", "values"] {
        let mode = desk.path(name).metadata().unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600, "{name}");
    }
}

#[test]
fn keygen_overwrites_neither_file() {
    for taken in ["new", "new.pub"] {
        let desk = Desk::new();
        desk.write(taken, "precious");
        desk.run("keygen new", "").fails(&[taken, "already exists"]);
        assert_eq!(desk.read(taken), "precious");
        assert_eq!(desk.names(), ["key", "key.pub", taken]);
    }
}

#[test]
fn keygen_refuses_unusable_sizes() {
    let desk = Desk::new();
    for bits in [
        "0",
        "10",
        "2049",
        "8192",
        "512 --allow-insecure",
        "4294967295",
        "many",
    ] {
        desk.run(&format!("keygen new --bits {bits}"), "")
            .fails_as_usage(&["--bits"]);
    }
    assert_eq!(desk.names(), ["key", "key.pub"]);
}

#[test]
fn weak_keys_are_made_and_get_values_only_on_request() {
    let desk = Desk::new();
    for command in [
        "shuffle - --bits 1024",
        "speed --bits 1024 --seconds 0",
        "keygen weak --bits 1920",
        "encrypt weak",
        "encrypt weak.pub --context pay --author Ann",
        "encrypt weak.pub -o file",
    ] {
        desk.run(command, "1\n2\n")
            .fails_as_usage(&["--bits 2048 or more, or give --allow-insecure"]);
        desk.run(&format!("{command} --allow-insecure"), "1\n2\n")
            .succeeds();
    }
    let run = desk.run("decrypt weak file", "");
    assert_eq!((&*run.stdout, &*run.stderr), ("1\n2\n", ""));
}

#[test]
fn key_files_survive_other_systems() {
    let desk = Desk::new();
    let key: Value = serde_json::from_str(SECRET_KEY).unwrap();
    for bytes in resaved(&format!("{key:#}\n")) {
        desk.write("copy", bytes);
        assert_eq!(
            desk.run("decrypt copy", SAMPLE_FILE).succeeds(),
            SAMPLE_VALUES
        );
    }
}

#[test]
fn a_file_that_is_not_the_right_key_is_named() {
    let desk = Desk::new();
    desk.run("decrypt key.pub", SAMPLE_FILE)
        .fails(&["key.pub", "secret key"]);
    desk.run("encrypt absent", "1\n")
        .fails(&["cannot open absent"]);
    desk.run("encrypt .", "1\n").fails(&["directory"]);
    for contents in ["", "1\n2\n", "{}", SAMPLE_FILE, &PUBLIC_KEY[..100]] {
        desk.write("wrong", contents);
        desk.run("encrypt wrong", "1\n").fails(&["key file wrong"]);
    }
}

#[test]
fn an_error_about_a_secret_key_does_not_quote_it() {
    let desk = Desk::new();
    let key: Value = serde_json::from_str(SECRET_KEY).unwrap();
    let p = key["p"].as_str().unwrap();
    for damaged in [format!("{p}!"), format!("{p}\" \""), format!("{p}AAAB")] {
        desk.write("damaged", SECRET_KEY.replace(p, &damaged));
        let run = desk.run("decrypt damaged", SAMPLE_FILE);
        assert!(!run.stderr.contains(&p[20..30]), "{run:?}");
        run.fails(&["key file damaged"]);
    }
    // In the place of values or ciphertexts, too.
    for command in ["encrypt key.pub key", "decrypt key key"] {
        let run = desk.run(command, "");
        assert!(!run.stderr.contains(&p[20..30]), "{run:?}");
        run.fails(&["line 1"]);
    }
}

#[test]
fn other_libraries_keys_are_read_or_refused_for_the_true_reason() {
    let (desk, [n, p, q]) = (Desk::new(), key_numbers());
    let lambda = (&p - 1_u8) * (&q - 1_u8);
    let public = |g: &BigUint| format!(r#"{{"n": "{n}", "g": "{g}"}}"#);
    let secret = |g| format!(r#"{{"lambda": "{lambda}", "publicKey": {}}}"#, public(g));
    let (usual, other) = (&n + 1_u8, &n * 2_u8 + 1_u8);
    desk.write("theirs.pub", public(&usual));
    desk.write("theirs", secret(&usual));
    assert_eq!(
        desk.pipe("42\n", &["encrypt theirs.pub", "decrypt theirs"]),
        "42\n"
    );

    for key in [
        format!(r#"{{"N":{n},"PhiN":{lambda},"P":{p},"Q":{q}}}"#),
        format!(r#"{{"lambda_": {lambda}, "n": {n}}}"#),
        format!(r#"{{"p":"{p}","q":"{q}"}}"#),
    ] {
        desk.write("theirs", key);
        assert_eq!(desk.pipe(SAMPLE_FILE, &["decrypt theirs"]), SAMPLE_VALUES);
    }

    for key in [public(&other), secret(&other)] {
        desk.write("theirs", key);
        desk.run("encrypt theirs", "42\n")
            .fails(&["\"g\" is not n + 1"]);
    }
    desk.write("theirs", r#"{"modulus": "1234"}"#);
    desk.run("encrypt theirs", "42\n")
        .fails(&["public key", "\"n\" is missing"]);
}

#[test]
fn an_unknown_kernel_is_an_error() {
    let desk = Desk::new();
    let mut command = desk.command(BINARY);
    command
        .env("PAILLIER_KERNEL", "avx3")
        .args(["shuffle", "--players", "2"]);
    Run::from(command.output().unwrap()).fails(&["PAILLIER_KERNEL"]);
}
