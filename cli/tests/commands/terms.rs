//! Proven terms, and what `sum` says of files that it cannot vouch for.

use crate::support::{Desk, resaved};

const SAMPLE: &str = include_str!("samples/version-3.jsonl");
const SUM: &str = "sum key.pub --context 2026";

fn term(desk: &Desk, author: &str, flags: &str, values: &str) -> String {
    desk.pipe(
        values,
        &[&format!("encrypt key.pub --author {author} {flags}")],
    )
}

#[test]
fn terms_are_added_and_their_authors_listed() {
    let desk = Desk::new();
    let flags = "--context 2026 --decimals 2";
    desk.write("a", term(&desk, "Ann", flags, "1.25\n2\n"));
    desk.write("b", term(&desk, "Bö", flags, &"1\n".repeat(4100)));
    desk.pipe("-0.5", &[&format!("encrypt key --author Cy {flags} -o c")]);
    let joined = ["a", "b", "c"].map(|name| desk.read(name)).concat();
    for (files, names) in [("a b c", ["a", "b", "c"]), ("-", ["standard input"; 3])] {
        let run = desk.run(&format!("{SUM} {files}"), &joined);
        let line = |(name, author)| format!("{name}: the proven term of \"{author}\"\n");
        let lines = names.into_iter().zip(["Ann", "Bö", "Cy"]).map(line);
        assert_eq!(run.stderr, lines.collect::<String>());
        assert_eq!(desk.pipe(&run.succeeds(), &["decrypt key"]), "4102.75\n");
    }
    desk.write("all", joined);
    desk.run(&format!("{SUM} all"), "")
        .fails(&["only one term"]);
    let sum = |files: &str| desk.run(&format!("{SUM} {files}"), "").succeeds();
    assert_eq!(sum("a c"), sum("c a"));
}

#[test]
fn terms_are_not_added_without_their_context() {
    let desk = Desk::new();
    let plain = desk.pipe("1", &["encrypt key"]);
    for input in [SAMPLE.to_owned(), plain + SAMPLE] {
        desk.run("sum key", input).fails(&["give --context"]);
    }
}

#[test]
fn the_sample_passes_however_it_is_saved() {
    let desk = Desk::new();
    for saved in resaved(SAMPLE) {
        let total = desk.run(SUM, &saved).succeeds();
        assert_eq!(desk.pipe(&total, &["decrypt key"]), "11.84\n");
        assert_eq!(desk.run("decrypt key", &saved).succeeds(), "12.34\n-0.5\n");
    }
}

#[test]
fn a_term_that_is_derived_replayed_repeated_or_rescaled_is_refused() {
    let desk = Desk::new();
    desk.write("honest", SAMPLE);
    let own = term(&desk, "Eve", "--context 2026 --decimals 2", "5");
    let [header, entry, proof] = own.lines().collect::<Vec<_>>().try_into().unwrap();
    let derived = desk.pipe(&(own.clone() + SAMPLE), &[SUM]);
    let lines = |lines: &[&str]| lines.join("\n");
    for (cheat, words) in [
        (derived.clone(), "no proof"),
        (
            lines(&[header, derived.lines().last().unwrap(), proof]),
            "proof fails",
        ),
        (SAMPLE.replace("Acme", "Eve"), "proof fails"),
        (
            term(&desk, "Eve", "--context 2025 --decimals 2", "5"),
            "another context",
        ),
        (SAMPLE.to_owned(), "a term already"),
        (
            term(&desk, "ACME", "--context 2026 --decimals 2", "5"),
            "a term already",
        ),
        (
            term(&desk, "Eve", "--context 2026 --decimals 14", "5"),
            "\"Eve\" has 14 decimals, unlike that of \"Acme\"",
        ),
        (
            term(&desk, "Eve", "--context 2026", "5").replace("\"decimals\":18", "\"decimals\":2"),
            "proof fails",
        ),
        (own.replace("\"e\":0", "\"e\":1"), "must be 0"),
        (lines(&[header, entry]), "no proof"),
        (lines(&[header, proof]), "cut short"),
        (lines(&[header, entry, proof, entry]), "does not cover"),
        (own.clone() + &derived, "no proof"),
        (own.replace("Eve", "\\u001b[2J"), "author"),
    ] {
        desk.run(&format!("{SUM} honest -"), cheat)
            .fails(&["standard input", words]);
    }
    for damaged in [
        lines(&[header, entry]),
        lines(&[header, entry, proof, proof]),
        lines(&[proof]),
    ] {
        desk.run("decrypt key", damaged).fails(&["proof"]);
    }
    desk.run("encrypt key --context 2026", "1")
        .fails_as_usage(&["--author"]);
    desk.run("encrypt key --context= --author A", "1")
        .fails_as_usage(&["context"]);
}

#[test]
fn terms_of_any_precision_match() {
    let desk = Desk::new();
    let terms = [("Ann", "5"), ("Bo", "0.5"), ("Cy", "0.25")];
    let terms = terms.map(|(author, value)| term(&desk, author, "--context 2026", value));
    assert_eq!(desk.pipe(&terms.concat(), &[SUM, "decrypt key"]), "5.75\n");
}

#[test]
fn a_result_with_contributors_is_neither_added_nor_joined() {
    let desk = Desk::new();
    let plain = desk.pipe("1", &["encrypt key"]);
    let result = plain.replace("\"count\"", "\"value_bits\":64,\"count\"");
    desk.run("sum key", &result).fails(&["contributors"]);
    for command in ["sum key", "decrypt key"] {
        desk.run(command, plain.clone() + &result)
            .fails(&["contributors", "--summary"]);
    }
    assert_eq!(desk.pipe(&result, &["decrypt key"]), "1\n");
}

#[test]
fn adding_or_joining_a_shuffles_result_warns_of_rejected_answers() {
    let desk = Desk::new();
    let plain = desk.pipe("1", &["encrypt key"]);
    let result = plain.replace("\"count\"", "\"named\":64,\"count\"");
    for command in ["sum key", "decrypt key"] {
        let run = desk.run(command, plain.clone() + &result);
        assert!(run.stderr.contains("rejected the answers"), "{run:?}");
        assert_eq!(desk.run(command, &plain).stderr, "");
    }
}
