//! What release 3b6b1b3 stored still opens. `samples/README.md` says how it was made.

use std::fs;

use crate::support::Desk;

fn desk() -> Desk {
    let desk = Desk::new();
    let samples = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/commands/samples/3b6b1b3"
    );
    for sample in fs::read_dir(samples).unwrap().map(Result::unwrap) {
        let name = sample.file_name().into_string().unwrap();
        desk.write(&name, fs::read(sample.path()).unwrap());
    }
    desk
}

#[test]
fn each_kind_of_key_opens_its_old_file_and_a_new_one() {
    let desk = desk();
    let long = format!("-1{}\n", "0".repeat(1000));
    for (key, flags, values) in [
        ("plain", "--decimals 2", "1200.5\n-3.15\n0\n"),
        ("subgroup", "--subgroup --decimals 2", "7.25\n-1\n"),
        ("degree-3", "", &long),
    ] {
        let (old, decrypt) = (desk.read(&format!("{key}.jsonl")), format!("decrypt {key}"));
        assert_eq!(desk.pipe(&old, &[&decrypt]), values);
        let new = desk.pipe(values, &[&format!("encrypt {key}.pub {flags}")]);
        assert_eq!(new.lines().next(), old.lines().next());
        assert_eq!(desk.pipe(&new, &[&decrypt]), values);
    }
}

#[test]
fn a_sum_opens_and_adds_up_further() {
    let desk = desk();
    assert_eq!(desk.pipe("", &["decrypt plain sum.jsonl"]), "1197.35\n");
    let further = ["sum plain.pub sum.jsonl plain.jsonl", "decrypt plain"];
    assert_eq!(desk.pipe("", &further), "2394.7\n");
}

#[test]
fn a_term_is_proven_and_gives_the_same_sum() {
    let desk = desk();
    let sum = "sum shared.pub term.jsonl --reproducible --context";
    let run = desk.run(&format!("{sum} payroll"), "");
    assert!(
        run.stderr.contains("the proven term of \"Acme\""),
        "{run:?}"
    );
    assert_eq!(run.succeeds(), desk.read("shared-sum.jsonl"));
    desk.run(&format!("{sum} other"), "").fails(&["refused"]);
}

#[test]
fn old_parts_combine_with_each_other_and_with_a_new_one() {
    let desk = desk();
    let open = "open shared.share-2 shared-sum.jsonl --unchecked --context payroll";
    desk.write("new", desk.run(open, "").succeeds());
    for other in ["shared.part-3", "new"] {
        let combine = "combine shared.pub shared-sum.jsonl --context payroll shared.part-1";
        assert_eq!(
            desk.run(&format!("{combine} {other}"), "").succeeds(),
            "42.5\n"
        );
    }
}
