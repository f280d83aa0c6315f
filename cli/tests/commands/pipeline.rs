//! `encrypt`, `sum` and `decrypt` together.

use std::collections::HashSet;
use std::io::{BufRead, BufReader};

use num_bigint::BigUint;
use paillier_engine::Backend;
use serde_json::Value;

use crate::support::{BINARY, Desk, Run, SAMPLE_FILE, SAMPLE_VALUES, key_numbers};

const ROUND_TRIP: [&str; 2] = ["encrypt key.pub", "decrypt key"];
const TOTAL: [&str; 3] = ["encrypt key", "sum key.pub", "decrypt key"];

fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn numbers_up_to(count: u32) -> String {
    (1..=count).map(|number| format!("{number}\n")).collect()
}

#[test]
fn values_come_back_exactly_on_every_backend() {
    let values =
        "-123\n0\n0.1\n0.1\n-9223372036854775808\n123456789012345678901234567890.0000001\n";
    let desk = Desk::new();
    for backend in Backend::available() {
        let on = |command: &str| format!("{command} --backend {backend}");
        assert_eq!(
            desk.pipe(values, &[&on("encrypt key.pub"), "decrypt key -"]),
            values
        );
        assert_eq!(
            desk.pipe(values, &["encrypt key -", &on("decrypt key")]),
            values
        );
        let commands = [&on("encrypt key"), &on("sum key"), "decrypt key"];
        assert_eq!(desk.pipe("3\n-10\n", &commands), "-7\n");
    }
}

#[test]
fn textbook_decryption_reads_what_encrypt_writes() {
    let [n, p, q] = key_numbers();
    let phi = (p - 1_u8) * (q - 1_u8);
    let file = Desk::new().pipe("12.34\n-0.5\n", &["encrypt key.pub --decimals 2"]);
    let plaintexts = json_lines(&file).into_iter().skip(1).map(|line| {
        let c: BigUint = line["v"].as_str().unwrap().parse().unwrap();
        (c.modpow(&phi, &(&n * &n)) - 1_u8) / &n * phi.modinv(&n).unwrap() % &n
    });
    assert_eq!(
        plaintexts.collect::<Vec<_>>(),
        [1234_u32.into(), &n - 50_u8]
    );
}

#[test]
fn several_batches_keep_their_order_and_their_sum() {
    let desk = Desk::new();
    desk.run("keygen small --bits 1024 --allow-insecure", "")
        .succeeds();
    // With one thread a batch has 256 values.
    for count in [256, 515] {
        let values = numbers_up_to(count);
        let file = desk.pipe(&values, &["encrypt small --allow-insecure --threads 1"]);
        assert_eq!(desk.pipe(&file, &["decrypt small --threads 1"]), values);
        let total = desk.pipe(&file, &["sum small --threads 1", "decrypt small"]);
        assert_eq!(total, format!("{}\n", count * (count + 1) / 2));
    }
}

#[test]
fn sums_are_exact() {
    let desk = Desk::new();
    assert_eq!(desk.pipe("0.1\n0.2\n", &TOTAL), "0.3\n");
    assert_eq!(
        desk.pipe("1e30\n1e-30\n-1e30\n", &TOTAL),
        format!("0.{:0>30}\n", 1)
    );
}

#[test]
fn zero_is_never_written_as_the_ciphertext_one() {
    let desk = Desk::new();
    let [n, ..] = key_numbers();
    let c: BigUint = json_lines(SAMPLE_FILE)[1]["v"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap();
    let line = |c: &BigUint| format!("{{\"v\":\"{c}\",\"e\":0}}\n");
    let c_minus_c = line(&c) + &line(&c.modinv(&(&n * &n)).unwrap());
    let c_times_0 = line(&1_u8.into());
    let nothing = SAMPLE_FILE
        .lines()
        .next()
        .unwrap()
        .replace("\"count\":3", "\"count\":0");

    let mut seen = HashSet::from([Value::from("1")]);
    for input in [&c_minus_c, &c_minus_c, &c_times_0, &nothing] {
        let sum = desk.pipe(input, &["sum key.pub"]);
        assert!(seen.insert(json_lines(&sum)[1]["v"].clone()));
        assert_eq!(desk.pipe(&sum, &["decrypt key"]), "0\n");
    }
}

#[test]
fn entries_show_nothing_of_their_values() {
    let file = Desk::new().pipe("0.001\n1000000\n0\n0\n", &["encrypt key.pub"]);
    let mut lines = json_lines(&file);
    let mut seen = HashSet::new();
    for line in &mut lines[1..] {
        assert!(seen.insert(line["v"].take()));
        assert_eq!(*line, serde_json::json!({"v": null, "e": 0}));
    }
    assert_eq!((&lines[0]["decimals"], seen.len()), (&18.into(), 4));
}

#[test]
fn a_value_that_does_not_fit_stops_everything() {
    let desk = Desk::new();
    let [n, ..] = key_numbers();
    let bound = BigUint::from(1_u8) << (n.bits() - 40);
    let largest = format!("{0}\n-{0}\n", &bound - 1_u8);
    assert_eq!(desk.pipe(&largest, &ROUND_TRIP), largest);
    let doubled = desk.pipe(&largest.replace('-', ""), &TOTAL);
    assert_eq!(doubled, format!("{}\n", (&bound - 1_u8) * 2_u8));

    for value in [
        bound.to_string(),
        format!("-{bound}"),
        n.to_string(),
        (&n + 1_u8).to_string(),
    ] {
        let input = numbers_up_to(600) + &value;
        desk.run("encrypt key.pub", input)
            .fails(&["line 601", "too large"]);
    }
    desk.run("encrypt key.pub", "1e600\n1e-10\n")
        .fails(&["line 1", "too large"]);
    desk.run("encrypt key.pub --decimals 2", "1\n0.001\n")
        .fails(&["line 2", "--decimals"]);
    for (value, cause) in [
        ("NaN", "missing"),
        ("inf", "infinity"),
        ("-Infinity", "infinity"),
    ] {
        desk.run("encrypt key.pub", value).fails(&["line 1", cause]);
    }
}

#[test]
fn files_with_different_decimals_add_up() {
    let desk = Desk::new();
    desk.run("encrypt key -o a", "1.5\n2\n").succeeds();
    desk.run("encrypt key -o b --decimals 4", "-0.25\n")
        .succeeds();
    assert_eq!(desk.pipe("", &["sum key.pub a b", "decrypt key"]), "3.25\n");
    let joined = desk.read("b") + &desk.read("a");
    assert_eq!(
        desk.pipe(&joined, &["sum key.pub", "decrypt key"]),
        "3.25\n"
    );
    assert_eq!(desk.pipe(&joined, &["decrypt key"]), "-0.25\n1.5\n2\n");

    desk.run("encrypt key -o c --decimals 500", "1\n")
        .succeeds();
    for files in ["a c", "c a"] {
        desk.run(&format!("sum key.pub {files}"), "")
            .fails(&["overflow", "--decimals"]);
    }
}

#[test]
fn the_header_does_not_show_the_precision_of_the_values() {
    let desk = Desk::new();
    for (values, flags, decimals) in [
        ("7\n1200", "", 0),
        ("1,234,567", "--delimiter none", 0),
        ("7\n1200.00", "", 18),
        ("7.5", "", 18),
        ("7,25", "", 18),
        ("12%", "", 18),
        ("1e-20", "", 20),
        ("7", "--context c --author a", 18),
        ("7.5", "--decimals 1", 1),
        ("7", "--context c --author a --decimals 2", 2),
    ] {
        let file = desk.pipe(values, &[&format!("encrypt key {flags}")]);
        assert_eq!(json_lines(&file)[0]["decimals"], decimals, "{values}");
    }
}

#[test]
fn whole_numbers_add_to_fine_ones_and_a_real_overflow_is_an_error() {
    let desk = Desk::new();
    desk.pipe("0.25", &["encrypt key -o fine"]);
    desk.pipe(&format!("1{:0200}\n7", 0), &["encrypt key -o whole"]);
    desk.write("old", SAMPLE_FILE);
    for files in ["whole fine old", "old fine whole"] {
        let sum = format!("sum key.pub {files}");
        let total = desk.pipe("", &[&sum, "sum key.pub", "decrypt key"]);
        assert_eq!(total, format!("1{:0200}.09\n", 19));
    }
    // Each wraps around, and two in three land among the valid plaintexts.
    for digit in 1..=9 {
        let long = desk.pipe(&format!("{digit}e603"), &["encrypt key"]);
        let total = desk.pipe(&long, &["sum key.pub fine -", "sum key.pub"]);
        desk.run("decrypt key", total).fails(&["overflow"]);
    }
}

#[test]
fn an_output_file_is_whole_or_absent_and_replaces_nothing() {
    let desk = Desk::new();
    desk.run("encrypt key.pub -o out", "1\nx\n")
        .fails(&["line 2"]);
    desk.run("decrypt key -o key", SAMPLE_FILE)
        .fails(&["already exists"]);
    assert_eq!(desk.names(), ["key", "key.pub"]);
    assert_eq!(
        desk.run("decrypt key --output out", SAMPLE_FILE).succeeds(),
        ""
    );
    assert_eq!(desk.read("out"), SAMPLE_VALUES);
}

#[test]
fn a_long_pipe_is_read_whole_and_leaves_no_file() {
    let desk = Desk::new();
    // More than is kept in memory, with the only decimal comma at the very end.
    let rows = format!("{};1.000\n", "x".repeat(50_000)).repeat(25);
    desk.write("input", format!("name;value\n{rows}last;0,5\n"));
    let mut command = desk.command(BINARY);
    command
        .args(["encrypt", "key"])
        .env("TMPDIR", desk.path(""));
    let input = std::fs::File::open(desk.path("input")).unwrap();
    let file = Run::from(command.stdin(input).output().unwrap()).succeeds();
    assert_eq!(desk.pipe(&file, &TOTAL[1..]), "25000.5\n");
    assert_eq!(desk.names(), ["input", "key", "key.pub"]);
}

#[test]
fn a_closed_pipe_ends_a_command_quietly_but_not_as_a_success() {
    let desk = Desk::new();
    desk.write("values", numbers_up_to(2000));
    let arguments = ["encrypt", "key", "values", "--threads", "1"];
    let mut child = desk.command(BINARY).args(arguments).spawn().unwrap();
    let header = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert!(header.unwrap().unwrap().contains("\"count\":2000"));
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.stderr.as_str()), (Some(141), ""));

    desk.write("file", SAMPLE_FILE);
    for arguments in [
        &["sum", "key", "file"][..],
        &["decrypt", "key", "file"],
        &["speed"],
        &["fingerprint", "key"],
        &["shuffle", "--players", "2"],
    ] {
        let (_, closed) = std::io::pipe().unwrap();
        let output = desk.command(BINARY).args(arguments).stdout(closed).output();
        let run = Run::from(output.unwrap());
        assert_eq!((run.status, run.stderr.as_str()), (Some(141), ""));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let desk = Desk::new();
    desk.write("file", SAMPLE_FILE);
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let output = desk
        .command(BINARY)
        .args(["decrypt", "key", "file"])
        .stdout(full)
        .output();
    Run::from(output.unwrap()).fails(&["cannot write to standard output"]);
}

#[test]
fn wrong_usage_has_its_own_status() {
    let desk = Desk::new();
    desk.run("", "").fails_as_usage(&["Usage"]);
    desk.run("encrypt", "").fails_as_usage(&["KEY"]);
    for flag in [
        "--threads 0",
        "--backend gpu",
        "--decimals 1001",
        "--ignore-lines 3-1",
    ] {
        let name = flag.split(' ').next().unwrap();
        desk.run(&format!("encrypt key {flag}"), "1\n")
            .fails_as_usage(&[name]);
    }
}

#[cfg(not(feature = "gmp"))]
#[test]
fn a_missing_backend_says_how_to_get_it() {
    Desk::new()
        .run("encrypt key --backend gmp", "1\n")
        .fails(&["gmp", "feature"]);
}
