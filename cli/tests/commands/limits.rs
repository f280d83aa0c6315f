//! Input past a limit is refused clearly, within 256 MiB of address space and 20 s of CPU time.

use crate::support::{BINARY, Desk, Run, SAMPLE_FILE};

/// Runs a shell command in which `$P` is the binary.
fn capped(desk: &Desk, script: &str) -> Run {
    let script = format!("ulimit -v 262144 && ulimit -t 20 && {script} --threads 1");
    let mut shell = desk.command("sh");
    shell
        .args(["-c", &script])
        .env("P", BINARY)
        .output()
        .unwrap()
        .into()
}

#[test]
fn endless_input() {
    let desk = Desk::new();
    let ones = "tr '\\0' 1 </dev/zero";
    capped(&desk, "\"$P\" encrypt /dev/zero").fails(&["limit of 1048576 bytes"]);
    for command in ["encrypt key", "sum key", "decrypt key"] {
        capped(&desk, &format!("\"$P\" {command} /dev/zero")).fails(&["line 1", "binary"]);
        capped(&desk, &format!("(printf '{{x'; {ones}) | \"$P\" {command}"))
            .fails(&["line 1", "limit of 1048576 bytes"]);
    }
    capped(&desk, "(echo '\"'; yes) | \"$P\" encrypt key").fails(&["line 1", "quote", "limit"]);
    capped(&desk, "yes | \"$P\" encrypt key").fails(&["line 2", "not a number"]);
}

#[test]
fn numbers_that_would_take_long() {
    let desk = Desk::new();
    let cases = [
        ("9".repeat(1_000_000), "limit of 4000 characters"),
        ("1e999999999".into(), "limit of 4000"),
        ("1e-99999999999999999999999".into(), "limit of 4000"),
        ("1e-1001".into(), "limit of 1000 decimals"),
        ("1e4000".into(), "too large"),
    ];
    for (number, words) in cases {
        desk.write("values", format!("1\n{number}\n"));
        capped(&desk, "\"$P\" encrypt key values").fails(&["line 2", words]);
    }
}

#[test]
fn ciphertext_files_that_would_take_long() {
    let desk = Desk::new();
    let with = |from: &str, to: &str| SAMPLE_FILE.replacen(from, to, 1);
    let nested = format!("\"v\":{},\"w\":\"", "[".repeat(500_000));
    let cases = [
        (
            with("\"count\":3", "\"count\":18446744073709551615"),
            "limit of 100000000 values",
        ),
        (with("\"count\":3", "\"count\":100000000"), "cut short"),
        (
            with("\"decimals\":2", "\"decimals\":4000000000"),
            "limit of 1000",
        ),
        (with("\"e\":0", "\"e\":-2000000000"), "-2048 to 2048"),
        (
            with("\"v\":\"", &format!("\"v\":\"{}", "9".repeat(1_000_000))),
            "longer than 64 KiB",
        ),
        (with("\"v\":\"", &nested), "line 2"),
    ];
    for (file, words) in cases {
        desk.write("file", file);
        capped(&desk, "\"$P\" decrypt key file").fails(&[words]);
        capped(&desk, "\"$P\" sum key file").fails(&[words]);
    }
}

#[test]
fn a_key_that_would_take_long() {
    let desk = Desk::new();
    let key = desk.read("key.pub");
    desk.write(
        "huge",
        key.replace("\"n\": \"", &format!("\"n\": \"{}", "_".repeat(60_000))),
    );
    capped(&desk, "\"$P\" encrypt huge").fails(&["key file huge", "4096"]);
}

#[test]
fn what_users_bring_is_within_the_caps() {
    let desk = Desk::new();
    let headings: String = (0..16_383).map(|column| format!("c{column},")).collect();
    desk.write(
        "wide",
        format!("{headings}last\n{}2.5\n", "1,".repeat(16_383)),
    );
    let file = capped(&desk, "\"$P\" encrypt key wide --column last").succeeds();
    assert_eq!(desk.pipe(&file, &["decrypt key"]), "2.5\n");
}
