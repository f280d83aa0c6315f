//! Tables as plaintexts and as files, their summaries, and `shuffle` on several columns.

use num_bigint::BigUint;
use paillier_engine::Integer;
use paillier_files::form::{Form, Question};
use paillier_files::input::Input;
use paillier_tables::table::{Table, lay_out};
use paillier_tables::values::{Answers, ValueOptions};

use crate::support::{Desk, SAMPLE_FILE};

const RESULT: &str = include_str!("samples/version-2.jsonl");
const STAFF: &str = "name,hours,rating\nbo,40,5\nal,38.5,\ncy,41,3\n";

fn form(fields: &str, linked: bool, bits: u32) -> Form {
    let questions: Vec<Question> = fields
        .split_whitespace()
        .map(|f| f.parse().unwrap())
        .collect();
    lay_out(&questions, linked, bits).unwrap()
}

fn encode(form: &Form, file: &str) -> anyhow::Result<Vec<Integer>> {
    let (options, questions) = (ValueOptions::default(), form.questions());
    Answers::open(Input::from_bytes("input", file), options, &questions, 9)?.plaintexts(form)
}

#[test]
fn plaintexts_are_the_documented_bytes() {
    let in_hex = |linked| {
        let plaintexts = encode(
            &form("a:1 b:0 c:text", linked, 400),
            "a,b,c\n38.5,-4,é\n0,,",
        );
        let hex = |x: &Integer| format!("{:x}", x.to_string().parse::<BigUint>().unwrap());
        plaintexts.unwrap().iter().map(hex).collect::<Vec<_>>()
    };
    assert_eq!(in_hex(false), ["30301", "802", "c3a903", "101", "2", "3"]);
    assert_eq!(
        in_hex(true),
        [
            format!("303{:016x}{:064x}ff", 8, 0xc3a9),
            format!("1{:080x}ff", 0)
        ]
    );
}

#[test]
fn a_linked_row_shares_its_plaintext_and_holds_what_the_invite_promises() {
    let ratings = |count| (0..count).map(|i| format!("q{i}:0 ")).collect::<String>();
    let widths = |fields: &str| {
        let fields = form(fields, true, 1790).fields;
        (fields[0].bytes, fields.last().unwrap().bytes)
    };
    assert_eq!(widths("hours:1 rating:0 comment:text"), (9, 205));
    assert_eq!(widths(&(ratings(20) + "comment:text")), (5, 122));
    assert_eq!(widths(&ratings(74)), (3, 3));

    for (linked, bits) in [(true, 766), (true, 1790), (false, 766), (false, 1790)] {
        let form = form("a:2 b:text", linked, bits);
        let promise = form.fields[0].to_string();
        let digits = promise
            .split(' ')
            .find_map(|word| word.parse().ok())
            .unwrap();
        let (nines, text) = ("9".repeat(digits), "x".repeat(form.fields[1].bytes));
        let file = format!("a,b\n-{nines}.99,{text}\n{nines}.99,y\n");
        let plaintexts = encode(&form, &file).unwrap();
        assert!(plaintexts.iter().all(|x| x.bits_vartime() <= bits));
        let mut printed = Vec::new();
        Table::decode(&form, &plaintexts)
            .0
            .write_csv(&mut printed)
            .unwrap();
        assert_eq!(String::from_utf8(printed).unwrap(), file);
        assert!(encode(&form, &format!("a,b\n9{nines},")).is_err());
        assert!(encode(&form, &format!("a,b\n,x{text}")).is_err());
    }
}

#[test]
fn the_pinned_result_opens_and_is_never_taken_for_numbers() {
    let desk = Desk::new();
    assert_eq!(
        desk.run("decrypt key", RESULT).succeeds(),
        "\u{feff}hours,rating,comment\n-2,,\n38.5,4,\"été, \"\"😀\"\"\"\n"
    );
    desk.run("sum key.pub", RESULT)
        .fails(&["a table of fields"]);
    for joined in [
        [RESULT, SAMPLE_FILE],
        [SAMPLE_FILE, RESULT],
        [RESULT, RESULT],
    ] {
        desk.run("decrypt key", joined.concat())
            .fails(&["a second file"]);
    }
    for (old, new, words) in [
        ("\"form\"", "\"other\"", "missing or malformed"),
        ("\"bytes\":9", "\"bytes\":900", "does not fit"),
        ("\"rating\"", "\"\\u001b\"", "control characters"),
        ("\"count\":2", "\"count\":3", "cut short"),
        ("\"e\":0", "\"e\":-1", "must be 0"),
    ] {
        desk.run("decrypt key", RESULT.replacen(old, new, 1))
            .fails(&[words]);
    }
}

/// The expected figures are those of `numpy.quantile` and of `fractions.Fraction`.
#[test]
fn any_ciphertext_file_has_a_summary() {
    let desk = Desk::new();
    for (values, figures) in [
        ("7", "1,7,7,7,7,7,7"),
        ("2\n1", "2,1,1.25,1.5,1.75,2,1.5"),
        ("-1\n-1\n0", "3,-1,-1,-1,-0.5,0,-0.666667"),
        (
            "10\n-0.01\n3\n2.5\n100\n7",
            "6,-0.01,2.625,5,9.25,100,20.415",
        ),
        (
            "1e-8\n2e-8",
            "2,0.00000001,0.0000000125,0.000000015,0.0000000175,0.00000002,0.000000015",
        ),
    ] {
        assert_eq!(
            desk.pipe(values, &["encrypt key", "decrypt key --summary"]),
            format!("field,count,min,q1,median,q3,max,mean\nvalue,{figures}\n")
        );
    }
    let joined = SAMPLE_FILE.to_owned() + &desk.pipe("0.125", &["encrypt key"]);
    let summary = desk.run("decrypt key --summary", joined).succeeds();
    assert!(summary.ends_with("value,4,-0.5,-0.125,0.0625,3.17875,12.34,2.99125\n"));
}

#[test]
fn shuffle_takes_several_columns() {
    let desk = Desk::new();
    let shuffle = |flags: &str| {
        desk.run(
            &format!("shuffle - --bits 1024 --allow-insecure {flags}"),
            STAFF,
        )
    };
    let by_cell = shuffle("--column hours --column rating --column name");
    assert!(by_cell.stderr.contains("column \"name\" is read as text"));
    assert!(
        by_cell
            .stderr
            .contains("9 values from standard input among 3 players")
    );
    assert_eq!(
        by_cell.succeeds(),
        "field,value\nhours,38.5\nhours,40\nhours,41\nrating,3\nrating,5\n\
         name,al\nname,bo\nname,cy\n"
    );
    for flags in [
        "--column 3 --column 1",
        "--column rating --column 1",
        "--field rating:0 --field name:text",
    ] {
        let linked = shuffle(&format!("{flags} --linked --variant keyed --checked"));
        assert_eq!(linked.succeeds(), "rating,name\n3,cy\n5,bo\n,al\n");
    }
    assert_eq!(
        shuffle("--column name --column rating --summary").succeeds(),
        "field,count,min,q1,median,q3,max,mean\nrating,2,3,3.5,4,4.5,5,4\n"
    );
    shuffle("--column hours --column pay").fails(&["no column is called \"pay\"", "\"rating\""]);
    shuffle("--column hours --column 2").fails(&["twice"]);
    shuffle("--column hours --linked").fails_as_usage(&["--linked"]);
    shuffle("--column hours --checked").fails_as_usage(&["keyed"]);
    shuffle("--column hours --field hours:1").fails_as_usage(&["--column"]);
    desk.run("encrypt key --column hours --column rating", STAFF)
        .fails_as_usage(&["only once"]);
}

#[test]
fn few_shufflers_make_the_providers_traffic_linear() {
    let desk = Desk::new();
    for (flags, asked) in [("", 20), ("--shufflers 2", 2), ("--variant keyed", 3)] {
        desk.run(
            &format!("shuffle --players 20 --bits 1024 --allow-insecure --report r {flags}"),
            "",
        )
        .succeeds();
        let report: serde_json::Value = serde_json::from_str(&desk.read("r")).unwrap();
        let broadcast = report["bytes"]["player"]["received"].as_u64().unwrap();
        assert_eq!(report["shufflers"], asked);
        assert_eq!(report["bytes"]["provider"]["sent"], asked * broadcast);
    }
}
