//! The commands under subgroup keys.

use paillier_engine::modular::Modulus;
use paillier_engine::{KeySizes, PheCiphertext, PublicKey};

use crate::support::Desk;

#[test]
fn the_public_key_has_subgroup_noise_only_on_request() {
    let desk = Desk::new();
    desk.run("keygen k --bits 2048 --subgroup", "").succeeds();
    let key = PublicKey::from_json(&desk.read("k.pub"), KeySizes::Secure).unwrap();
    let n = Modulus::new(key.modulus()).unwrap();
    // Half of all other ciphertexts have the symbol -1.
    let is_inside = |line| {
        let number = PheCiphertext::from_json(&key, line).unwrap();
        n.jacobi_vartime(&number.ciphertext().to_integer()) == 1
    };
    let values = "1.5\n".repeat(50);
    let files = ["encrypt k.pub", "encrypt k", "encrypt k.pub --subgroup"]
        .map(|command| desk.pipe(&values, &[command]));
    let found = files
        .each_ref()
        .map(|file| file.lines().skip(1).all(is_inside));
    assert_eq!(found, [false, true, true]);
    assert_eq!(
        desk.pipe(&files.concat(), &["sum k.pub", "decrypt k"]),
        "225\n"
    );
    let term = [
        "encrypt k.pub --subgroup --context c --author a",
        "sum k.pub --subgroup --context c",
        "decrypt k",
    ];
    assert_eq!(desk.pipe(&values, &term), "75\n");
}

#[test]
fn a_shuffle_says_that_its_keys_have_a_subgroup() {
    let run = Desk::new().run("shuffle - --subgroup", "3\n3\n3\n");
    assert!(
        run.stderr.contains("2048-bit subgroup keys"),
        "{}",
        run.stderr
    );
    assert_eq!(run.succeeds(), "3\n3\n3\n");
}

#[test]
fn what_does_not_go_with_a_subgroup_is_refused() {
    let desk = Desk::new();
    for (flags, word) in [
        ("--degree 2", "degree 1"),
        ("--shares 3 --threshold 2", "--shares"),
        ("--bits 1024", "2048"),
    ] {
        desk.run(&format!("keygen k --subgroup {flags}"), "")
            .fails_as_usage(&[word]);
    }
    desk.run("encrypt key.pub --subgroup", "1\n")
        .fails(&["no subgroup", "keygen --subgroup"]);
}
