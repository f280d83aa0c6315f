//! Sessions with a title and fields.

use paillier_net::document::Document;
use serde_json::{Value, json};

use crate::support::{Process, SURVEY, World};

const ROWS: [&str; 3] = [
    "40,5,fine",
    "38.5,,\"said \"\"no\"\",\ntwice 😀\"",
    "-2,3,=1+1\n38.5,1,",
];

fn run_survey(flags: &str) -> (World, String) {
    let world = World::new(3);
    let provider = world.serve(&format!("{SURVEY} --title Survey {flags}"));
    let players =
        [0, 1, 2].map(|index| world.answer(&format!("player-{}", index + 1), ROWS[index], ""));
    let [log, ..] = players.map(Process::succeeds);
    provider.succeeds();
    (world, log)
}

#[test]
fn linked_rows_come_out_whole_and_sorted() {
    let (world, log) = run_survey("--linked");
    assert_eq!(
        world.decrypted("").0,
        "\u{feff}hours,rating,comment\n-2,3,\"'=1+1\"\n38.5,1,\n38.5,,\"said \"\"no\"\",\ntwice 😀\"\n40,5,fine\n"
    );
    let (before, _) = log.split_once("submitted").unwrap();
    let fingerprint = world.key().public_key().fingerprint().to_string();
    for shown in [
        "Survey",
        "rows are linked",
        "comment: text of up to 77 bytes",
        "not checked",
        &fingerprint,
    ] {
        assert!(before.contains(shown), "no {shown:?} in {before}");
    }
}

#[test]
fn cells_come_out_in_columns_of_their_own_and_the_empty_ones_were_sent_too() {
    let (world, log) = run_survey("--variant paper");
    assert!(log.contains("each cell is shuffled alone") && log.contains("with 12 values"));
    let (table, notes) = world.decrypted("");
    assert_eq!(
        table,
        "\u{feff}field,value\nhours,-2\nhours,38.5\nhours,38.5\nhours,40\nrating,1\nrating,3\nrating,5\n\
         comment,\"'=1+1\"\ncomment,fine\ncomment,\"said \"\"no\"\",\ntwice 😀\"\n"
    );
    assert!(notes.contains("Survey"));
    assert_eq!(
        world.decrypted("--summary").0,
        "field,count,min,q1,median,q3,max,mean\nhours,4,-2,28.375,38.5,38.875,40,28.75\nrating,3,1,2,3,4,5,3\n"
    );
    (world.start("sum key.pub dir/shuffled.jsonl")).fails_with("a table of fields");
}

#[test]
fn a_bad_file_is_refused_by_row_and_field_before_anything_is_sent() {
    let world = World::new(2);
    let _provider = world.serve(&format!("{SURVEY} --linked --contributors 3 --max-rows 2"));
    let long = format!("hours,rating,comment\n1,2,\n1,2,{}", "é".repeat(40));
    let cases: [(&[u8], &[&str]); 9] = [
        (
            b"hours,comment\n1,a",
            &["line 1", "no column is called \"rating\""],
        ),
        (
            b"1,2,a",
            &["no column is called \"hours\"", "hours,rating,comment"],
        ),
        (
            b"hours,rating,comment\n1,2",
            &["line 2", "ends before column 3"],
        ),
        (b"hours,rating,comment\n1,2,a, b", &["line 2", "4 cells"]),
        (
            b"hours,rating,comment\n1,2,\n1.25,2,",
            &["line 3, field \"hours\"", "more decimals"],
        ),
        (
            b"hours,rating,comment\n1,good,",
            &["line 2, field \"rating\"", "not a number"],
        ),
        (
            b"hours,rating,comment\n1,1e30,",
            &["line 2, field \"rating\"", "too large"],
        ),
        (
            b"hours,rating,comment\n1,2,caf\xe2\x82",
            &["line 2, field \"comment\"", "not valid UTF-8"],
        ),
        (
            long.as_bytes(),
            &["line 3, field \"comment\"", "too long by 3 of its 80 bytes"],
        ),
    ];
    for (file, words) in cases {
        for who in ["player-1", "contributor-1"] {
            let log = world.send(who, file, "").exits_with(1);
            assert!(
                words.iter().all(|word| log.contains(word)),
                "{words:?}: {log}"
            );
            assert!(!log.contains("joining") && !log.contains("good") && !log.contains('é'));
        }
    }
    for flags in ["--column hours", "--skip-empty", "--leave -o result.csv"] {
        world.answer("player-1", "1,2,a", flags).exits_with(2);
    }
    world
        .answer("player-1", "1,2,a", "-o result.csv")
        .fails_with("no --publish");
    world
        .answer("contributor-1", "1,2,a", "-o result.csv")
        .exits_with(2);
    let log = world.start("join dir/invites/player-1.json").exits_with(2);
    assert!(log.contains("--key"));
    assert_eq!(world.stored_messages(), 0);
}

#[test]
fn flags_that_contradict_each_other_or_cannot_fit_start_nothing() {
    let world = World::new(3);
    let many: String = (0..40).map(|i| format!("--field q{i}:0 ")).collect();
    for (flags, status, words) in [
        ("--linked", 2, "--field"),
        ("--checked --variant paper", 2, "keyed"),
        ("--checked --shufflers 1", 2, "--shufflers 2"),
        ("--shufflers 0", 2, "or all"),
        ("--field a:1 --decimals 1", 2, "--decimals"),
        ("--field a:1 --inputs key.pub", 2, "--inputs"),
        ("--field a", 2, "NAME:DECIMALS"),
        ("--field :1", 2, "name"),
        ("--field a\u{1b}:1", 2, "control characters"),
        ("--title a\u{202e}b", 2, "control characters"),
        (
            "--contributors 3 --min-players 7",
            2,
            "the 6 who are invited",
        ),
        ("--publish 0", 2, "--publish"),
        ("--field a_b:1 --field A-B:text", 1, "two fields"),
        ("--field a:300", 1, "does not fit"),
        (&format!("{many} --linked"), 1, "needs 120 bytes"),
        (&format!("{many} --contributors 30000"), 1, "over the limit"),
    ] {
        let log = world.start_serve(flags).exits_with(status);
        assert!(log.contains(words), "{flags}: {log}");
        assert!(!world.path("dir").exists(), "{flags}");
    }
}

#[test]
fn every_term_is_compared_bound_into_the_messages_and_fixed_on_resuming() {
    let world = World::new(3);
    let flags = "--field a:1 --field b:text --title T --contributors 3 --min-players 2 --publish 9 \
                 --checked --linked";
    let provider = world.serve(flags);
    let edits: [fn(&mut Value); 10] = [
        |terms| terms["title"] = json!("U"),
        |terms| terms["max_rows"] = json!(3),
        |terms| terms["contributors"] = json!(4),
        |terms| terms["checked_by"] = json!(2),
        |terms| terms["checked_by"] = json!(null),
        |terms| terms["publish_seconds"] = json!(10),
        |terms| terms["form"]["linked"] = json!(false),
        |terms| terms["form"]["fields"][0]["kind"]["decimals"] = json!(2),
        |terms| terms["form"]["fields"][0]["name"] = json!("A"),
        |terms| terms["form"]["fields"][1]["bytes"] = json!(20),
    ];
    world.write("row.csv", "a,b\n1,x");
    for edit in edits {
        let name = world.edited_invite(1, |invite| edit(&mut invite["parameters"]["terms"]));
        (world.start(&format!("join {name} --key key row.csv")))
            .fails_with("\"terms\" is not as in");
        let edited = paillier_net::invite::Invite::load(&world.path(&name)).unwrap();
        let session = edited
            .parameters
            .to_session(world.key().public_key())
            .unwrap();
        assert_ne!(session.digest(), world.session().digest());
    }
    let name = world.edited_invite(1, |invite| invite["parameters"]["terms"]["new"] = json!(1));
    (world.start(&format!("join {name} --key key row.csv"))).fails_with("not a usable invite");

    provider.kill();
    for (old, new, started_with) in [
        ("a:1", "a:2", "--field a:1 --field b:text"),
        ("--title T", "", "--title \"T\""),
        ("--contributors 3", "--contributors 4", "--contributors 3"),
        ("--publish 9", "", "--publish 9"),
        (
            "--checked",
            "--checked --shufflers 2",
            "--checked --shufflers 3",
        ),
        ("--linked", "", "--linked"),
    ] {
        (world.start_serve(&flags.replace(old, new))).fails_with(&format!("with {started_with};"));
    }
    world.serve(flags).kill();
}
