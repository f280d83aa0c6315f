//! Several columns of a file, as people save them, and as text that is safe to open.

use paillier_cli::remedies;
use paillier_files::form::Question;
use paillier_files::input::Input;
use paillier_tables::table::{Table, lay_out};
use paillier_tables::values::{Answers, ValueOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{resaved, utf16};
use crate::workbooks::{SAMPLES, xlsx};

const SURVEY: &str = "hours:1 rating:0 comment:text";

/// The rows as CSV, after their way through linked plaintexts, and the notes.
fn read_with(file: &[u8], fields: &str, options: ValueOptions) -> Result<(String, String), String> {
    let questions: Vec<Question> = fields.split(' ').map(|f| f.parse().unwrap()).collect();
    let form = lay_out(&questions, true, 1790).unwrap();
    let explain = |error| remedies::explain(&error);
    let answers =
        Answers::open(Input::from_bytes("input", file), options, &questions, 9).map_err(explain)?;
    let (table, unreadable) = Table::decode(&form, &answers.plaintexts(&form).map_err(explain)?);
    assert_eq!(unreadable, 0);
    let mut csv = Vec::new();
    table.write_csv(&mut csv).unwrap();
    let csv = String::from_utf8(csv).unwrap();
    Ok((
        csv.split_once('\n').unwrap().1.to_owned(),
        answers
            .notes
            .iter()
            .map(remedies::for_values)
            .collect::<Vec<_>>()
            .join("\n"),
    ))
}

pub(crate) fn read(file: impl AsRef<[u8]>, fields: &str) -> Result<(String, String), String> {
    read_with(file.as_ref(), fields, ValueOptions::default())
}

#[test]
fn columns_are_found_by_name_in_any_dialect() {
    for file in [
        "hours,rating,comment\n38.5,4,\"a, b\"\n40,,\n",
        "id,Comment,RATING,hours\n7,\"a, b\",4,38.50\n8,,,40\n",
        "hours;rating;comment\n38,5;4;a, b\n40;;\n",
        "sep=;\nhours;rating;comment\n38,5;4;a, b\n40;;\n",
        "comment\trating\thours\na, b\t4\t38.5\n\t\t40\n",
        ",hours,rating,comment\n0,38.5,4.0,\"a, b\"\n1,40.0,,\n",
        "\"\",\"hours\",\"rating\",\"comment\"\n\"1\",38.5,4,\"a, b\"\n\"2\",40,NA,\"\"\n",
        "Staff survey,,\nhours,rating,comment\n38.5,4,\"a, b\"\n40,,\n,,\n,,\n",
        "| hours | rating | comment |\n|---|---|---|\n| 38.5 | 4 | a, b |\n| 40 | | |\n",
    ] {
        for saved in resaved(file) {
            let (rows, _) = read(saved, SURVEY).expect(file);
            assert_eq!(rows, "38.5,4,\"a, b\"\n40,,\n", "{file}");
        }
    }
}

#[test]
fn what_is_assumed_is_told_and_what_is_in_doubt_is_refused() {
    for (file, rows, note) in [
        ("a,b\n1,NA", "1,\n", "field \"b\": marks of missing values"),
        ("a,b\n,\n", ",\n", ""),
        ("a,b\n1,2\n,\n3,4\n,\n,", "1,2\n3,4\n,\n", "are left out: 2"),
        ("5 sites\na,b\n1,2", "1,2\n", "lines 1 to 2"),
        ("a\tb\n1.234\t0,5", "1234,0.5\n", ""),
        ("a,b\n12.5%,$3", "0.125,3\n", "hundredths"),
    ] {
        let (found, notes) = read(file, "a:3 b:3").expect(file);
        assert_eq!(found, rows, "{file}");
        assert!(notes.contains(note), "{file}: {notes}");
    }
    for (file, words) in [
        ("", "no values"),
        ("a,b\n", "no rows"),
        ("a,b,a\n1,2,3", "2 columns are called \"a\""),
        ("a;b\n1,234;2", "field \"a\": line 2: ambiguous"),
        ("a,b\n1,-", "line 2, field \"b\": not a number but a dash"),
        ("a,b\n1,\"2", "never closed"),
        ("site,a,b\nx,1,2\ny,3,4\nTotal,4,6", "--keep-totals"),
        ("site,a,b\nx,1,2\ny,3,4\n,4,6", "--keep-totals"),
        (
            &format!("a,b{}", "\n1,2".repeat(10)),
            "line 11: more than the limit of 9 rows",
        ),
        (
            &format!("a,b\n1,2{}\n1,2", "\n,".repeat(20)),
            "limit of 9 rows",
        ),
    ] {
        let error = read(file, "a:3 b:3").expect_err(file);
        assert!(error.contains(words), "{file}: {error}");
    }
}

#[test]
fn an_answer_is_taken_for_no_heading_and_for_a_total_only_if_it_is_the_sum() {
    let (rows, _) = read(
        "mood,score\nfine,4\naverage,4\n,4\nall good,4",
        "mood:text score:0",
    )
    .unwrap();
    assert_eq!(rows, "all good,4\naverage,4\nfine,4\n,4\n");
    let error = read("mood,score\na,4\nb,4\nTotal,8", "mood:text score:0").unwrap_err();
    assert!(error.contains("line 4") && error.contains("--keep-totals"));
    let (rows, _) = read("note\nnote, or not\n\"\"\nNA", "note:text").unwrap();
    assert_eq!(rows, "NA\n\"note, or not\"\n\"\"\n");
}

#[test]
fn a_workbook_keeps_its_line_breaks_and_passes_no_date_for_text() {
    let text = |text: &str| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    let rows = [
        text("a"),
        text("one&#13;&#10;\"two\"&#9;😀"),
        "<c><v>12.5</v></c>".to_owned(),
    ];
    let file = xlsx(&rows.map(|cell| format!("<row>{cell}</row>")).concat(), &[]);
    let (rows, _) = read(file, "a:text").unwrap();
    assert_eq!(rows, "\"'12.5\"\n\"one\n\"\"two\"\"\t😀\"\n");

    for sample in SAMPLES {
        let sheet = || ValueOptions {
            sheet: Some("KPIs".to_owned()),
            ..ValueOptions::default()
        };
        let (rows, _) = read_with(sample, "company:text revenue:2", sheet()).unwrap();
        assert_eq!(rows, "a,1234.5\nb,-0.07\nc,123456789012345\n");
        let error = read_with(sample, "day:text", sheet()).unwrap_err();
        assert!(error.contains("line 4, field \"day\": a date"), "{error}");
    }
}

#[test]
fn text_that_was_damaged_on_its_way_is_refused() {
    let mut lone_surrogate = utf16("\u{feff}a\nx😀", u16::to_le_bytes);
    lone_surrogate.splice(lone_surrogate.len() - 2.., *b"y\0");
    for file in [
        &lone_surrogate[..],
        b"a\n\xf0\x9f",
        b"\xef\xbb\xbfa\n\xed\xa0\x80",
    ] {
        let error = read(file, "a:text").unwrap_err();
        assert!(
            error.contains("line 2, field \"a\": the text is not valid"),
            "{error}"
        );
    }
}

fn shown(text: &str) -> String {
    let file = format!("a,b\n\"{}\",1", text.replace('"', "\"\""));
    let (row, _) = read(file, "a:text b:0").unwrap();
    row.strip_suffix(",1\n").unwrap().to_owned()
}

#[test]
fn text_stays_text_in_a_spreadsheet_and_in_a_terminal() {
    for (text, printed) in [
        ("plain 😀 👩‍🔬 ＡＢ", "plain 😀 👩‍🔬 ＡＢ"),
        ("it's \"so\"\nisn't it", "\"it's \"\"so\"\"\nisn't it\""),
        (" padded ", "\" padded \""),
        ("a;b", "\"a;b\""),
        ("=1+1", "\"'=1+1\""),
        ("\t @SUM(A1)", "\"\t' @SUM(A1)\""),
        ("-2", "\"'-2\""),
        ("＝1", "\"'＝1\""),
        ("'=1", "\"''=1\""),
        ("'tis", "'tis"),
        ("42", "\"'42\""),
        ("007", "\"'007\""),
        ("1/2", "\"'1/2\""),
        ("1e5", "\"'1e5\""),
        ("\u{1b}[2J\u{7}\u{9b}x", "\"'\\u{1b}[2J\\u{7}\\u{9b}x\""),
        ("a\u{202e}b", "a\\u{202e}b"),
    ] {
        assert_eq!(shown(text), printed);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_comes_back_by_the_documented_rules(
        text in "[ -\\[\t\n\u{1b}\u{9b}\u{202e}é😀a]{1,30}",
    ) {
        let printed = shown(&text);
        prop_assert!(!printed.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{:?}", printed);
        let quoted = printed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        prop_assert!(quoted.is_some() || !printed.contains([',', '"', '\n']));
        let mut cell = quoted.unwrap_or(&printed).replace("\"\"", "\"");
        prop_assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']));
        for c in ['\u{1b}', '\u{9b}', '\u{202e}'] {
            cell = cell.replace(&c.escape_unicode().to_string(), &c.to_string());
        }
        let [found, sent] = [&cell, &text].map(|s| Vec::from_iter(s.split([';', '\t', '\n'])));
        prop_assert_eq!(found.len(), sent.len());
        for (found, sent) in found.into_iter().zip(sent) {
            prop_assert!(!found.trim_start().starts_with(['=', '+', '-', '@']));
            prop_assert!(found == sent || found.strip_prefix('\'') == Some(sent), "{:?}", cell);
        }
    }
}
