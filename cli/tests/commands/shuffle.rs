//! `paillier shuffle`.

use serde_json::{Value, json};

use crate::support::Desk;

const SMALL: &str = "shuffle --bits 1024 --allow-insecure";

fn sorted(lines: &str) -> Vec<&str> {
    let mut lines: Vec<_> = lines.lines().collect();
    lines.sort_unstable();
    lines
}

fn report(desk: &Desk) -> Value {
    serde_json::from_str(&desk.read("report.json")).unwrap()
}

fn operations([encryptions, decryptions, multiplications]: [u32; 3]) -> Value {
    json!({
        "encryptions": encryptions,
        "decryptions": decryptions,
        "multiplications": multiplications,
    })
}

#[test]
fn by_default_96_players_shuffle_the_sample_under_2048_bit_keys() {
    let desk = Desk::new();
    let run = desk.run("shuffle --report report.json", "");
    for words in [
        "Shuffled 96 values",
        "synthetic",
        "2.10",
        "Critical path",
        "3n = 288",
        "Bytes",
    ] {
        assert!(
            run.stderr.contains(words),
            "no {words:?} in: {}",
            run.stderr
        );
    }
    assert!(!run.stderr.contains("warning"));
    assert_eq!(run.succeeds().lines().count(), 96);

    let report = report(&desk);
    assert_eq!(
        report["backend"],
        paillier_engine::Backend::auto().unwrap().to_string()
    );
    let pinned = json!({
        "format": "paillier-shuffle-report",
        "version": 1,
        "variant": "paper",
        "bits": 2048,
        "players": 96,
        "values": 96,
        "operations": { "provider": operations([288, 96, 288]), "player": operations([5, 96, 2]) },
        // The paper's 5 ciphertexts up and 3n down, and 78 bytes of framing for each message.
        "bytes": {
            "provider": { "sent": 96 * (288 * 512 + 78), "received": 96 * (5 * 512 + 156) },
            "player": { "sent": 5 * 512 + 156, "received": 288 * 512 + 78 },
        },
    });
    for (field, expected) in pinned.as_object().unwrap() {
        assert_eq!(&report[field], expected, "{field}");
    }

    let seconds = |name: &str| report["seconds"][name].as_f64().unwrap();
    assert!(seconds("precompute") > 0.0 && seconds("critical_path") > 0.0);
    assert!(seconds("precompute") + seconds("critical_path") <= seconds("total"));
    // No moment of a thread is charged to two parties.
    let steps = report["steps"].as_array().unwrap();
    let charged: f64 = steps.iter().map(|step| step["sum"].as_f64().unwrap()).sum();
    assert!(charged <= seconds("total") * report["threads"].as_f64().unwrap());
}

#[test]
fn a_column_comes_back_exactly() {
    let desk = Desk::new();
    let csv = "firm,revenue\nA,12.50\nB,-3\nC,0\nD,12.5\nE,123456789012345678901234567890.001\n";
    desk.write("kpis.csv", csv);
    let run = desk.run(
        &format!("{SMALL} kpis.csv --column revenue --report report.json"),
        "",
    );
    assert_eq!(
        sorted(&run.succeeds()),
        [
            "-3",
            "0",
            "12.5",
            "12.5",
            "123456789012345678901234567890.001"
        ]
    );
    assert_eq!(report(&desk)["players"], 5);
}

#[test]
fn fewer_players_share_the_values_in_either_variant() {
    let desk = Desk::new();
    let input: String = (-20..20).map(|value| format!("{value}\n")).collect();
    for (variant, tickets) in [("paper", 3), ("keyed", 0)] {
        let flags = format!("--players 3 --variant {variant} --report report.json");
        let output = desk.run(&format!("{SMALL} - {flags}"), &input).succeeds();
        assert_ne!(output, input);
        assert_eq!(sorted(&output), sorted(&input));
        let report = report(&desk);
        assert_eq!([&report["players"], &report["values"]], [3, 40]);
        assert_eq!(report["operations"]["provider"], operations([120, 40, 120]));
        assert_eq!(report["operations"]["player"]["decryptions"], tickets);
    }
}

#[test]
fn the_sample_and_the_players_take_their_number_from_each_other() {
    let desk = Desk::new();
    for (flags, players, values) in [
        ("--players 2", 2, 2),
        ("--sample-size 3", 3, 3),
        ("--players 2 --sample-size 7 --threads 5", 2, 7),
        ("- --players 9 --threads 1", 3, 3),
    ] {
        let output = desk
            .run(
                &format!("{SMALL} {flags} --report report.json"),
                "1\n2\n3\n",
            )
            .succeeds();
        assert_eq!(output.lines().count(), values);
        assert_eq!(report(&desk)["players"], players);
    }
}

#[test]
fn values_are_taken_up_to_the_size_that_can_be_hidden() {
    let limit = num_bigint::BigInt::from(1) << 766;
    let largest = format!("{0}\n-{0}\n", &limit - 1);
    let desk = Desk::new();
    let output = desk.run(&format!("{SMALL} -"), &largest).succeeds();
    assert_eq!(sorted(&output), sorted(&largest));
    desk.run(&format!("{SMALL} -"), format!("1\n2\n-{limit}\n"))
        .fails(&["too large for the shuffle to hide it", "line 3", "766 bits"]);
}

#[test]
fn bad_input_gives_its_cause_and_no_output() {
    let desk = Desk::new();
    desk.write("values", "1\n2\n");
    let run = |flags: &str, input| desk.run(&format!("shuffle {flags}"), input);
    run("- --report report.json", "7\n").fails(&["at least 2 players"]);
    run("-", "").fails(&["no values"]);
    run("-", "1\n2\nthree\n4\n").fails(&["line 3"]);
    run("absent.csv", "").fails(&["absent.csv"]);
    run("--report absent/report.json", "").fails(&["absent/report.json"]);
    run("values --report ./values", "").fails_as_usage(&["overwrite"]);
    run("--players 1", "").fails_as_usage(&["at least 2 players"]);
    run("--players 100001", "").fails_as_usage(&["100000"]);
    run("--variant mixed", "").fails_as_usage(&["paper", "keyed"]);
    run("--bits 512", "").fails_as_usage(&["--bits"]);
    run("--column revenue", "").fails_as_usage(&["FILE"]);
    assert_eq!(desk.names(), ["key", "key.pub", "values"]);
    assert_eq!(desk.read("values"), "1\n2\n");
}
