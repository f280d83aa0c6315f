//! `keygen --shares`, `open` and `combine`.

use std::sync::LazyLock;

use paillier_files::threshold;

use crate::support::{BINARY, Desk, Run, resaved};

mod totals;

/// A desk with three of five shares, `total`, and each holder's `part-N` for it.
fn team() -> Desk {
    static FILES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let desk = Desk::new();
        desk.run("keygen team --shares 5 --threshold 3 --bits 2048", "")
            .succeeds();
        desk.write(
            "terms",
            desk.pipe("52000.50\n-0.25\n7\n", &["encrypt team.pub"]),
        );
        desk.run("sum team.pub terms -o total", "").succeeds();
        for holder in 1..=5 {
            desk.run(
                &format!("open team.share-{holder} total --unchecked -o part-{holder}"),
                "",
            )
            .succeeds();
        }
        let names = desk.names().into_iter();
        names.map(|name| (desk.read(&name), name)).collect()
    });
    let desk = Desk::new();
    FILES.iter().for_each(|(text, name)| desk.write(name, text));
    desk
}

#[test]
fn any_three_of_five_holders_decrypt_and_two_do_not() {
    let desk = team();
    assert!(!desk.path("team").exists());
    for parts in ["part-1 part-2 part-5", "part-4 part-3 part-2 part-1"] {
        let run = desk.run(&format!("combine team.pub total {parts}"), "");
        assert!(!run.stderr.contains("left out"));
        assert_eq!(run.succeeds(), "52007.25\n");
    }
    desk.run("combine team.pub total part-1 part-2 part-1", "")
        .fails(&[
            "part-1: party 1: the part was given twice",
            "from 3 of the 5 holders, but 2 gave one",
        ]);
}

#[test]
fn bad_parts_are_named_and_three_good_ones_suffice() {
    let desk = team();
    desk.run("open team.share-1 terms --unchecked -o of-terms", "")
        .succeeds();
    desk.run(
        "open team.share-2 total --unchecked --context audit -o of-audit",
        "",
    )
    .succeeds();
    let (part, at) = (desk.read("part-3"), 1000);
    let other = if &part[at..=at] == "A" { "B" } else { "A" };
    desk.write("forged", [&part[..at], other, &part[at + 1..]].concat());
    desk.write("garbled", [&part[..at], "!", &part[at + 1..]].concat());
    desk.write("cut", &part[..at]);
    desk.write("empty", "");
    desk.write("foreign", include_str!("samples/team.part-3"));
    let bad = "of-terms of-audit forged garbled cut empty foreign team.share-4 missing";
    let complaints = [
        "of-terms: party 1: the part is for other ciphertexts",
        "of-audit: party 2: the part is for another context",
        "forged: party 3: the proof fails",
        "garbled: party 3: it is damaged",
        "cut: party 3: it is cut short",
        "empty: it is empty",
        "foreign: party 3: the part is for a key of degree 2, not 1",
        "team.share-4: party 4: expected a part, found a share",
        "cannot open missing",
    ];
    desk.run(&format!("combine team.pub total {bad} part-4 part-5"), "")
        .fails(&complaints);
    let run = desk.run(
        &format!("combine team.pub total {bad} part-3 part-4 part-5"),
        "",
    );
    assert!(
        complaints
            .iter()
            .all(|complaint| run.stderr.contains(complaint))
    );
    assert_eq!(run.succeeds(), "52007.25\n");
}

#[test]
fn parts_do_not_count_for_a_file_whose_scale_was_changed() {
    let desk = team();
    let total = desk.read("total");
    for changed in [
        total.replace("\"decimals\":18", "\"decimals\":0"),
        total.replace("\"e\":0", "\"e\":1"),
        total.split_once('\n').unwrap().1.to_owned(),
    ] {
        desk.run("combine team.pub - part-1 part-2 part-3", changed)
            .fails(&["party 2: the part is for another context", "another scale"]);
    }
}

#[test]
fn parts_for_another_context_name_the_flag() {
    team()
        .run(
            "combine team.pub total part-1 part-2 part-3 --context other",
            "",
        )
        .fails(&["too few parts", "Give the --context that `open` was given"]);
}

#[test]
fn a_number_of_another_key_is_not_combined() {
    let desk = team();
    // Any number is a ciphertext under any key, and two in three decrypt to a valid plaintext.
    for v in 2..8 {
        desk.write("foreign", format!(r#"{{"v":"{v}","e":0}}"#));
        for holder in 1..=3 {
            let open = format!("open team.share-{holder} foreign --unchecked");
            desk.write(&holder.to_string(), desk.pipe("", &[&open]));
        }
        desk.run("combine team.pub foreign 1 2 3", "")
            .fails(&["foreign", "line 1"]);
    }
}

#[test]
fn the_pinned_part_has_the_context_that_the_manual_describes() {
    let key = threshold::parse_key(include_str!("samples/team.pub")).unwrap();
    let part = threshold::parse_part(include_str!("samples/team.part-3")).unwrap();
    let lines = include_str!("samples/team.jsonl").lines().skip(1);
    let ciphertexts: Vec<_> = lines
        .map(|line| line.split('"').nth(3).unwrap().parse().unwrap())
        .map(|number| key.public_key().ciphertext_from_integer(&number).unwrap())
        .collect();
    let context = b"\0\0\0\0\0\0\0\x06a test\0\0\0\x01\0\0\0\0\0\0\0\x01\0\0\0\0";
    assert_eq!(key.verify(&ciphertexts, context, &part), Ok(()));
}

#[test]
fn a_reproducible_sum_can_be_checked_by_each_holder() {
    let desk = team();
    let sum = |flags: &str| {
        desk.run(&format!("sum team.pub terms {flags}"), "")
            .succeeds()
    };
    assert_eq!(sum("--reproducible"), sum("--reproducible"));
    desk.run("combine team.pub - part-1 part-2 part-3", sum(""))
        .fails(&["other ciphertexts", "the same terms"]);
}

#[test]
fn files_in_the_wrong_place_are_explained() {
    let desk = team();
    desk.run("decrypt team.pub total", "")
        .fails(&["paillier open", "paillier combine"]);
    desk.run("decrypt team.share-1 total", "")
        .fails(&["expected a key, found a share"]);
    desk.run("open team.pub total --unchecked", "")
        .fails(&["expected a share, found the public key"]);
    desk.run("open total team.share-1 --unchecked", "")
        .fails(&["expected a share, found a ciphertext file"]);
    desk.run("combine team.pub part-1 part-2", "")
        .fails(&["expected a ciphertext file, found a part"]);
    desk.run("combine key.pub total part-1", "")
        .fails(&["a key that has no shares"]);
    let foreign = desk.pipe("1\n", &["encrypt key"]);
    desk.run("open team.share-1 --unchecked", foreign)
        .fails(&["another key"]);
    let terms = desk.read("terms");
    let (cut, _) = terms.trim_end().rsplit_once('\n').unwrap();
    desk.run("open team.share-1 --unchecked", cut)
        .fails(&["cut short"]);
}

#[test]
fn keygen_checks_its_flags_and_overwrites_nothing() {
    let desk = Desk::new();
    desk.run("keygen t --shares 5", "")
        .fails_as_usage(&["--threshold"]);
    desk.run("keygen t --threshold 2", "")
        .fails_as_usage(&["--shares"]);
    desk.run("keygen t --shares 3 --threshold 4", "")
        .fails_as_usage(&["3 shares, not 4"]);
    desk.run("keygen t --shares 101 --threshold 4", "")
        .fails_as_usage(&["100 shares"]);
    desk.run("keygen t --shares 3 --threshold 2 --bits 1024", "")
        .fails_as_usage(&["insecure"]);
    desk.write("t.share-2", "mine");
    desk.run("keygen t --shares 3 --threshold 2", "")
        .fails(&["t.share-2 already exists"]);
    assert_eq!(desk.names(), ["key", "key.pub", "t.share-2"]);
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        desk.run(
            "keygen u --shares 2 --threshold 1 --bits 1024 --allow-insecure",
            "",
        )
        .succeeds();
        let mode = desk
            .path("u.share-2")
            .metadata()
            .unwrap()
            .permissions()
            .mode();
        assert_eq!(mode & 0o777, 0o600);
    }
}

#[test]
fn the_fingerprint_covers_the_sharing_and_each_holder_can_see_it() {
    let desk = Desk::new();
    let flags = "--shares 3 --threshold 2 --bits 1024 --allow-insecure";
    let notes = desk.run(&format!("keygen team {flags}"), "").stderr;
    let printed = notes.split_once("Fingerprint: ").unwrap().1;
    let of = |file: &str| desk.run(&format!("fingerprint {file}"), "");
    let json = desk.read("team.pub");
    let frame = threshold::parse_key(&json).unwrap().to_bytes();
    // The frame ends in the checksum of its fields.
    assert_eq!(printed, hex::encode(&frame[frame.len() - 32..]) + "\n");
    for file in ["team.pub", "team.share-3"] {
        assert_eq!(of(file).succeeds(), printed);
    }

    let (public, sharing) = json.split_once(",\"sharing\"").unwrap();
    desk.write("bare", format!("{public}}}"));
    let bare = of("bare").succeeds();
    assert!(bare != printed && public.contains(bare.trim()));
    let other = desk.read("key.pub");
    let other = other.trim_end().strip_suffix('}').unwrap();
    desk.write("swapped", format!("{other},\"sharing\"{sharing}"));
    of("swapped").fails(&["belongs to another key"]);
    assert_eq!(of("key").succeeds(), of("key.pub").succeeds());
}

#[test]
fn the_pinned_files_open_however_they_were_saved() {
    let desk = Desk::new();
    desk.write("values", include_str!("samples/team.jsonl"));
    let [keys, shares, parts] = [
        include_str!("samples/team.pub"),
        include_str!("samples/team.share-1"),
        include_str!("samples/team.part-3"),
    ]
    .map(resaved);
    let run = |arguments: &str| {
        let mut command = desk.command(BINARY);
        let output = command
            .args(arguments.split(' '))
            .args(["--context", "a test"])
            .output();
        Run::from(output.unwrap()).succeeds()
    };
    for ((key, share), part) in keys.iter().zip(&shares).zip(&parts) {
        desk.write("team.pub", key);
        desk.write("share", share);
        desk.write("theirs", part);
        desk.write("ours", run("open share values --unchecked"));
        assert_eq!(run("combine team.pub values ours theirs"), "0.7\n-12.3\n");
    }
}
