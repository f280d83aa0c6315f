//! What survey tools export: several heading rows, long questions, and answers that look like totals.

use crate::answers::read;
use crate::support::{Desk, resaved};
use crate::values::{assert_reads, assert_refused, notes};

const QUALTRICS: &str = r#"StartDate,Q1,Q2
Start Date,How content are you from 1 to 5?,"Your level,
if any"
"{""ImportId"":""startDate"",""timeZone"":""Z""}","{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"
2026-01-02 09:00:00,4,Staff
2026-01-02 09:05:00,2,Lead
"#;

#[test]
fn the_further_rows_of_a_heading_are_no_answers() {
    let older = "StartDate,Q2\nStart Date,Your level\n2026-01-02,Staff\n2026-01-02,Lead\n";
    for (file, fields, rows) in [
        (
            "Respondent ID,Level?\n,Response\n11,Staff\n12,Lead\n",
            "Level?:text",
            "Lead\nStaff\n",
        ),
        (
            "Respondent ID,Age\n,Open-Ended Response\n11,40\n",
            "Age:0",
            "40\n",
        ),
        (QUALTRICS, "Q2:text", "Lead\nStaff\n"),
        (QUALTRICS, "Q1:0 Q2:text", "2,Lead\n4,Staff\n"),
        (older, "Q2:text", "Lead\nStaff\n"),
    ] {
        for saved in resaved(file) {
            let (found, notes) = read(saved, fields).expect(file);
            assert_eq!(found, rows, "{file}");
            assert!(notes.contains("the heading goes on"), "{notes}");
        }
    }
    for column in ["Q1", "2"] {
        assert_reads(QUALTRICS, &format!("--column {column}"), "4 2");
    }
}

#[test]
fn a_row_under_a_merged_heading_is_not_taken_for_values() {
    for (heading, column) in [
        ("Respondent ID,Revenue,", "Revenue"),
        (",Revenue,Revenue", "2"),
    ] {
        let (file, flag) = (
            format!("{heading}\n,2023,2024\n11,120,130\n12,80,85\n"),
            format!("--column {column}"),
        );
        assert_refused(&file, &flag, &["line 2", "--ignore-lines 2"]);
        assert_reads(&file, &format!("{flag} --ignore-lines 2"), "120 80");
        assert_reads(&file, "--column 2024", "130 85");
    }
    assert!(notes("Name,x\n,5\nAnn,7\n", "--column x").contains("--ignore-lines 2"));
}

#[test]
fn a_word_or_the_mean_so_far_makes_no_total() {
    for (file, values) in [
        ("x,Stressed?\n4,Often\n4,Not at all\n2,Often\n", "4 4 2"),
        ("Sector,x\nRetail,3\nBanks,5\nMedia,4\n", "3 5 4"),
        ("Name,x\nAnn,3\nBo,5\n,4\nCy,1\n", "3 5 4 1"),
        ("Name,x\nAnn,4\nBo,4\n,4\n", "4 4 4"),
        ("Name,x\nAnn,1\nBo,2\n,3\nCy,1\n", "1 2 3 1"),
        ("Food,x\nGood,3\nPoor,5\nAverage,4\nGood,2\n", "3 5 4 2"),
        (
            "x,Comment\n2,Fine\n2,Fine\n4,A total mess overall\n",
            "2 2 4",
        ),
    ] {
        assert_reads(file, "--column x", values);
        assert_eq!(
            read(file, "x:0").expect(file).0.lines().count(),
            values.split(' ').count()
        );
    }
}

#[test]
fn a_column_by_its_position_is_read_as_by_its_name() {
    for file in [
        "ID,1 - How content are you?\n7,4\n8,2\n",
        "Name,1 - How content are you?\nAnn,4\nBo,2\n",
        "ID,1. Age\n7,4\n8,2\n",
        "Staff survey, spring, 2026\nID,Score\n7,4\n8,2\n",
        "Staff survey, spring, north\nName,Score\nAnn,4\nBo,2\n",
        "Staff survey, spring\nID,Score\n7,4\n8,2\n",
    ] {
        assert_reads(file, "--column 2", "4 2");
        let run = Desk::new().run(&format!("{SHUFFLE} --summary"), file);
        assert!(run.succeeds().ends_with(",2,2,2.5,3,3.5,4,3\n"), "{file}");
    }
}

const SHUFFLE: &str = "shuffle - --bits 1024 --allow-insecure --column 1 --column 2";

#[test]
fn a_heading_is_shortened_to_a_fields_name() {
    let long = "é".repeat(300);
    let short = "é".repeat(50);
    for (heading, names) in [
        ("\"How\r\nold?\",b".to_owned(), "How old?,b".to_owned()),
        (
            format!("{long}a,{long}b"),
            format!("{short} (column 1),{short} (column 2)"),
        ),
        (
            "Other,Other".to_owned(),
            "Other,Other (column 2)".to_owned(),
        ),
    ] {
        let run = Desk::new().run(SHUFFLE, format!("{heading}\n1,2\n5,4\n"));
        assert!(!run.stderr.contains("insecure"));
        let guarded = |name: &str| match name.contains("column") {
            true => format!("\"'{name}\""),
            false => name.to_owned(),
        };
        let (a, b) = names
            .split_once(',')
            .map(|(a, b)| (guarded(a), guarded(b)))
            .unwrap();
        assert_eq!(
            run.succeeds().trim_start_matches('\u{feff}'),
            format!("field,value\n{a},1\n{a},5\n{b},2\n{b},4\n")
        );
    }
}

#[test]
fn western_text_from_windows_is_read_and_other_scripts_are_not_garbled() {
    let (rows, notes) = read(b"a\ncaf\xe9\nGr\xfc\xdfe \x96 \x80\n", "a:text").unwrap();
    assert_eq!(rows, "Grüße – €\ncafé\n");
    assert!(notes.contains("read as windows-1252"), "{notes}");
    let russian = encoding_rs::WINDOWS_1251.encode("a\nхорошо\n").0;
    assert_eq!(read(russian, "a:text").unwrap().0, "хорошо\n");
}

#[test]
fn a_point_that_could_group_thousands_is_refused_in_any_field() {
    for field in ["a:0", "a:2", "a:3"] {
        for file in ["a\n1.000\n", "a\n1.000\n2.0\n", "a,b\n45.000,x\n"] {
            assert!(read(file, field).unwrap_err().contains("--decimal-mark"));
        }
    }
    assert!(read("a,b\n45.000,38.5\n", "a:0 b:1").is_err());
    assert_eq!(read("a\n1.000\n0.250\n", "a:3").unwrap().0, "0.25\n1\n");
}

#[test]
fn a_field_matches_the_one_heading_that_begins_with_its_name() {
    let rest = "вы довольны своей работой в этом году".repeat(8);
    let file = format!("Насколько опрос;;\nid;Насколько {rest}?;Q1. Почему?\n7;4;да\n");
    assert_eq!(read(&file, "насколько:0 Q1:text").unwrap().0, "4,да\n");
    assert_eq!(read(&file, "Насколько:0").unwrap().0, "4\n");
    assert_eq!(read("age group,age\n1,40\n", "age:0").unwrap().0, "40\n");
    for (file, words) in [
        ("Q1 a,Q1 b\n1,2\n", "2 headings begin with"),
        ("Q10,Q11\n1,2\n", "no column is called"),
    ] {
        assert!(read(file, "Q1:0").unwrap_err().contains(words), "{file}");
    }
}

#[test]
fn one_error_names_the_bad_lines_of_all_fields() {
    let error = read("a,b\n1,x\n2,3\n4-5,6\n7\n8,y\n", "a:0 b:0").unwrap_err();
    assert!(
        error.contains("line 4, field \"a\"") && error.ends_with("--ignore-lines 2,4-6"),
        "{error}"
    );
}

#[test]
fn a_range_holds_its_ends_and_nothing_beyond() {
    assert_eq!(
        read("a\n-0.5\n5\nNA\n", "a:1:-0.5..5").unwrap().0,
        "-0.5\n5\n\"\"\n"
    );
    for value in ["55", "-0.6", "-100000000000000000"] {
        let error = read(format!("a\n1\n{value}\n"), "a:1:-0.5..5").unwrap_err();
        assert!(error.contains("line 3") && error.contains("range") && !error.contains(value));
    }
    for field in [
        "a:0:5..1",
        "a:0:1..5.5",
        "a:text:1..5",
        "a:0:1..",
        "a:1..5",
        "a:1:0...5",
    ] {
        Desk::new()
            .run(&format!("shuffle - --field {field}"), "")
            .fails_as_usage(&["--field"]);
    }
}
